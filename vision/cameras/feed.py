"""Frames from another process, through a shared file. The real-time rehearsal uses it.

The file is a header and then pixels. The writer makes the header's count odd while it writes,
so a reader that sees one even count before and after its copy has a whole frame.
"""

import time
from pathlib import Path

import numpy as np

from vision.cameras.camera import Frame
from vision.errors import CameraError

SUFFIX = ".feed"

_HEADER = np.dtype([("count", "<u8"), ("time", "<f8"), ("width", "<u4"), ("height", "<u4")])
_POLL, _TIMEOUT = 0.002, 1.0


class FeedWriter:
    def __init__(self, path: Path, size: tuple[int, int]) -> None:
        width, height = size
        scratch = path.with_suffix(".new")
        self._map = np.memmap(scratch, np.uint8, "w+", shape=_HEADER.itemsize + 3 * width * height)
        self._header = self._map[: _HEADER.itemsize].view(_HEADER)
        self._header[0] = 0, 0.0, width, height
        scratch.replace(path)

    def publish(self, frame: Frame) -> None:
        self._header["count"] += 1
        self._header["time"] = frame.time
        self._map[_HEADER.itemsize :] = frame.image.ravel()
        self._header["count"] += 1


class Feed:
    def __init__(self, path: Path) -> None:
        self._path = path
        self.mode: dict[str, list[float]] = {}
        self._map = np.memmap(path, np.uint8, "r")
        self._header = self._map[: _HEADER.itemsize].view(_HEADER)
        self._taken = int(self._header["count"][0])

    def grab(self) -> Frame:
        deadline = time.monotonic() + _TIMEOUT
        while time.monotonic() < deadline:
            count, captured, width, height = self._header[0].item()
            if count != self._taken and count % 2 == 0:
                image = np.array(self._map[_HEADER.itemsize :]).reshape(height, width, 3)
                if self._header["count"][0] == count:
                    self._taken = count
                    return Frame(image, captured)
            time.sleep(_POLL)
        raise CameraError(f"{self._path} gives no frames. Is its writer running?")

    def close(self) -> None:
        del self._header, self._map
