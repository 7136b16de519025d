"""CPU for each 640x480 frame beyond decoding, and memory as a run goes on."""

import argparse
import resource
import time

import cv2

from rppg import Monitor
from rppg.sim import demo_frames


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=int, default=5)
    minutes = parser.parse_args().minutes
    cv2.setNumThreads(1)
    monitor, spent_s, count, minute = Monitor(), 0.0, 0, 1
    print("minute  CPU ms a frame  peak MB")
    for frame in demo_frames():
        start_s = time.process_time()
        monitor.push(frame.time_s, frame.image)
        spent_s += time.process_time() - start_s
        count += 1
        if frame.time_s >= 60 * minute:
            peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            print(f"{minute:6}  {1e3 * spent_s / count:14.2f}  {peak_mb:7.0f}")
            if minute == minutes:
                return
            spent_s, count, minute = 0.0, 0, minute + 1


if __name__ == "__main__":
    main()
