"""Each driver, by the name that `drive.protocol` gives it."""

from firmware_bridge.driver import Driver
from firmware_bridge.drivers.native import Native

DRIVERS: dict[str, type[Driver]] = {"diskform": Native}
