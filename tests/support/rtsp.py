"""A real RTSP server for tests, which can be killed and started again on the same port."""

import subprocess
from pathlib import Path

from tests.support import needs

USER, PASSWORD = "viewer", "s3cret-word"


class RtspCamera:
    """160x120 H.264 at 20 frames a second, with a key frame every 10, behind a password.

    With `video`, an H.264 Matroska file, each viewer gets that from its start, in real time.
    """

    def __init__(self, *, password=PASSWORD, digest=False, video=""):
        self._arguments = [USER, password, "digest" if digest else "basic", str(video)]
        self.port = 0
        self.process = None

    def url(self, password=PASSWORD):
        return f"rtsp://{USER}:{password}@127.0.0.1:{self.port}/camera"

    def start(self):
        script = Path(__file__).with_name("rtsp_server.py")
        command = [needs.tool("/usr/bin/python3"), "-I", script, str(self.port), *self._arguments]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        port = self.process.stdout.readline()
        if not port:
            self.kill()
            needs.missing("GStreamer's RTSP server")
        self.port = int(port)

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
