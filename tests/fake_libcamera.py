"""Enough of libcamera's Python bindings for the real picamera2 package to run on any computer.

Names and behaviour follow `src/py/libcamera` and the Raspberry Pi pipeline handler. Sensor modes
are from the Raspberry Pi camera documentation. `install` puts this module in libcamera's place.
"""

import errno
import importlib
import os
import sys
import threading
import time
from collections import deque
from dataclasses import dataclass, field
from enum import Enum, IntEnum
from types import SimpleNamespace
from unittest.mock import MagicMock

import cv2
import numpy as np

from tests import mock_cameras

ControlType = Enum("ControlType", "Integer32 Rectangle Size")
StreamRole = Enum("StreamRole", "Raw StillCapture VideoRecording Viewfinder")
Orientation = Enum(
    "Orientation", [f"Rotate{turn}{flip}" for turn in (0, 90, 180, 270) for flip in ("", "Mirror")]
)
FrameMetadata = SimpleNamespace(Status=Enum("Status", "Success Startup"))
PixelFormat, SensorConfiguration = str, SimpleNamespace

# While exposure and white balance converge, so many frames are not passed on.
STARTUP_FRAMES = 8
# A new exposure first shows this many frames after its request.
CONTROL_DELAY_FRAMES = 2
BAYER, MONO = 0, 5
_libcamera = sys.modules[__name__]


@dataclass
class Size:
    width: int
    height: int


@dataclass
class Rectangle:
    x: int
    y: int
    width: int
    height: int


class Transform:
    def __init__(self, other=None, hflip=0, vflip=0, transpose=0):
        self.hflip, self.vflip, self.transpose = (
            vars(other).values() if other else (hflip, vflip, transpose)
        )

    def __str__(self):
        return str(vars(self))


class ColorSpace:
    YcbcrEncoding = Range = SimpleNamespace(Null=0, Full=1)
    Raw = Sycc = Smpte170m = Rec709 = classmethod(lambda cls: cls())

    def __init__(self, other=None):
        self.primaries = self.transferFunction = self.ycbcrEncoding = self.range = 0

    def __str__(self):
        return "sYCC"


@dataclass(frozen=True)
class ControlId:
    name: str
    type = ControlType.Integer32


class _Controls:
    draft = SimpleNamespace(NoiseReductionModeEnum=IntEnum("Noise", "Fast HighQuality Minimal"))

    def __getattr__(self, name):
        return ControlId(name)


controls = _Controls()


class FrameBuffer:
    Plane = SimpleNamespace

    def __init__(self, planes):
        self.planes, self.metadata = planes, SimpleNamespace(status=None)


class Request:
    Status = Enum("Status", "Pending Complete")

    def __init__(self, cookie):
        self.cookie, self.buffers = cookie, {}
        self.reuse()

    def reuse(self):
        self.status, self.controls, self.metadata = Request.Status.Pending, {}, {}

    def add_buffer(self, stream, buffer):
        self.buffers[stream] = buffer

    def set_control(self, control, value):
        self.controls[control] = value


