"""The compiled loops of Lucas-Kanade flow in a grid of blocks. They check no index."""

import numpy as np
from numpy.typing import NDArray

from rppg.arrays import Floats, Image
from rppg.jit import compiled_for_speed, vectorised

BLOCKS = 10
BLOCK_PX = 10
READ_PX = 3 * BLOCKS * BLOCK_PX
"""Only this many pixels each way are read, whatever the size of the view, which bounds the cost."""
FLAT_GRADIENT = 0.3
"""Levels a pixel. A flatter block shows no movement, only noise."""

Grey = NDArray[np.float32]

_SIDE = BLOCKS * BLOCK_PX
_RIDGE = (FLAT_GRADIENT**2, FLAT_GRADIENT**2, 1e-3)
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
def block_products(mean: Grey, share: float, old: Grey, new: Grey) -> tuple[Floats, Floats]:
    """Give `new` its share of the running `mean`; then each block's normal equations.

    They fit the change with the two gradients of the mean. Taking out each block's average, and
    fitting the mean picture itself too, absorbs a lamp's offset and gain.
    """
    for y in range(_SIDE):
        for x in range(_SIDE):
            mean[y, x] += np.float32(share) * (new[y, x] - mean[y, x])
    normal, change = np.empty((BLOCKS**2, 3, 3)), np.empty((BLOCKS**2, 3))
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
            _covariances(
                blocks[block], normal[band * BLOCKS + block], change[band * BLOCKS + block]
            )
    return normal, change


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
def _covariances(planes: Grey, normal: Floats, change: Floats) -> None:
    """Of one block's gradients x and y, picture p and change c."""
    x1 = y1 = p1 = c1 = xx = xy = xp = xc = yy = yp = yc = pp = pc = 0.0
    for n in range(BLOCK_PX**2):
        x, y = np.float64(planes[0, n]), np.float64(planes[1, n])
        p, c = np.float64(planes[2, n]), np.float64(planes[3, n])
        x1, y1, p1, c1 = x1 + x, y1 + y, p1 + p, c1 + c
        xx, xy, xp, xc = xx + x * x, xy + x * y, xp + x * p, xc + x * c
        yy, yp, yc, pp, pc = yy + y * y, yp + y * p, yc + y * c, pp + p * p, pc + p * c
    each = 1 / BLOCK_PX**2
    normal[0, 0] = each * (xx - each * x1 * x1) + _RIDGE[0]
    normal[1, 1] = each * (yy - each * y1 * y1) + _RIDGE[1]
    normal[2, 2] = each * (pp - each * p1 * p1) + _RIDGE[2]
    normal[0, 1] = normal[1, 0] = each * (xy - each * x1 * y1)
    normal[0, 2] = normal[2, 0] = each * (xp - each * x1 * p1)
    normal[1, 2] = normal[2, 1] = each * (yp - each * y1 * p1)
    change[0], change[1] = each * (xc - each * x1 * c1), each * (yc - each * y1 * c1)
    change[2] = each * (pc - each * p1 * c1)


@compiled_for_speed
def block_flow(inverse: Floats, change: Floats, on_body: NDArray[np.bool_], unit: Floats) -> Floats:
    """As x and y, times `unit`: the shake that the room shares, then each body block's own."""
    flow, response = np.zeros((len(change), 2)), np.empty((len(change), 2, 2))
    room_flow, room = np.zeros(2), np.zeros((2, 2))
    room[0, 0] = room[1, 1] = 1e-3
    for block in range(len(change)):
        in_room = not on_body[block]
        for i in range(2):
            for j in range(3):
                flow[block, i] += inverse[block, i, j] * change[block, j]
            room_flow[i] += in_room * flow[block, i]
            for j in range(2):
                # A block along an edge, or a flat one, sees only part of any movement.
                response[block, i, j] = (i == j) - inverse[block, i, j] * _RIDGE[j]
                room[i, j] += in_room * response[block, i, j]
    determinant = room[0, 0] * room[1, 1] - room[0, 1] * room[1, 0]
    shake_x = (room[1, 1] * room_flow[0] - room[0, 1] * room_flow[1]) / determinant
    shake_y = (room[0, 0] * room_flow[1] - room[1, 0] * room_flow[0]) / determinant

    steps = np.empty(2 + 2 * len(change))
    steps[0], steps[1], count = shake_x * unit[0], shake_y * unit[1], 2
    for block in range(len(change)):
        for i in range(2 * on_body[block]):
            shaken = response[block, i, 0] * shake_x + response[block, i, 1] * shake_y
            steps[count] = (flow[block, i] - shaken) * unit[i]
            count += 1
    return steps[:count]
