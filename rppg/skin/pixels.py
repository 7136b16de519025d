"""The compiled loops that read pictures.

Each replaces several calls to OpenCV or NumPy, whose overhead outweighs the work on so few pixels.
They check no index: pictures are C-contiguous with three channels, and rectangles lie inside them.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rppg.arrays import Floats, Image
from rppg.jit import vectorised
from rppg.skin.geometry import Pixels

MOST_MERGED = 5
"""The longest side of a block, in pixels read."""

_BLUE, _GREEN, _RED = np.float32(0.114), np.float32(0.587), np.float32(0.299)  # of grey
_MARGIN = 2  # of the binomial filter 1 4 6 4 1
_FOUR, _SIX = np.float32(4), np.float32(6)


@vectorised
def smooth_block_means(
    image: Image, left: int, top: int, columns: int, rows: int, side: int, stride: int
) -> Pixels:
    """Means of blocks of `side` x `side` pixels that lie `stride` apart, then a binomial filter.

    Resizing would round to whole levels, and the pulse is a fraction of one.
    """
    levels, line_length = image.reshape(-1), 3 * image.shape[1]
    down = np.empty(3 * columns * side * stride, np.uint16)
    across = np.empty(len(down) - 3 * (side - 1) * stride, np.uint16)
    blocks = np.empty((rows, 3 * (columns + 2 * _MARGIN)), np.float32)
    for row in range(rows):
        first = (top + row * side * stride) * line_length + 3 * left
        _sum_of_runs(down, levels[first:], stride * line_length, side)
        _sum_of_runs(across, down, 3 * stride, side)
        sums = blocks[row, 3 * _MARGIN :]
        for column in range(columns):
            at = np.uintp(3 * column * side * stride)
            for channel in range(3):
                sums[3 * column + channel] = across[at + np.uintp(channel)]
        for column in (-2, -1, columns, columns + 1):
            for channel in range(3):
                inside = sums[3 * _mirrored(column, columns) + channel]
                blocks[row, 3 * (column + _MARGIN) + channel] = inside
    return _smoothed(blocks, 1 / side**2).reshape(rows, columns, 3)


@vectorised
def _sum_of_runs(
    sums: NDArray[np.uint16], values: NDArray[np.integer[Any]], apart: int, count: int
) -> None:
    """Add up `count` runs of values. In one pass, their waits for memory overlap."""
    b, c = values[apart * (count > 1) :], values[2 * apart * (count > 2) :]
    d, e = values[3 * apart * (count > 3) :], values[4 * apart * (count > 4) :]
    in_b, in_c = np.uint16(count > 1), np.uint16(count > 2)
    in_d, in_e = np.uint16(count > 3), np.uint16(count > 4)
    for n in range(len(sums)):
        sums[n] = values[n] + in_b * b[n] + in_c * c[n] + in_d * d[n] + in_e * e[n]


@vectorised
def _smoothed(blocks: Pixels, gain: float) -> Pixels:
    """Each row is a run of colours, with a margin at both ends that the result lacks."""
    rows, width = len(blocks), blocks.shape[1] - 6 * _MARGIN
    out = np.empty((rows, width), np.float32)
    mid = np.empty(blocks.shape[1], np.float32)
    scale = np.float32(gain / 16**2)
    for row in range(rows):
        a, b = blocks[_mirrored(row - 2, rows)], blocks[_mirrored(row - 1, rows)]
        d, e = blocks[_mirrored(row + 1, rows)], blocks[_mirrored(row + 2, rows)]
        for n in range(len(mid)):
            mid[n] = a[n] + e[n] + _FOUR * (b[n] + d[n]) + _SIX * blocks[row, n]
        for n in range(width):
            total = mid[n] + mid[n + 12] + _FOUR * (mid[n + 3] + mid[n + 9]) + _SIX * mid[n + 6]
            out[row, n] = scale * total
    return out


@vectorised
def _mirrored(index: int, length: int) -> int:
    return min(abs(length - 1 - abs(length - 1 - abs(index))), length - 1)


@vectorised
def resampled(source: Pixels, first: complex, step: complex, columns: int, rows: int) -> Pixels:
    """Bilinear samples at `first + step * (column + i row)`. Beyond an edge, the edge repeats."""
    height, width, _ = source.shape
    count = rows * columns
    corners = np.empty(count, np.uint32)
    rights, downs = np.empty(count, np.float32), np.empty(count, np.float32)
    zero, last_x, last_y = np.float32(0), np.float32(width - 1), np.float32(height - 1)
    corner_x, corner_y = np.float32(max(width - 2, 0)), np.float32(max(height - 2, 0))
    step_x, step_y = np.float32(step.real), np.float32(step.imag)
    for row in range(rows):
        start = first + 1j * row * step
        start_x, start_y = np.float32(start.real), np.float32(start.imag)
        for column in range(columns):
            x = start_x + step_x * np.float32(np.int32(column))
            y = start_y + step_y * np.float32(np.int32(column))
            rights[row * columns + column], downs[row * columns + column] = x, y
    for n in range(count):
        x = min(rights[n], last_x) if rights[n] > zero else zero  # NaN too becomes 0
        y = min(downs[n], last_y) if downs[n] > zero else zero
        left, top = np.floor(min(x, corner_x)), np.floor(min(y, corner_y))
        corners[n] = 3 * (np.int32(top) * np.int32(width) + np.int32(left))
        rights[n], downs[n] = x - left, y - top

    values = source.reshape(-1)
    beside, below = np.uint32(3 * (width > 1)), np.uint32(3 * width * (height > 1))
    out = np.empty(3 * count, np.float32)
    for n in range(count):
        corner, right, down = corners[n], rights[n], downs[n]
        for channel in range(3):
            at = corner + np.uint32(channel)
            upper = values[at] + right * (values[at + beside] - values[at])
            at += below
            lower = values[at] + right * (values[at + beside] - values[at])
            out[3 * n + channel] = upper + down * (lower - upper)
    return out.reshape(rows, columns, 3)


@vectorised
def resampled_grey(
    source: Pixels, first: complex, step: complex, columns: int, rows: int
) -> Pixels:
    bgr = resampled(source, first, step, columns, rows).reshape(-1)
    grey = np.empty(rows * columns, np.float32)
    for n in range(len(grey)):
        grey[n] = _BLUE * bgr[3 * n] + _GREEN * bgr[3 * n + 1] + _RED * bgr[3 * n + 2]
    return grey.reshape(rows, columns)


@vectorised
def square_means(image: Image, corners: NDArray[np.intp], side: int, read: int) -> Floats:
    """Red, green and blue of squares with these (x, y) corners, from `read` x `read` pixels."""
    lines = image.reshape(len(image), -1)
    places = np.empty(read, np.intp)
    for k in range(read):
        places[k] = k * side // read
    means = np.empty((len(corners), 3))
    sums = np.empty(3 * side, np.uint16)  # holds 257 rows
    for square in range(len(corners)):
        for n in range(len(sums)):
            sums[n] = 0
        for row in places:
            line = lines[corners[square, 1] + row, 3 * corners[square, 0] :]
            for n in range(len(sums)):
                sums[n] += line[n]
        for channel in range(3):
            total = 0.0
            for column in places:
                total += sums[3 * column + channel]
            means[square, 2 - channel] = total / read**2
    return means
