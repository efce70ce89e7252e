"""A bus of STS3215 servos, in their factory state: position mode, torque off, no timeout."""

from collections.abc import Sequence

from firmware_bridge.drivers import feetech
from firmware_bridge.drivers.feetech import Register, packet
from sim_backend.boards.board import Board
from sim_backend.motors import Motors


class FeetechBus(Board):
    """`errors` are the fault bits that every servo reports."""

    def __init__(self, motors: Motors, addresses: Sequence[int] = ()) -> None:
        super().__init__(motors, addresses)
        self.errors = 0
        self.memory = {servo: bytearray(256) for servo in addresses}
        for servo in addresses:
            self._store(servo, Register.MODEL, feetech.STS3215.to_bytes(2, "little"))
            self._store(servo, Register.PHASE, bytes([12]))

    def receive(self, data: bytes, now: float) -> bytes:
        self.pending += data
        reply = b""
        while len(self.pending) >= 4:
            size = self.pending[3] + 4
            framed = self.pending.startswith(feetech.HEADER) and 6 <= size <= 32
            if not (request := self.take(size if framed else 1)):
                break
            if framed and request == packet(request[2], request[4], request[5:-1]):
                reply += self._obey(request[2], request[4], request[5:-1])
        return reply

    def _obey(self, servo: int, instruction: int, parameters: bytes) -> bytes:
        if len(parameters) < 2:
            return b""
        register, size, rest = parameters[0], parameters[1], parameters[2:]
        if instruction == feetech.SYNC_WRITE:
            for start in range(0, len(rest), size + 1):
                self._store(rest[start], register, rest[start + 1 : start + 1 + size])
        elif instruction == feetech.SYNC_READ:
            return b"".join(self._report(each, register, size) for each in rest)
        elif instruction == feetech.READ:
            return self._report(servo, register, size)
        elif instruction == feetech.WRITE:
            self._store(servo, register, parameters[1:])
            return self._report(servo, register, 0)
        return b""

    def _store(self, servo: int, register: int, data: bytes) -> None:
        if (memory := self.memory.get(servo)) is None:
            return
        memory[register : register + len(data)] = data
        turning = memory[Register.TORQUE] == 1 and memory[Register.MODE] == feetech.VELOCITY_MODE
        goal = feetech.decode_speed(bytes(memory[Register.GOAL_SPEED :][:2]))
        unit = 1 if memory[Register.PHASE] & feetech.FINE_SPEED else 50
        self.motors.command([turning * goal * unit], self.addresses.index(servo))

    def _report(self, servo: int, register: int, size: int) -> bytes:
        if (memory := self.memory.get(servo)) is None:
            return b""
        speed = self.motors.speeds[self.addresses.index(servo)] * self.motors.counts_per_metre
        memory[Register.PRESENT_SPEED : Register.PRESENT_SPEED + 2] = feetech.encode_speed(
            round(speed)
        )
        return packet(servo, self.errors, bytes(memory[register : register + size]))
