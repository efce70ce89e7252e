"""Makes a camera of any source: always the newest frame, and a lost device is opened again."""

import threading
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import TypeVar

from vision.cameras.camera import Exposure, Frame, Source
from vision.errors import CameraError, FootageEndedError, ImageError

# A lost camera is tried this often.
_REOPEN_SECONDS = 0.5

Item = TypeVar("Item")


class Streaming:
    """A thread takes every frame as it comes, so that no queue of old ones can build up.

    `ended` is set when waiting is pointless: the footage is over, or the thread has failed.
    """

    def __init__(self, open_source: Callable[[], Source]) -> None:
        self._open_source = open_source
        source = open_source()
        self.mode = source.mode
        self.ended: str | None = None
        # Each holds at most one. Unlike a wait on a lock, a wait on them is safe from Ctrl-C.
        self._newest: SimpleQueue[Frame] = SimpleQueue()
        self._wanted: SimpleQueue[Exposure] = SimpleQueue()
        self._fault: str | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._stream, args=[source], daemon=True)
        self._thread.start()

    def read(self, timeout: float) -> Frame | None:
        frame = _taken(self._newest, timeout)
        if frame is None and (fault := self.ended or self._fault):
            raise CameraError(fault)
        return frame

    def expose(self, exposure: Exposure) -> None:
        """The thread passes it on, since a USB camera may take long over it."""
        _taken(self._wanted)
        self._wanted.put(exposure)

    def close(self) -> None:
        self._closing.set()
        self._thread.join(timeout=2)

    def _stream(self, source: Source | None) -> None:
        while not self._closing.is_set():
            try:
                source = source or self._open_source()
                if wanted := _taken(self._wanted):
                    source.expose(wanted)
                frame = source.grab()
            except (FootageEndedError, ImageError) as error:
                self.ended = str(error)
                break
            except Exception as error:  # A driver may raise anything when its device goes.
                self._fault = str(error) if isinstance(error, CameraError) else repr(error)
                _close(source)
                source = None
                self._closing.wait(_REOPEN_SECONDS)
                continue
            _taken(self._newest)
            self._fault = None
            self._newest.put(frame)
        _close(source)


def _taken(queue: SimpleQueue[Item], timeout: float = 0.0) -> Item | None:
    try:
        return queue.get(timeout=timeout)
    except Empty:
        return None


def _close(source: Source | None) -> None:
    if source is not None:
        with suppress(Exception):
            source.close()
