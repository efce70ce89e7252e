"""One or two RoboClaws on one line. As from the factory, they start with no timeout."""

import math
import struct

from firmware_bridge.drivers import roboclaw
from firmware_bridge.drivers.roboclaw import crc
from sim_backend.boards.board import Board

_SIZES = {
    roboclaw.SET_TIMEOUT: 5,
    roboclaw.READ_TIMEOUT: 2,
    roboclaw.SET_SPEEDS: 12,
    roboclaw.READ_ENCODERS: 2,
}
_PACKET_GAP = 0.01


class RoboClawBoards(Board):
    _tenths = 0

    def receive(self, data: bytes, now: float) -> bytes:
        self.pending = data if now - self.fed_at > _PACKET_GAP else self.pending + data
        self.fed_at = now  # Any byte at all holds off the timeout.
        reply = b""
        while len(self.pending) >= 2 and (request := self.take(_SIZES.get(self.pending[1], 1))):
            if len(request) > 1 and request[0] in self.addresses:
                reply += self._obey(request)
        return reply

    def _obey(self, request: bytes) -> bytes:
        command, first = request[1], 2 * self.addresses.index(request[0])
        if len(request) == 2:
            counts = [count % (1 << 32) for count in (*self.motors.counts(), 0)]
            encoders = struct.pack(">II", *counts[first : first + 2])
            data = encoders if command == roboclaw.READ_ENCODERS else bytes([self._tenths])
            return data + crc(request + data)
        if crc(request[:-2]) != request[-2:]:
            return b""
        if command == roboclaw.SET_TIMEOUT:
            self._tenths = request[2]
            self.timeout = self._tenths / 10 or math.inf
        else:
            speeds = struct.unpack(">ii", request[2:-2])
            self.motors.command(speeds[: len(self.motors.commanded) - first], first)
        return roboclaw.ACK
