"""A model of diskform's firmware."""

import struct
from collections.abc import Sequence

from firmware_bridge import protocol
from firmware_bridge.protocol import Flag, Kind, Message
from sim_backend.boards.board import Board
from sim_backend.motors import Motors


class NativeBoard(Board):
    timeout = protocol.WATCHDOG

    def __init__(self, motors: Motors, addresses: Sequence[int] = ()) -> None:
        super().__init__(motors, addresses)
        self._decoder = protocol.Decoder()
        self._last: int | None = None

    def receive(self, data: bytes, now: float) -> bytes:
        replies = (self._obey(message, now) for message in self._decoder.feed(data))
        return b"".join(protocol.encode(reply) for reply in replies if reply)

    def _obey(self, message: Message, now: float) -> Message | None:
        kind, sequence, body = message
        wheels = len(self.motors.commanded)
        if kind in (Kind.HELLO, Kind.STOP):
            self.motors.stop()
        if kind == Kind.HELLO:
            self._last = sequence if body == bytes([protocol.VERSION]) else None
            info = struct.pack("<BBH", protocol.VERSION, wheels, round(1000 * self.timeout))
            return Message(Kind.INFO, sequence, info)
        if kind not in (Kind.DRIVE, Kind.POLL):
            return None
        flags = 0 if self._last is None else Flag.GREETED.value
        if kind == Kind.DRIVE:
            fits = len(body) in range(2, 2 * wheels + 1, 2)
            if fits and self._last is not None and protocol.is_newer(sequence, self._last):
                self._last, self.fed_at = sequence, now
                self.motors.command(struct.unpack(f"<{wheels}h", body.ljust(2 * wheels, b"\0")))
            else:
                flags |= Flag.REFUSED.value
        if now - self.fed_at > self.timeout:
            flags |= Flag.TIMED_OUT.value
        counts = [count % (1 << 32) for count in self.motors.counts()]
        return Message(Kind.STATUS, sequence, struct.pack(f"<B{wheels}I", flags, *counts))
