"""A Create 2. It drives only in Safe mode, and runs its last command for ever."""

import struct

from firmware_bridge.drivers import create2
from sim_backend.boards.board import Board

_SIZES = {create2.SENSORS: 2, create2.DRIVE_DIRECT: 5}
_LEAST_MM_PER_S = 11


class Create2Board(Board):
    mode = create2.OFF

    def receive(self, data: bytes, now: float) -> bytes:
        self.pending += data
        reply = b""
        while self.pending and (request := self.take(_SIZES.get(self.pending[0], 1))):
            reply += self._obey(request[0], request[1:])
        return reply

    def drop_to_passive(self) -> None:
        """What a cliff or a lifted wheel does."""
        self.mode = create2.PASSIVE
        self.motors.stop()

    def _obey(self, opcode: int, data: bytes) -> bytes:
        if opcode == create2.START:
            self.drop_to_passive()
        elif self.mode == create2.OFF:
            return b""
        elif opcode == create2.SAFE:
            self.mode = create2.SAFE_MODE
        elif opcode == create2.DRIVE_DIRECT and self.mode == create2.SAFE_MODE:
            right, left = (mm * (abs(mm) >= _LEAST_MM_PER_S) for mm in struct.unpack(">hh", data))
            self.motors.commanded = [left / 1000, right / 1000]
        elif opcode == create2.SENSORS:
            left, right = (struct.pack(">H", count % (1 << 16)) for count in self.motors.counts())
            packets = {create2.LEFT_ENCODER: left, create2.RIGHT_ENCODER: right}
            return bytes([self.mode]) if data[0] == create2.MODE else packets.get(data[0], b"")
        return b""