class CameraConfiguration(list):
    Status = Enum("Status", "Valid Adjusted Invalid")
    at, sensor_config = list.__getitem__, None

    def validate(self):
        for stream in self:
            stream.stride = -(-3 * stream.size.width // 64) * 64
            stream.frame_size = stream.stride * stream.size.height
        return self.Status.Valid


@dataclass
class Camera:
    """`modes` gives each size its top frame rate and its crop. A USB camera has no `filters`."""

    model: str
    id: str
    modes: dict
    filters: int | None = BAYER
    focus_motor: bool = True
    plugged: bool = True
    acquired: bool = False
    in_force: dict = field(default_factory=dict)

    def __post_init__(self):
        self.mode, self._queued, self._running = max(self.modes), deque(), threading.Event()

    @property
    def properties(self):
        raw = {} if self.filters is None else {"ColorFilterArrangement": self.filters}
        return {ControlId(name): value for name, value in ({"Model": self.model} | raw).items()}

    @property
    def controls(self):
        fps, crop = self.modes[self.mode]
        ranges = {"ExposureTime": (75, 11766829), "AnalogueGain": (1.0, 10.666667)}
        if self.filters is not None:
            ranges |= {
                "FrameDurationLimits": (round(1e6 / fps), 11767556),
                "ScalerCrop": (Rectangle(0, 0, 64, 64), Rectangle(*crop)),
            }
        if self.filters == BAYER:
            ranges["ColourGains"] = 0.0, 32.0
        if self.filters == BAYER and self.focus_motor:
            ranges |= {"AfMode": (0, 2), "LensPosition": (0.0, 32.0)}
        return {
            ControlId(name): SimpleNamespace(min=least, max=most, default=None)
            for name, (least, most) in ranges.items()
        }

    def acquire(self):
        if self.acquired:
            raise RuntimeError("Failed to acquire camera: Device or resource busy")
        self.acquired = True

    def release(self):
        self.acquired = False

    def generate_configuration(self, roles):
        formats = SimpleNamespace(
            pixel_formats=[{None: "MJPEG", BAYER: "SRGGB10_CSI2P", MONO: "R10"}[self.filters]],
            sizes=lambda _: [Size(*size) for size in self.modes],
        )
        return CameraConfiguration(SimpleNamespace(stream=role, formats=formats) for role in roles)

    def configure(self, configuration):
        self._main = configuration[0]
        if sensor := configuration.sensor_config:
            self.mode = sensor.output_size.to_tuple()

    create_request = Request

    def queue_request(self, request):
        self._queued.append(request)

    def start(self, first_controls):
        self.in_force = {control.name: value for control, value in first_controls.items()}
        self._running.set()
        self._thread = threading.Thread(target=self._stream, daemon=True)
        self._thread.start()

    def stop(self):
        self._running.clear()
        self._thread.join()
        self._queued.clear()

    def _stream(self):
        exposures, frames = deque([self._exposure()] * CONTROL_DELAY_FRAMES), 0
        while self._running.is_set():
            time.sleep(self.in_force["FrameDurationLimits"][0] / 1e6)
            if self.plugged and self._queued:
                request, frames = self._queued.popleft(), frames + 1
                self.in_force |= {control.name: v for control, v in request.controls.items()}
                exposures.append(self._exposure())
                self._fill(request, *exposures.popleft())
                status = FrameMetadata.Status["Success" if frames > STARTUP_FRAMES else "Startup"]
                request.buffers[self._main.stream].metadata.status = status
                CameraManager.singleton().complete(request)

    def _exposure(self):
        """Left to itself it is well exposed in a light of 1, with a long time."""
        microseconds, gain = (self.in_force.get(key) for key in ("ExposureTime", "AnalogueGain"))
        return max(75, microseconds or 16000), min(10.666667, gain or 2.0)

    def _fill(self, request, microseconds, gain):
        main = self._main
        image = cv2.resize(mock_cameras.picture(microseconds / 1e6, gain), main.size.to_tuple())
        # libcamera names a format from its last byte to its first.
        rows = image[..., :: 1 if main.pixel_format == "RGB888" else -1].reshape(len(image), -1)
        padded = np.pad(rows, ((0, 0), (0, main.stride - rows.shape[1])))
        os.pwrite(request.buffers[main.stream].planes[0].fd, padded.tobytes(), 0)
        metadata = {
            "ExposureTime": microseconds,
            "AnalogueGain": gain,
            "SensorTimestamp": time.monotonic_ns(),
            "ScalerCrop": Rectangle(*self.modes[self.mode][1]),
        } | ({"ColourGains": (1.5, 1.8)} if self.filters == BAYER else {})
        request.metadata = {ControlId(name): value for name, value in metadata.items()}


class CameraManager:
    _only = None

    def __init__(self):
        self.cameras, self._ready = [], deque()
        self.event_fd = os.eventfd(0, os.EFD_NONBLOCK)

    @classmethod
    def singleton(cls):
        cls._only = cls._only or cls()
        return cls._only

    def complete(self, request):
        request.status = Request.Status.Complete
        self._ready.append(request)
        os.eventfd_write(self.event_fd, 1)

    def get_ready_requests(self):
        os.eventfd_write(self.event_fd, 1)  # So that the read finds something.
        os.eventfd_read(self.event_fd)
        return [self._ready.popleft() for _ in range(len(self._ready))]


class DmaHeap:
    """The kernel's contiguous memory, as ordinary memory. No buffer may exceed `most_bytes`."""

    most_bytes = 1 << 30

    def alloc(self, name, size):
        if size > self.most_bytes:
            raise OSError(errno.ENOMEM, os.strerror(errno.ENOMEM))
        os.ftruncate(descriptor := os.memfd_create(name), size)
        return sys.modules["picamera2.dma_heap"].UniqueFD(descriptor)

    def close(self): ...


_RIBBON = "/base/soc/i2c0mux/i2c@1/"


def imx219():
    whole = 0, 0, 3280, 2464
    modes = {
        (640, 480): (103.33, (1000, 752, 1280, 960)),
        (1640, 1232): (41.85, whole),
        (3280, 2464): (21.19, whole),
    }
    return Camera("imx219", f"{_RIBBON}imx219@10", modes)


def imx477():
    """The HQ camera."""
    whole = 0, 0, 4056, 3040
    modes = {
        (1332, 990): (120.05, (696, 528, 2664, 1980)),
        (2028, 1080): (50.03, (0, 440, 4056, 2160)),
        (2028, 1520): (40.01, whole),
        (4056, 3040): (10.0, whole),
    }
    return Camera("imx477", f"{_RIBBON}imx477@1a", modes)


def ov9281():
    return Camera("ov9281", f"{_RIBBON}ov9281@60", {(1280, 800): (114.9, (0, 0, 1280, 800))}, MONO)


def webcam():
    path = "/base/scb/pcie@7d500000/pci@0,0/usb@0,0-1.2:1.0-046d:085c"
    return Camera("C922 Pro Stream Webcam", path, {(640, 480): (30, None)}, None)


def install(*cameras):
    """Plug these cameras in, under the real picamera2. What it records video with is left out."""
    if "picamera2.picamera2" not in sys.modules:
        unused = "av", "kms", "pykms", "piexif", "prctl", "simplejpeg"
        unused += "pidng", "pidng.core", "pidng.camdefs"
        sys.modules.update(dict.fromkeys(unused, MagicMock()), libcamera=_libcamera)
        allocator = importlib.import_module("picamera2.allocators.dmaallocator")
        allocator.DmaHeap, allocator.fcntl = DmaHeap, SimpleNamespace(ioctl=lambda *_: 0)
    CameraManager.singleton().cameras = list(cameras)
