"""A camera on the loopback interface that sends MJPEG faster than one core can decode it."""

import json
import sys
import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer

import cv2

from benchmarks.speed.live import verdict
from benchmarks.speed.setting import CLIP_S, FPS
from rppg import DeviceError, Monitor
from rppg.capture import open_live

OVERLOAD = 2
"""Decoding every frame would take this many times as long as the stream lasts."""


def decoding_s(path):
    video = cv2.VideoCapture(path, cv2.CAP_FFMPEG, [cv2.CAP_PROP_N_THREADS, 1])
    start_s = time.process_time()
    for _ in range(FPS):
        video.read()
    return (time.process_time() - start_s) / FPS


def jpegs_of(path):
    video = cv2.VideoCapture(path, cv2.CAP_FFMPEG, [cv2.CAP_PROP_FORMAT, -1])
    return [video.read()[1].tobytes() for _ in range(CLIP_S * FPS)]


class Camera(BaseHTTPRequestHandler):
    """As a real one, it always sends the present picture, however long the last took to send."""

    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "multipart/x-mixed-replace; boundary=frame")
        self.end_headers()
        server, start_s = self.server, time.monotonic()
        while (now_s := time.monotonic() - start_s) < CLIP_S:
            jpeg = server.jpegs[int(now_s * FPS)]
            head = f"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: {len(jpeg)}\r\n\r\n"
            self.wfile.write(head.encode() + jpeg + b"\r\n")
            server.sent, server.last_shot_s = server.sent + 1, start_s + now_s
            time.sleep(server.period_s - (time.monotonic() - start_s) % server.period_s)

    def log_message(self, *_):
        pass


def main(path):
    monitor, rates, taken = Monitor(), [], 0
    with HTTPServer(("127.0.0.1", 0), Camera) as server:
        server.jpegs, server.period_s, server.sent = jpegs_of(path), decoding_s(path) / OVERLOAD, 0
        threading.Thread(target=server.handle_request, daemon=True).start()
        with open_live(f"http://127.0.0.1:{server.server_port}") as source, suppress(DeviceError):
            for frame in source:
                update = monitor.push(frame.time_s, frame.image)
                rates += [reading.bpm for reading in update.readings if reading.bpm]
                taken, done_s = taken + 1, time.monotonic()
    # The pictures carry no times, so only the last one's delay is known.
    print(json.dumps(verdict(rates, done_s - server.last_shot_s, taken / server.sent)))


if __name__ == "__main__":
    main(sys.argv[1])
