"""How common each colour is among some of a picture's cells."""

import numpy as np

from vision.compiled import Integers, Planes, Singles, inlined, single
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
_LENGTH = _BINS[0] * _STRIDES[0] + 4 * _SPREAD


@inlined
def bins_of(colours: Planes) -> np.ndarray:
    """For each cell, in one line."""
    bins = np.full(colours[0].size, 2 * _SPREAD, np.uint32)
    for part in range(3):
        values, last = blurred(colours[part], 2, 2).ravel(), np.int32(_BINS[part] - 1)
        scale, offset = single(_SCALES[part]), single(_OFFSETS[part] + 0.5)
        for cell in range(len(bins)):
            own = min(max(np.int32(values[cell] * scale + offset), np.int32(0)), last)
            bins[cell] += np.uint32(own * np.int32(_STRIDES[part]))
    return bins


@inlined
def density(bins: np.ndarray, cells: Integers, weights: Singles) -> np.ndarray:
    """For each bin, the share of these cells' `weights` near it. Those are scaled to sum to 1."""
    counts, spare = np.zeros(_LENGTH, single), np.zeros(_LENGTH, single)
    total, first, last = weights.sum() + 1e-9 * len(weights), _LENGTH, 0
    for n, cell in enumerate(cells):
        weights[n] = (weights[n] + 1e-9) / total
        counts[bins[cell]] += weights[n]
        if weights[n] > 1e-7:
            first, last = min(first, np.int64(bins[cell])), max(last, np.int64(bins[cell]))
    first, last = first - _SPREAD, last + _SPREAD + 1
    for part in range(3):
        a, b, c = _KERNELS[part, 0], _KERNELS[part, 1], _KERNELS[part, 2]
        target, stride = spare[first:last], _STRIDES[part]
        left, here, right = counts[first - stride :], counts[first:], counts[first + stride :]
        far_left, far_right = counts[first - 2 * stride :], counts[first + 2 * stride :]
        for n in range(len(target)):
            target[n] = a * (far_left[n] + far_right[n]) + b * (left[n] + right[n]) + c * here[n]
        counts, spare = spare, counts
    return counts
