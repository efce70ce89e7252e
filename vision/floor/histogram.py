"""How common each colour is among some of a picture's cells."""

import numpy as np

from vision.compiled import Integers, Planes, Singles, inlined, single, unsigned
from vision.floor.filters import blurred

# For each part of a colour: its bins, the scale and offset that give its bin, and the smoothing's
# σ in bins.
_BINS, _SCALES, _OFFSETS = (48, 48, 32), (24, 24, 10), (24, 24, -26)
_SIGMAS = np.array([[0.8], [0.8], [1.2]])
_REACH = 2
_KERNELS = np.exp(-0.5 * (np.arange(-_REACH, _REACH + 1) / _SIGMAS) ** 2)
_KERNELS = (_KERNELS / _KERNELS.sum(1, keepdims=True)).astype(single)
# The bins lie in one line, with empty ones round them so that smoothing does not run off an edge.
_STRIDES = (_BINS[1] + _REACH) * (_BINS[2] + _REACH), _BINS[2] + _REACH, 1
_SPREAD = _REACH * sum(_STRIDES)


@inlined
def bins_of(colours: Planes) -> np.ndarray:
    """For each cell, in one line. They count from a little before the first that is used."""
    bins = np.zeros(colours[0].size, np.uint32)
    for part in range(3):
        values, last = blurred(colours[part], 2, 2).ravel(), np.int32(_BINS[part] - 1)
        scale, offset = single(_SCALES[part]), single(_OFFSETS[part] + 0.5)
        for cell in range(len(bins)):
            own = min(max(np.int32(values[cell] * scale + offset), np.int32(0)), last)
            bins[cell] += np.uint32(own * np.int32(_STRIDES[part]))
    first = np.uint32(bins.min() - _SPREAD)
    for cell in range(len(bins)):
        bins[cell] -= first
    return bins


@inlined
def density(bins: np.ndarray, cells: Integers, weights: Singles) -> np.ndarray:
    """For each bin, the share of these cells' `weights` near it. Those are scaled to sum to 1."""
    counts, total = np.zeros(bins.max() + _SPREAD + 1, single), weights.sum() + 1e-9 * len(weights)
    for n, cell in enumerate(cells):
        weights[n] = (weights[n] + 1e-9) / total
        counts[bins[cell]] += weights[n]
    for part in range(3):
        a, b, c = _KERNELS[part, 0], _KERNELS[part, 1], _KERNELS[part, 2]
        smooth, step = np.zeros_like(counts), _STRIDES[part]
        for n in range(len(counts) - 4 * step):
            far = counts[n] + counts[unsigned(n + 4 * step)]
            near = counts[unsigned(n + step)] + counts[unsigned(n + 3 * step)]
            smooth[unsigned(n + 2 * step)] = a * far + b * near + c * counts[unsigned(n + 2 * step)]
        counts = smooth
    return counts
