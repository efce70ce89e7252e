"""Filters over a plane of the grid's cells. Its columns go all round, and its end rows repeat."""

import numpy as np

from vision.compiled import Plane, Singles, allocating, compiled, inlined, single, unsigned

# `column_sums` go this many rows beyond each end.
_MARGIN = 25


@compiled
def blurred(cells: Plane, columns: int, rows: int) -> np.ndarray:
    """The mean over a window of so many `columns` and `rows` round each cell."""
    return _filtered(cells, columns, rows, False, single(1 / (columns * rows)))


@compiled
def greatest(cells: Plane, columns: int, rows: int) -> np.ndarray:
    return _filtered(cells, columns, rows, True, single(1))


@allocating
def _filtered(cells: Plane, columns: int, rows: int, by_most: bool, scale: float) -> np.ndarray:
    """Down the columns, and then along the rows."""
    width, line = cells.shape[1], padded(cells, columns // 2, rows // 2)
    stride = width + 2 * (columns // 2)
    line = _along(_along(line, rows, stride, by_most), columns, 1, by_most)
    filtered = np.empty_like(cells)
    for row in range(len(cells)):
        for column in range(width):
            filtered[row, column] = line[unsigned(row * stride + column)] * scale
    return filtered


@allocating
def _along(line: Singles, count: int, stride: int, by_most: bool) -> np.ndarray:
    """The sum or the most of each run of values, built up from runs of 1, 2, 4 and so on."""
    run = 1
    while not (count & run):
        line, run = _merged(line, line, run * stride, by_most), 2 * run
    total, covered = line, run
    while covered < count:
        line, run = _merged(line, line, run * stride, by_most), 2 * run
        if count & run:
            total, covered = _merged(total, line, covered * stride, by_most), covered + run
    return total


@allocating
def _merged(first: Singles, second: Singles, offset: int, by_most: bool) -> np.ndarray:
    merged = np.empty(len(second) - offset, single)
    for n in range(len(merged)):
        a, b = first[n], second[unsigned(n + offset)]
        merged[n] = (a if a > b else b) if by_most else a + b
    return merged


@allocating
def padded(cells: Plane, columns: int, rows: int) -> np.ndarray:
    """In one line, with so many more `columns` and `rows` on each side."""
    if not (columns or rows):
        return cells.ravel()
    height, width = cells.shape
    larger = np.empty((height + 2 * rows, width + 2 * columns), single)
    for row in range(len(larger)):
        source = unsigned(within(cells, row - rows))
        for column in range(width):
            larger[row, unsigned(columns + column)] = cells[source, column]
        for n in range(columns):
            larger[row, n] = cells[source, n - columns]
            larger[row, width + columns + n] = cells[source, n]
    return larger.ravel()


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
