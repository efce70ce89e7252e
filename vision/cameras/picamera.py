"""A Raspberry Pi ribbon-cable camera, through picamera2."""

import warnings
from typing import Any

from vision.cameras.camera import Frame, Settings
from vision.errors import CameraError, ImageError

# Longer than this smears a tag while the robot turns, so gain makes up the rest.
_LONGEST_EXPOSURE_US = 8000
_SETTLING_FRAMES = 20
_FOCUS_DIOPTRES = 1.5
_TIMEOUT = 1.0

MISSING = (
    "picamera2 cannot be imported. Run `sudo apt install python3-picamera2`, and make the "
    "environment with `python3 -m venv --system-site-packages`."
)


def library() -> Any:
    try:
        from picamera2 import Picamera2
    except ImportError as error:
        raise CameraError(MISSING) from error
    except ValueError as error:
        raise CameraError(
            "picamera2 does not work with this numpy. On Bookworm, run "
            '`pip install "numpy<2" "opencv-python-headless<4.12"`.'
        ) from error
    return Picamera2


class PiCamera:
    def __init__(self, settings: Settings) -> None:
        picamera2 = library()
        try:
            self._camera = picamera2()
        except (IndexError, RuntimeError) as error:
            raise CameraError(
                "the camera is missing or busy. Check its ribbon cable, stop any other program "
                "that uses it, and try `rpicam-hello --list-cameras`."
            ) from error
        try:
            self.mode = self._start(settings)
        except BaseException:
            self.close()
            raise

    def grab(self) -> Frame:
        image, metadata = self._capture()
        # The stamp marks the end of the first row's exposure.
        return Frame(image, metadata["SensorTimestamp"] / 1e9 - metadata["ExposureTime"] / 2e6)

    def close(self) -> None:
        self._camera.cancel_all_and_flush()
        self._camera.close()

    def _start(self, settings: Settings) -> dict[str, list[float]]:
        camera, sensor = self._camera, self._sensor_mode(settings)
        size, period = settings.size or tuple(sensor["size"]), round(1e6 / settings.fps)
        controls: dict[str, Any] = {"FrameDurationLimits": (period, period)}
        mode: dict[str, list[float]] = {"sensor_mode": list(sensor["size"])}
        if "AfMode" in camera.camera_controls:
            focus = _FOCUS_DIOPTRES if settings.focus is None else settings.focus
            controls |= {"AfMode": 0, "LensPosition": focus}
            mode["focus"] = [focus]
        camera.configure(
            camera.create_video_configuration(
                main={"size": size, "format": "RGB888"},  # B, G, R in memory.
                sensor={"output_size": sensor["size"], "bit_depth": sensor["bit_depth"]},
                buffer_count=4,
                queue=False,
                controls=controls,
            )
        )
        camera.start()
        for _ in range(_SETTLING_FRAMES):
            _, settled = self._capture()
        automatic = settled["ExposureTime"]
        exposure = round(1e6 * (settings.exposure or 0)) or min(automatic, _LONGEST_EXPOSURE_US)
        gain = settings.gain or max(1.0, settled["AnalogueGain"] * automatic / exposure)
        camera.set_controls(
            {"ExposureTime": exposure, "AnalogueGain": gain, "ColourGains": settled["ColourGains"]}
        )
        return mode | {"crop": list(settled["ScalerCrop"])}

    def _sensor_mode(self, settings: Settings) -> dict[str, Any]:
        """Left to itself, libcamera picks a mode from the size, and a small size gets a crop."""
        modes: list[dict[str, Any]] = self._camera.sensor_modes
        if settings.sensor_mode:
            for mode in modes:
                if tuple(mode["size"]) == settings.sensor_mode:
                    return mode
            offered = ", ".join(str(list(mode["size"])) for mode in modes)
            raise ImageError(f"camera.sensor_mode: this sensor has no such mode. Use: {offered}.")
        widest = max(modes, key=lambda mode: (mode["crop_limits"][2], -mode["size"][0]))
        warnings.warn(
            f"using sensor mode {list(widest['size'])}, the smallest with the whole field. If "
            "the lens was calibrated in another, set camera.sensor_mode.",
            stacklevel=2,
        )
        return widest

    def _capture(self) -> tuple[Any, dict[str, Any]]:
        try:
            request = self._camera.capture_request(wait=_TIMEOUT)
        except TimeoutError as error:
            raise CameraError("the camera has stopped. Check its ribbon cable.") from error
        try:
            return request.make_array("main"), request.get_metadata()
        finally:
            request.release()
