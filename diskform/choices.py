"""The named alternatives of a run."""

from enum import StrEnum


class Law(StrEnum):
    ASSISTED = "assisted"
    PAPER = "paper"


class Sensor(StrEnum):
    CAMERA = "camera"
    BEARINGS = "bearings"
    EXACT = "exact"
