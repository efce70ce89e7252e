"""Keep a board connected: greet it, notice its loss, and get it back."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress

from firmware_bridge.driver import Driver, Wiring
from firmware_bridge.errors import BoardError, LinkError, PortError
from firmware_bridge.port import Clock, Port

# Opening the port restarts an Arduino, which then needs up to three seconds.
BOOT_TIME = 3.5
_REOPEN_EVERY = 0.5


class Link:
    """After `connect`, no failure escapes: the wheels are told to stop and `fault` says why."""

    def __init__(
        self, open_port: Callable[[], Port], kind: type[Driver], wiring: Wiring, clock: Clock
    ) -> None:
        self._open_port, self._kind, self._wiring, self._clock = open_port, kind, wiring, clock
        self._port: Port | None = None
        self._driver: Driver | None = None
        self._opened_at = -math.inf
        self.fault: str | None = "not connected"

    def connect(self) -> None:
        """Wait for the board to answer, or raise LinkError."""
        self._port = self._open_port()
        deadline = self._clock.monotonic() + BOOT_TIME
        while True:
            try:
                return self._greet(self._port)
            except (PortError, BoardError):
                raise
            except LinkError as error:
                if self._clock.monotonic() > deadline:
                    raise LinkError(
                        f"drive.port opens, but {error}. Check the board's power, that "
                        "drive.protocol is the one it speaks, and that drive.baud is its baud rate "
                        f"(the default is {self._kind.baud})."
                    ) from error
                self._clock.sleep(0.1)

    def travel(self) -> list[float] | None:
        """Each rim's travel since the last call, or None while the board is lost."""
        try:
            if self.fault:
                self._recover()
            return self._driver.travel() if self._driver and not self.fault else None
        except LinkError as error:
            self._lose(error)
            return None

    def set_speeds(self, speeds: Sequence[float]) -> None:
        try:
            if self._driver and not self.fault:
                self._driver.set_speeds(speeds)
        except LinkError as error:
            self._lose(error)

    def close(self) -> None:
        if self._driver:
            with suppress(LinkError):
                self._driver.finish()
        self._drop_port()

    def _greet(self, port: Port) -> None:
        self._driver = self._kind(port, self._wiring, self._clock)
        self._driver.start()
        self.fault = None

    def _recover(self) -> None:
        now = self._clock.monotonic()
        if self._port is None and now >= self._opened_at + _REOPEN_EVERY:
            self._opened_at = now
            self._port = self._open_port()
        if self._port is not None:
            self._greet(self._port)

    def _lose(self, error: LinkError) -> None:
        self.fault = str(error)
        if self._driver:
            # Only the replies may be lost, while the board still obeys.
            with suppress(LinkError):
                self._driver.port.write(self._driver.stop_bytes())
        if isinstance(error, PortError):
            self._drop_port()

    def _drop_port(self) -> None:
        if self._port is not None:
            with suppress(LinkError):
                self._port.close()
        self._port = self._driver = None
