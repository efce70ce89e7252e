"""The odometry's motion, corrected from coarse to fine until the floor of two pictures matches.

A mast that rocks by a fifth of a degree shifts the floor as much as a shoe's height does.
"""

import math

import numpy as np

from vision.compiled import Floats, Plane, Singles, compiled, single
from vision.floor.filters import blurred, within
from vision.floor.grid import BEARINGS, COLUMNS, Picture
from vision.floor.warp import Motion, cell_of, source_of, warped
from vision.numerics import solved, turned

# The prior σ of a correction to the turn, the shift, the rocking and the exposure.
_SIGMAS = np.array([0.03, 0.05, 0.05, 0.01, 0.01, 1.0])
# Each level's blur and stride, in cells; and its Gauss-Newton steps.
_LEVELS, _STEPS = ((9, 5), (3, 3)), 2
# The noise in log brightness, and the error in a cell's place as a share of the blur.
_NOISE, _ERROR_SHARE = 0.01, 0.15


def pyramid(picture: Picture) -> list[np.ndarray]:
    """Its log brightness at each level's blur; NaN near any cell that is not clear."""
    light = picture.known_light
    return [blurred(light, blur, blur) for blur, _ in _LEVELS]


def aligned(
    slopes: np.ndarray,
    now: list[np.ndarray],
    earlier: list[np.ndarray],
    guess: Motion,
    floor: np.ndarray,
) -> Motion:
    """Of two `pyramid`s. Each cell counts as far as it is `floor`."""
    correction = np.zeros(len(_SIGMAS))
    for (blur, stride), light, before in zip(_LEVELS, now, earlier, strict=True):
        source, terms = (
            source_of(before),
            _linearised(light, floor, slopes, blur, stride, guess.turn),
        )
        for _ in range(_STEPS):
            motion = _corrected(guess, correction)
            correction += _step(
                terms, warped(source, slopes, stride, motion), motion.brighter, correction
            )
    return _corrected(guess, correction)


@compiled
def _linearised(
    light: Plane, floor: Plane, slopes: Singles, blur: int, stride: int, turn: float
) -> np.ndarray:
    """For each warped cell: how its brightness changes with each correction, and then that
    brightness, its variance and how far it is trusted.
    """
    rows, count, facing = len(light) // stride, COLUMNS // stride, turned(turn)
    terms = np.zeros((len(_SIGMAS) + 4, rows * count), single)
    terms[7] = 1
    for n in range(rows * count):
        row, column = cell_of(n // count, n % count, stride)
        over, under = within(light, row - 1), within(light, row + 1)
        across = (light[row, (column + 1) % COLUMNS] - light[row, column - 1]) / 2
        change = light[under, column] - light[over, column]
        if floor[row, column] and not math.isnan(across + change):
            by_bearing, by_slope = (
                across * COLUMNS / math.tau,
                change / (slopes[under] - slopes[over]),
            )
            way, slope = BEARINGS[column], slopes[row]
            shift, rock = (
                complex(-by_slope * slope, by_bearing) * slope * way * facing,
                by_slope * way,
            )
            variance = _NOISE**2 + (across**2 + (change / 2) ** 2) * (_ERROR_SHARE * blur) ** 2
            terms[0, n], terms[1, n], terms[2, n] = by_bearing, shift.real, shift.imag
            terms[3, n], terms[4, n] = rock.real, rock.imag
            terms[5, n], terms[6, n] = 1, light[row, column]
            terms[7, n], terms[8, n] = variance, floor[row, column]
    return terms


@compiled
def _step(terms: Plane, before: Plane, brighter: float, correction: Floats) -> np.ndarray:
    """One of Gauss-Newton's, which gives little weight to what does not match."""
    count, earlier = len(_SIGMAS), before.ravel()
    light, variances, trust = terms[count], terms[count + 1], terms[count + 2]
    weights, residuals = np.empty(len(light), single), terms[-1]
    for n in range(len(light)):
        residual = light[n] - earlier[n] - single(brighter)
        known = single(residual == residual)
        residuals[n] = residual if known else single(0)
        spread = variances[n] + residuals[n] * residuals[n]
        weights[n] = known * trust[n] * variances[n] / (spread * spread)
    system = np.zeros((count, count + 1))
    for i in range(count):
        for j in range(i, count + 1):
            total, one, other = single(0), terms[i], terms[j if j < count else -1]
            for n in range(len(weights)):
                total += weights[n] * one[n] * other[n]
            system[i, j] = total
        system[i, i] += 1 / _SIGMAS[i] ** 2
        system[i, count] -= correction[i] / _SIGMAS[i] ** 2
    return solved(system)


def _corrected(guess: Motion, correction: np.ndarray) -> Motion:
    turn, x, y, rock_x, rock_y, brighter = correction.tolist()
    shift, rock = guess.shift + complex(x, y), complex(rock_x, rock_y)
    return Motion(guess.turn + turn, shift, rock, guess.brighter + brighter)
