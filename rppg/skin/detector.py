"""BlazeFace (short range) on one square view of a frame."""

from dataclasses import dataclass
from importlib import resources

import cv2
import numpy as np

from rppg.arrays import Image
from rppg.errors import SetupError
from rppg.skin.geometry import Points, Pose, Window

MODEL = "model/face_detection_short_range.tflite"
SIDE_PX = 128
MIN_SCORE = 0.4  # below this a candidate is not worth a closer look
CLOSE_UP_WIDTHS = 3.8  # a profile is recognised best with the whole head and shoulders in view
CENTRED_WIDTHS = 0.7  # farther from where a face is expected, it may be a neighbour's
MID_LEVEL = 110.0  # dim views are brightened to this mean, as the model saw well-lit photographs
MAX_GAIN = 8.0  # more would only show it noise

_DOUBLE_SIZE = Window(2 * SIDE_PX, 2 * SIDE_PX, 0.5 / SIDE_PX)


@dataclass(frozen=True, slots=True)
class Face:
    """One detection. The landmarks are in frame pixels."""

    score: float
    pose: Pose
    eyes: tuple[complex, complex]
    mouth: complex
    ears: tuple[complex, complex]


def _anchors() -> Points:
    """Two anchors in each cell of a 16 x 16 grid, then six in each of an 8 x 8 grid."""
    grids = [
        Window(cells, cells, 1 / cells).points().ravel().repeat(n) for cells, n in ((16, 2), (8, 6))
    ]
    return np.concatenate(grids)


def _load() -> cv2.dnn.Net:
    remedy = "reinstall rppg from its clone"
    try:
        model = resources.files("rppg.skin").joinpath(MODEL).read_bytes()
        return cv2.dnn.readNetFromTFLite(np.frombuffer(model, np.uint8))
    except OSError as error:
        raise SetupError(f"the face model is missing: {remedy}") from error
    except cv2.error as error:
        raise SetupError(
            f"OpenCV {cv2.__version__} cannot load the face model: {remedy}"
        ) from error


class FaceDetector:
    """Finds the clearest face in a view. Each look costs about as much as ten tracked frames."""

    def __init__(self) -> None:
        self._net = _load()
        self._anchors = _anchors()
        self.looks = 0

    def look(self, image: Image, view: Pose, *, centred: bool = False) -> Face | None:
        """Search a square view, or with `centred` only its middle."""
        self.looks += 1
        blob = cv2.dnn.blobFromImage(_render(image, view), 1 / 127.5, mean=[127.5] * 3, swapRB=True)
        self._net.setInput(blob)
        offsets, logits = self._net.forward(("regressors", "classificators"))
        scores = 1 / (1 + np.exp(-np.clip(logits.ravel(), -30, 30)))
        # Each row holds eight pairs: centre, size, two eyes, nose, mouth and two ears.
        pairs = np.ascontiguousarray(offsets[0], np.float64).view(np.complex128) / SIDE_PX
        centres, sizes = pairs[:, 0] + self._anchors, pairs[:, 1].real
        if centred:
            scores[abs(centres) > CENTRED_WIDTHS / CLOSE_UP_WIDTHS] = 0
        best = int(scores.argmax())
        if scores[best] < MIN_SCORE or sizes[best] <= 0:
            return None
        # Neighbouring anchors see the same face; their mean is steadier than any one of them.
        same = (scores >= MIN_SCORE) & (abs(centres - centres[best]) < sizes[best] / 4)
        weights = scores[same] / scores[same].sum()
        points = view.all_to_frame(weights @ (pairs[same] + self._anchors[same, None]))
        centre, _, right_eye, left_eye, _, mouth, right_ear, left_ear = points.tolist()
        # The eye line shrinks in profile, so the line from the eyes to the mouth has a say too.
        across = (left_eye - right_eye) - 1j * (mouth - (left_eye + right_eye) / 2)
        width = float(weights @ sizes[same]) * view.width
        pose = Pose(centre, width * complex(np.exp(1j * np.angle(across))))
        return Face(float(scores[best]), pose, (right_eye, left_eye), mouth, (right_ear, left_ear))

    def look_at(self, image: Image, pose: Pose) -> Face | None:
        """Look for a face where one is expected, upright and at the best size."""
        return self.look(image, Pose(pose.centre, pose.axis * CLOSE_UP_WIDTHS), centred=True)


def _render(image: Image, view: Pose) -> Image:
    """The model's input, at a cost that does not depend on the size of the frame."""
    double = cv2.warpAffine(
        image,
        view.affine(_DOUBLE_SIZE),
        (_DOUBLE_SIZE.columns, _DOUBLE_SIZE.rows),
        flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
    )
    small = cv2.resize(double, (SIDE_PX, SIDE_PX), interpolation=cv2.INTER_AREA)
    margin = SIDE_PX * 3 // 8
    middle = small[margin:-margin, margin:-margin]
    gain = MID_LEVEL / max(*cv2.mean(middle), MID_LEVEL / MAX_GAIN)
    return np.asarray(cv2.convertScaleAbs(small, alpha=max(gain, 1.0)), np.uint8)
