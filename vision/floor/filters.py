"""Filters over a plane of the grid's cells. Its columns go all round, and its end rows repeat."""

import numpy as np

from vision.compiled import Plane, compiled, inlined, single

# `column_sums` go this many rows beyond each end.
_MARGIN = 33


@compiled
def blurred(cells: Plane, columns: int, rows: int) -> np.ndarray:
    """The mean over a window of so many `columns` and `rows` round each cell."""
    return _filtered(cells, columns, rows, False, single(1 / (columns * rows)))


@compiled
def greatest(cells: Plane, columns: int, rows: int) -> np.ndarray:
    return _filtered(cells, columns, rows, True, single(1))


@inlined
def _filtered(cells: Plane, columns: int, rows: int, by_most: bool, scale: float) -> np.ndarray:
    """Down each column into one line, and then along that."""
    height, width = cells.shape
    filtered, line, left = np.empty_like(cells), np.empty(width + columns, single), columns // 2
    for row in range(height):
        for n in range(rows):
            _merge(line[left:], cells[within(cells, row + n - rows // 2)], n == 0, by_most)
        for n in range(columns):
            line[n + width * (n >= left)] = line[n + width * (n < left)]
        for n in range(columns):
            _merge(filtered[row], line[n : n + width], n == 0, by_most)
        for column in range(width):
            filtered[row, column] *= scale
    return filtered


@inlined
def _merge(target: np.ndarray, source: np.ndarray, first: bool, by_most: bool) -> None:
    for n in range(len(source)):
        old, new = target[n], source[n]
        target[n] = new if first else (new if new > old else old) if by_most else old + new


@inlined
def within(cells: np.ndarray, row: int) -> int:
    return min(max(row, 0), len(cells) - 1)


@compiled
def column_sums(cells: Plane) -> np.ndarray:
    """Running totals down each column, from which `above` takes any mean in two looks."""
    sums = np.empty((len(cells) + 2 * _MARGIN, cells.shape[1]), single)
    sums[0] = 0
    for row in range(1, len(sums)):
        total, before, more = sums[row], sums[row - 1], cells[within(cells, row - _MARGIN)]
        for column in range(len(total)):
            total[column] = before[column] + more[column]
    return sums


@inlined
def above(sums: Plane, cell: tuple[int, int], first: int, last: int) -> float:
    """The mean of those from `first` to `last` rows above a cell. Below is negative."""
    bottom, top = np.uint32(cell[0] + _MARGIN - first), np.uint32(cell[0] + _MARGIN - last - 1)
    total = sums[bottom, np.uint32(cell[1])] - sums[top, np.uint32(cell[1])]
    return float(total * single(1 / (last - first + 1)))


@inlined
def size(x: float, y: float, z: float) -> float:
    """The length of a difference between two colours."""
    return float(np.sqrt(x * x + y * y + z * z))
