"""What every camera does, real or simulated."""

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
