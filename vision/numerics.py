"""Arithmetic for compiled loops, where a call to the C library would cost more than the loop."""

import math

import numpy as np

from vision.compiled import allocating, inlined

# Of atan(x)/x as a polynomial in x², highest first: Abramowitz and Stegun, 4.4.49. Within 2e-8.
_ARCTANGENT = (
    0.0028662257, -0.0161657367, 0.0429096138, -0.0752896400, 0.1065626393, -0.1420889944,
    0.1999355085, -0.3333314528, 1.0,
)  # fmt: skip


@inlined
def angle(x: float, y: float) -> float:
    """Of the vector (x, y), from −π to π, as precise as they are."""
    real = type(x)
    wide, tall = abs(x), abs(y)
    ratio, total = min(wide, tall) / max(wide, tall, real(1e-30)), real(0)
    for term in _ARCTANGENT:
        total = total * (ratio * ratio) + real(term)
    total = real(math.pi / 2) - total * ratio if tall > wide else total * ratio
    total = real(math.pi) - total if x < 0 else total
    return -total if y < 0 else total


@inlined
def length(vector: complex) -> float:
    return math.sqrt(vector.real * vector.real + vector.imag * vector.imag)


@inlined
def turned(radians: float) -> complex:
    return complex(math.cos(radians), math.sin(radians))


@inlined
def clipped(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)


@allocating
def solved(system: np.ndarray) -> np.ndarray:
    """The x of normal equations, given as their upper triangle and right side. They are spoilt."""
    count = len(system)
    for i in range(count):
        for j in range(i + 1, count):
            for k in range(j, count + 1):
                system[j, k] -= system[i, j] / system[i, i] * system[i, k]
    x = np.zeros(count)
    for i in range(count - 1, -1, -1):
        rest = system[i, count]
        for j in range(i + 1, count):
            rest -= system[i, j] * x[j]
        x[i] = rest / system[i, i]
    return x
