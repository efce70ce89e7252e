"""A few of one robot's frames, spread over a run whose length is not known beforehand."""

from diskform.loop import Step
from diskform.run import Picture
from vision import draw
from vision.field import Field

_MOST = 8
_WIDTH = 640


class Album:
    def __init__(self, field: Field, robot: int) -> None:
        self._field, self._robot = field, robot
        self._kept: list[Picture] = []
        self._interval = 0.5
        self._latest: Step | None = None

    def watch(self, robot: int, step: Step) -> None:
        if robot != self._robot or step.look.image is None:
            return
        self._latest = step
        if not self._kept or step.situation.time >= self._kept[-1].time + self._interval:
            self._kept += self._develop(step)
        if len(self._kept) > _MOST:
            self._kept, self._interval = self._kept[::2], 2 * self._interval

    def pictures(self) -> list[Picture]:
        """The first frame, the last, and one from early on, when most is happening."""
        early = self._kept[: len(self._kept) // 4 + 1]
        last = self._develop(self._latest) if self._latest else []
        return sorted({*early[:1], *early[-1:], *last})

    def _develop(self, step: Step) -> list[Picture]:
        image, view = step.look.image, step.look.view
        if image is None:
            return []
        picture = draw.overlay(image, self._field, view.sightings if view else [], _WIDTH)
        return [Picture(self._robot, step.situation.time, draw.jpeg(picture))]
