"""Something that may be a body, roughly placed."""

from typing import NamedTuple

from vision.shades import Triple


class Candidate(NamedTuple):
    """`centre` is in metres. It appears `pitch` radians higher than the viewpoint predicts.

    `shade` is its colour as seen, which a `bare` lid lacks. `score` is the search's, if it
    came from there: 1 for a perfect likeness in full view. `hidden` is 1 if its left side is
    behind a solid, and −1 if its right is.
    """

    centre: complex
    pitch: float
    shade: Triple
    bare: bool
    score: float = 0.0
    hidden: int = 0

    def with_either_lid(self) -> list["Candidate"]:
        return [self._replace(bare=bare) for bare in (self.bare, not self.bare)]

    def levelled(self, tilt: complex, drop: float) -> "Candidate":
        """The same body once a further `tilt` is corrected. Its side is `drop` below the lens."""
        toward = self.centre / abs(self.centre)
        local = tilt / toward
        centre = self.centre - 1j * local.imag * drop * toward
        return self._replace(centre=centre, pitch=self.pitch - local.real)
