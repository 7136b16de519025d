"""The compiled loops of Lucas-Kanade flow in a grid of blocks. They check no index."""

import numpy as np
from numpy.typing import NDArray

from rppg.arrays import Floats, Image
from rppg.jit import compiled_for_speed, vectorised

BLOCKS = 16
BLOCK_PX = 10
READ_PX = 3 * BLOCKS * BLOCK_PX
"""Only this many pixels each way are read, whatever the size of the view, which bounds the cost."""
FLAT_GRADIENT = 1.2
"""Levels a pixel. A flatter block shows little movement and much noise, so it has less say."""
JOLT_LEVELS = 1.0
"""A change this large that is no shift, such as a clock's next digit, is kept out of the flow."""
REDRAWN_SHARE, REDRAWN_LEVELS = 0.2, 2.0
"""A block shows something else once this share of its variance, and this much more, is new."""

Grey = NDArray[np.float32]

_SIDE = BLOCKS * BLOCK_PX
_RIDGE = 0.02  # of the blocks' votes: along a lone edge nothing is seen to move
_BINOMIAL = np.array([1, 4, 6, 4, 1], np.float32) / 16
_TWO, _EIGHTH = np.float32(2), np.float32(1 / 8)


@vectorised
def shrunk(image: Image, columns: NDArray[np.uint32], rows: NDArray[np.uint32]) -> Grey:
    """The grid's picture: the pixels at these rising places, merged three by three and smoothed."""
    lines, first = image.reshape(len(image), -1), 3 * columns[0]
    places = np.empty(READ_PX, np.uint32)
    for n in range(READ_PX):
        places[n] = 3 * (columns[n] - columns[0])
    blue = np.empty(places[-1] + 3, np.uint16)
    green, red = blue[1:], blue[2:]
    line, across = np.empty(_SIDE + 4, np.float32), np.zeros((_SIDE, _SIDE), np.float32)
    for y in range(_SIDE):
        top, middle = lines[rows[3 * y], first:], lines[rows[3 * y + 1], first:]
        bottom = lines[rows[3 * y + 2], first:]
        for n in range(len(blue)):
            blue[n] = top[n] + middle[n] + bottom[n]
        for x in range(_SIDE):
            a, b, c = places[3 * x], places[3 * x + 1], places[3 * x + 2]
            grey = 114 * (blue[a] + blue[b] + blue[c]) + 299 * (red[a] + red[b] + red[c])
            line[x + 2] = np.int32(grey + 587 * (green[a] + green[b] + green[c]))
        line[0], line[1], line[-2], line[-1] = line[4], line[3], line[-4], line[-5]
        for x in range(_SIDE):
            for k in range(5):
                across[y, x] += _BINOMIAL[k] * line[x + k]
    out = np.zeros((_SIDE, _SIDE), np.float32)
    for y in range(_SIDE):
        for k in range(5):
            source, weight = across[_mirrored(y + k - 2)], np.float32(_BINOMIAL[k] / 9000)
            for x in range(_SIDE):
                out[y, x] += weight * source[x]
    return out


@vectorised
def _mirrored(row: int) -> int:
    return _SIDE - 1 - abs(_SIDE - 1 - abs(row))


@vectorised
def block_products(mean: Grey, shares: Floats, old: Grey, new: Grey) -> Floats:
    """Give `new` each block's share of the running `mean`; then each block's normal equations.

    They fit the change with the two gradients of the mean. Taking out each block's average, and
    fitting the mean picture itself too, absorbs a lamp's offset and gain.
    """
    _blend(mean, shares, new)
    products = np.empty((BLOCKS**2, 8))
    row = np.empty((4, _SIDE), np.float32)
    blocks = np.empty((BLOCKS, 4, BLOCK_PX**2), np.float32)
    for band in range(BLOCKS):
        for within in range(BLOCK_PX):
            y = band * BLOCK_PX + within
            _gradients(mean, y, row)
            for x in range(_SIDE):
                row[2, x], row[3, x] = mean[y, x], old[y, x] - new[y, x]
            for plane in range(4):
                for block in range(BLOCKS):
                    for k in range(BLOCK_PX):
                        blocks[block, plane, within * BLOCK_PX + k] = row[
                            plane, block * BLOCK_PX + k
                        ]
        for block in range(BLOCKS):
            _covariances(blocks[block], products[band * BLOCKS + block])
    return products


