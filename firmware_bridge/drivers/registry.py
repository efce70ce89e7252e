"""Each driver, by the name that `drive.protocol` gives it."""

from firmware_bridge.driver import Driver
from firmware_bridge.drivers.create2 import Create2
from firmware_bridge.drivers.feetech import Feetech
from firmware_bridge.drivers.native import Native
from firmware_bridge.drivers.roboclaw import RoboClaw
from firmware_bridge.drivers.ros_arduino_bridge import RosArduinoBridge

DRIVERS: dict[str, type[Driver]] = {
    "diskform": Native,
    "roboclaw": RoboClaw,
    "feetech": Feetech,
    "ros_arduino_bridge": RosArduinoBridge,
    "create2": Create2,
}
