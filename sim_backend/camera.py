"""The simulated camera, as the robot loop sees it."""

import numpy as np

from sim_backend.render.renderer import Renderer
from sim_backend.shutter import Exposure, Shutter
from vision.cameras.camera import Frame


class SimCamera:
    def __init__(self, shutter: Shutter, renderer: Renderer) -> None:
        self._shutter, self._renderer = shutter, renderer

    def read(self, timeout: float) -> Frame | None:
        """Never waits: simulated time passes only between the robots' steps."""
        exposure = self._shutter.take()
        return None if exposure is None else Frame(self.develop(exposure), exposure.time)

    def develop(self, exposure: Exposure) -> np.ndarray:
        if exposure.blind:
            return self._renderer.darkness()
        return self._renderer.render(exposure.me, exposure.others)

    def close(self) -> None:
        """There is nothing to release."""