@vectorised
def _blend(mean: Grey, shares: Floats, new: Grey) -> None:
    for y in range(_SIDE):
        for block in range(BLOCKS):
            share = np.float32(shares[y // BLOCK_PX * BLOCKS + block])
            for x in range(block * BLOCK_PX, (block + 1) * BLOCK_PX):
                mean[y, x] += share * (new[y, x] - mean[y, x])


@vectorised
def _gradients(picture: Grey, y: int, out: Grey) -> None:
    """Sobel's, along one row and down, with the picture mirrored at its edges."""
    above, here, below = picture[_mirrored(y - 1)], picture[y], picture[_mirrored(y + 1)]
    for x in range(_SIDE - 2):
        outer = (above[x + 2] - above[x]) + (below[x + 2] - below[x])
        out[0, x + 1] = _EIGHTH * (outer + _TWO * (here[x + 2] - here[x]))
        outer = (below[x] - above[x]) + (below[x + 2] - above[x + 2])
        out[1, x + 1] = _EIGHTH * (outer + _TWO * (below[x + 1] - above[x + 1]))
    out[0, 0] = out[0, -1] = 0
    out[1, 0] = (below[0] - above[0] + below[1] - above[1]) / 4
    out[1, -1] = (below[-1] - above[-1] + below[-2] - above[-2]) / 4


@vectorised
def _covariances(planes: Grey, out: Floats) -> None:
    """Of one block's gradients x and y and change c, less what its picture p explains.

    Then the variance of p, and the part of c's that it does explain.
    """
    x1 = y1 = p1 = c1 = xx = xy = xp = xc = yy = yp = yc = pp = pc = cc = 0.0
    for n in range(BLOCK_PX**2):
        x, y = np.float64(planes[0, n]), np.float64(planes[1, n])
        p, c = np.float64(planes[2, n]), np.float64(planes[3, n])
        x1, y1, p1, c1 = x1 + x, y1 + y, p1 + p, c1 + c
        xx, xy, xp, xc, cc = xx + x * x, xy + x * y, xp + x * p, xc + x * c, cc + c * c
        yy, yp, yc, pp, pc = yy + y * y, yp + y * p, yc + y * c, pp + p * p, pc + p * c
    each = 1 / BLOCK_PX**2
    xp, yp, pc = xp - each * x1 * p1, yp - each * y1 * p1, pc - each * p1 * c1
    pp = pp - each * p1 * p1 + 0.1
    out[0] = each * (xx - each * x1 * x1 - xp * xp / pp)
    out[1] = each * (xy - each * x1 * y1 - xp * yp / pp)
    out[2] = each * (yy - each * y1 * y1 - yp * yp / pp)
    out[3] = each * (xc - each * x1 * c1 - xp * pc / pp)
    out[4] = each * (yc - each * y1 * c1 - yp * pc / pp)
    out[5] = each * (cc - each * c1 * c1 - pc * pc / pp)
    out[6], out[7] = each * pp, each * pc * pc / pp


@compiled_for_speed
def block_flow(products: Floats) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """Each block's shift, how much of a true shift that shows (2 x 2), and whether it is redrawn.

    A block's neighbours vote with it. A body moves them all one way; noise and codecs do not.
    """
    votes, redrawn = np.zeros((BLOCKS**2, 5)), np.empty(BLOCKS**2, np.bool_)
    for block in range(BLOCKS**2):
        xx, xy, yy, xc, yc, cc, pp, faded = products[block]
        a, d = xx + 1e-3, yy + 1e-3
        shifted = (d * xc * xc - 2 * xy * xc * yc + a * yc * yc) / (a * d - xy * xy)
        # A pattern that gives way to a bare wall looks like a lamp, but one that goes right out.
        redrawn[block] = max(cc - shifted, faded) > REDRAWN_SHARE * pp + REDRAWN_LEVELS**2
        if cc - shifted < max(JOLT_LEVELS**2, shifted):
            for k in range(5):
                votes[block, k] = products[block, k] / (xx + yy + FLAT_GRADIENT**2)
    flow, response = np.empty((BLOCKS**2, 2)), np.empty((BLOCKS**2, 2, 2))
    pool = np.empty(5)
    for block in range(BLOCKS**2):
        row, column = divmod(block, BLOCKS)
        for k in range(5):
            pool[k] = 0.0
        for y in range(max(row - 1, 0), min(row + 2, BLOCKS)):
            for x in range(max(column - 1, 0), min(column + 2, BLOCKS)):
                weight = (2 - abs(y - row)) * (2 - abs(x - column)) / 16
                for k in range(5):
                    pool[k] += weight * votes[y * BLOCKS + x, k]
        a, b, d = pool[0] + _RIDGE, pool[1], pool[2] + _RIDGE
        a, b, d = d / (a * d - b * b), -b / (a * d - b * b), a / (a * d - b * b)
        flow[block, 0], flow[block, 1] = a * pool[3] + b * pool[4], b * pool[3] + d * pool[4]
        response[block, 0, 0], response[block, 1, 1] = 1 - _RIDGE * a, 1 - _RIDGE * d
        response[block, 0, 1] = response[block, 1, 0] = -_RIDGE * b
    return flow, response, redrawn
