import cv2
import numpy as np
import pytest

from calibration.models import DoubleSphere, ExtendedUnified, Fisheye, Mirror, Pinhole, Scaramuzza
from calibration.rig import Mount, Rig

INTRINSICS = (1000, 1000), 300.0, 302.0, 503.0, 495.0
MATRIX = np.array([[300.0, 0, 503], [0, 302, 495], [0, 0, 1]])
FISHEYE = Fisheye(*INTRINSICS, (-0.02, 0.003, -0.0006, 0.00004))
WIDE = [
    FISHEYE,
    Mirror(*INTRINSICS, (0.95, -0.03, 0.004, 0.001, -0.002)),
    Mirror(*INTRINSICS, (1.7, -0.05, 0.1, 0.0, 0.0)),
    DoubleSphere(*INTRINSICS, (-0.2, 0.58)),
    ExtendedUnified(*INTRINSICS, (0.6, 1.05)),
    Scaramuzza(*INTRINSICS, (0.001, 1.0, 0.0, -0.35, 0.08, -0.06), 0.3),
]


def rays_within(degrees):
    rng = np.random.default_rng(2)
    off, around = np.radians(rng.uniform(0, degrees, 500)), rng.uniform(0, 2 * np.pi, 500)
    off[0] = 0
    return np.stack([np.sin(off) * np.cos(around), np.sin(off) * np.sin(around), np.cos(off)], 1)


@pytest.mark.parametrize("lens", WIDE, ids=lambda lens: lens.model)
def test_rays_come_back_from_past_90_degrees(lens):
    rays = rays_within(110)
    np.testing.assert_allclose(lens.unproject(lens.project(rays)), rays, atol=2e-6)


@pytest.mark.parametrize("count", [4, 5, 8, 12])
def test_the_pinhole_agrees_with_opencv(count):
    terms = (-0.1, 0.02, 0.001, -0.002, 0.003, 0.01, 0.002, 0.001, 1e-3, -1e-4, 2e-3, 1e-4)[:count]
    lens, rays = Pinhole(*INTRINSICS, terms), rays_within(50)
    theirs = cv2.projectPoints(rays, np.zeros(3), np.zeros(3), MATRIX, np.array(terms))[0]
    np.testing.assert_allclose(lens.project(rays), theirs.reshape(-1, 2), atol=1e-8)
    np.testing.assert_allclose(lens.unproject(theirs.reshape(-1, 2)), rays, atol=1e-6)


def test_the_fisheye_agrees_with_opencv_in_front_of_the_camera():
    rays, zero = rays_within(85), np.zeros(3)
    theirs = cv2.fisheye.projectPoints(
        rays[None], zero, zero, MATRIX, np.array(FISHEYE.coefficients)
    )
    np.testing.assert_allclose(FISHEYE.project(rays), theirs[0].reshape(-1, 2), atol=1e-8)


def test_nothing_folds_back_into_the_image():
    barrel = Pinhole(*INTRINSICS, (-0.3, 0, 0, 0))
    assert np.isnan(barrel.project(np.array([[1.8, 0, 1], [0.1, 0, -1]]))).all()
    assert np.isnan(barrel.unproject(np.array([990.0, 495]))).all()


def test_the_scale_on_the_axis_means_the_same_in_every_model():
    mirror = Mirror(*INTRINSICS, (1.0, 0, 0, 0, 0))
    assert mirror.pixels_per_radian == pytest.approx((150, 151))
    assert FISHEYE.pixels_per_radian == pytest.approx((300, 302))


@pytest.mark.parametrize(
    "rpy_deg, mirrored, right, down, axis",
    [
        ((0, 0, 0), False, (0, -1, 0), (0, 0, -1), (1, 0, 0)),
        ((0, 90, 0), False, (0, -1, 0), (-1, 0, 0), (0, 0, -1)),
        ((0, 90, 90), True, (-1, 0, 0), (0, -1, 0), (0, 0, -1)),
        ((90, 0, 0), False, (0, 0, -1), (0, 1, 0), (1, 0, 0)),
    ],
)
def test_the_mount_turns_as_urdf_does(rpy_deg, mirrored, right, down, axis):
    mount = Mount(0.25, tuple(np.radians(rpy_deg)), mirrored)
    np.testing.assert_allclose(mount.matrix.T, [right, down, axis], atol=1e-12)


def test_a_floor_point_is_seen_along_the_ray_to_it():
    rig = Rig(FISHEYE, Mount(0.25, (0.1, 1.4, 0.5), mirrored=True))
    ray = rig.rays(rig.project(np.array(0.3 - 0.4j), 0.05))
    np.testing.assert_allclose(ray / -ray[2] * 0.2, [0.3, -0.4, -0.2], atol=1e-6)
