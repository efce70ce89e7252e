"""tag36h11 tags: drawing them, and reading them through pupil-apriltags without crashing it."""

import threading
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np
import pupil_apriltags

# The size of the tag36h11 family.
TAG_COUNT = 587

# The library overruns a table on smaller images, and segfaults on tiny ones.
_LEAST_SIDE = 80
# AprilTag's decision margin, in codes. Below it, texture can decode as a tag.
_LEAST_MARGIN = 12
_LOCK = threading.Lock()


@dataclass(frozen=True)
class Tag:
    """`corners` are (4, 2) pixels in OpenCV's convention, from bottom left, anticlockwise."""

    id: int
    corners: np.ndarray


def pattern(tag: int) -> np.ndarray:
    """The upright tag's 8 x 8 cells, black border included: 0 or 255."""
    dictionary = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_APRILTAG_36h11)
    # OpenCV draws the official pattern upside down.
    return cv2.aruco.generateImageMarker(dictionary, tag, 8)[::-1, ::-1].copy()


def read_tags(grey: np.ndarray) -> list[Tag]:
    """Every sure tag in an 8-bit grey image of any size."""
    if grey.ndim != 2 or grey.dtype != np.uint8:
        raise ValueError(f"tags are read in 2-D uint8 images, not {grey.ndim}-D {grey.dtype}")
    if not grey.size:
        return []
    if min(grey.shape) < _LEAST_SIDE:
        grey = np.pad(grey, [(0, max(0, _LEAST_SIDE - side)) for side in grey.shape], "edge")
    with _LOCK:
        found = load_library().detect(grey)
    return [
        Tag(int(tag.tag_id), tag.corners - 0.5)
        for tag in found
        if tag.decision_margin > _LEAST_MARGIN
    ]


class _Detector(pupil_apriltags.Detector):  # type: ignore[misc]
    def __del__(self) -> None:
        """The library frees its parts in the wrong order and aborts; let the process end do it."""


@cache
def load_library() -> _Detector:
    """The one detector. Loading takes longer than a frame, so do it before the first."""
    detector = _Detector(families="tag36h11", nthreads=1, quad_decimate=1.0)
    # The constructor rounds this down to zero.
    detector.tag_detector_ptr.contents.decode_sharpening = 0.25
    # Its table for mending two wrong bits takes 37 MB, and only one is ever accepted.
    parts = detector.tag_detector_ptr, detector.tag_families["tag36h11"]
    detector.libc.apriltag_detector_remove_family(*parts)
    detector.libc.apriltag_detector_add_family_bits(*parts, 1)
    return detector
