"""How common each colour is among some of a picture's cells."""

import numpy as np

from vision.compiled import Integers, Plane, Singles, allocating, single, unsigned

# For each part of a colour: its bins, how many of them make one unit, and the smoothing's σ in
# bins. They are centred on the floor's colour, and the outermost take all that lies beyond.
# With fewer, a vivid floor's own variations would share those with the walls.
_BINS, _SCALES = (32, 32, 32), (24, 24, 10)
_SIGMAS = np.array([[0.8], [0.8], [1.2]])
_REACH = 2
_KERNELS = np.exp(-0.5 * (np.arange(-_REACH, _REACH + 1) / _SIGMAS) ** 2)
_KERNELS = (_KERNELS / _KERNELS.sum(1, keepdims=True)).astype(single)
# The bins lie in one line, with empty ones round them so that smoothing does not run off an edge.
_STRIDES = (_BINS[1] + _REACH) * (_BINS[2] + _REACH), _BINS[2] + _REACH, 1
_SPREAD = _REACH * sum(_STRIDES)
_LENGTH = _BINS[0] * _STRIDES[0] + 2 * _SPREAD


@allocating
def bins_of(colours: tuple[Plane, Plane, Plane], clear: Plane) -> np.ndarray:
    """For each cell, in one line. Most of the `clear` cells in the lower half are floor."""
    bins, shown = np.full(clear.size, _SPREAD, np.uint32), clear.ravel()
    for part in range(3):
        values, scale = colours[part].ravel(), single(_SCALES[part])
        total = count = single(1e-3)
        for cell in range(len(bins) // 2, len(bins)):
            total += values[unsigned(cell)] * shown[unsigned(cell)]
            count += shown[unsigned(cell)]
        offset, last = single(_BINS[part] / 2) - total / count * scale, np.int32(_BINS[part] - 1)
        for cell in range(len(bins)):
            own = min(max(np.int32(values[cell] * scale + offset), np.int32(0)), last)
            bins[cell] += np.uint32(own * np.int32(_STRIDES[part]))
    return bins


@allocating
def density(bins: np.ndarray, cells: Integers, weights: Singles) -> np.ndarray:
    """For each bin, the share of these cells' `weights` near it. Those are scaled to sum to 1."""
    counts, total = np.zeros(_LENGTH, single), weights.sum() + 1e-9 * len(weights)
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
