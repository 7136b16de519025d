"""CPU for each frame of several videos, beyond decoding. They take turns, a second at a time."""

import json
import sys
import time
from collections import Counter
from itertools import islice

from benchmarks.speed.setting import CLIP_S, FPS
from rppg import Monitor
from rppg.capture import open_recording

SETTLED_S = 10
"""By now the analysis has full windows, and the search of an empty room has its steady pace."""


def main(paths):
    runs = {path: (iter(open_recording(path)), Monitor()) for path in paths}
    spent_s, counts, statuses = Counter(), Counter(), {}
    for second in range(CLIP_S):
        for path, (frames, monitor) in runs.items():
            for frame in islice(frames, FPS):
                start_s = time.thread_time()
                update = monitor.push(frame.time_s, frame.image, keyframe=frame.keyframe)
                if second >= SETTLED_S:
                    spent_s[path] += time.thread_time() - start_s
                    counts[path] += 1
                if update.readings:
                    statuses[path] = update.readings[-1].status
    print(json.dumps([(1e3 * spent_s[path] / counts[path], statuses[path]) for path in paths]))


if __name__ == "__main__":
    main(sys.argv[1:])
