"""What every camera does, real or simulated."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np


class Frame(NamedTuple):
    """8-bit B, G, R pixels, and their capture time on the robot's monotonic clock."""

    image: np.ndarray
    time: float


class Camera(Protocol):
    def read(self, timeout: float) -> Frame | None:
        """The newest frame, never the same one twice; None if none comes within `timeout`."""

    def close(self) -> None: ...


@dataclass(frozen=True)
class Settings:
    """What is asked of a camera. Whatever is None is left to settle, and then locked.

    `exposure` is in seconds and `focus` in dioptres. `sensor_mode` is the sensor's own size.
    """

    size: tuple[int, int] | None = None
    fps: float = 30
    sensor_mode: tuple[int, int] | None = None
    exposure: float | None = None
    gain: float | None = None
    focus: float | None = None


class Source(Protocol):
    """An open device. `mode` holds whatever, besides the image size, a calibration depends on."""

    mode: dict[str, list[float]]

    def grab(self) -> Frame:
        """Wait for the next frame, or raise CameraError."""

    def close(self) -> None: ...
