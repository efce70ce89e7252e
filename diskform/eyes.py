"""The robot loop's one sense: a camera and a detector, with checks that the camera is alive."""

from typing import NamedTuple, Protocol

import numpy as np

from controller.situation import View
from firmware_bridge.port import Clock
from vision.cameras.camera import Camera
from vision.detector import Detector
from vision.errors import CameraError

COVERED = "the lens is covered, or the room is dark"
FROZEN = "the camera is frozen: its frames do not change"

_WAIT = 0.09
_LEAST_CONTRAST = 12


class Look(NamedTuple):
    """A new view and its pixels; or no view, perhaps with the reason. `work` is in seconds."""

    view: View | None = None
    image: np.ndarray | None = None
    fault: str | None = None
    work: float = 0.0


class Eyes(Protocol):
    def look(self) -> Look: ...


class CameraEyes:
    def __init__(self, camera: Camera, detector: Detector, clock: Clock) -> None:
        self._camera, self._detector, self._clock = camera, detector, clock
        self._last_sample = np.zeros(0, np.uint8)

    def look(self) -> Look:
        try:
            frame = self._camera.read(_WAIT)
        except CameraError as error:
            return Look(fault=str(error))
        if frame is None:
            return Look()
        started = self._clock.monotonic()
        if fault := self._fault_in(frame.image):
            return Look(image=frame.image, fault=fault)
        view = View(frame.time, self._detector.detect(frame.image, frame.time))
        return Look(view, frame.image, work=self._clock.monotonic() - started)

    def _fault_in(self, image: np.ndarray) -> str | None:
        # The middle only: a fisheye's black corners would pass for contrast.
        rows, columns = (
            slice(side // 6, -side // 6, max(1, side // 40)) for side in image.shape[:2]
        )
        previous, self._last_sample = self._last_sample, image[rows, columns].copy()
        grey = np.sort(self._last_sample[..., 1], axis=None)
        if int(grey[-len(grey) // 50]) - int(grey[len(grey) // 50]) < _LEAST_CONTRAST:
            return COVERED
        # A live sensor's noise never repeats.
        return FROZEN if np.array_equal(previous, self._last_sample) else None
