"""Small videos, made with ffmpeg."""

import struct
import subprocess

from tests.support import needs

H264 = ("-c:v", "libx264", "-preset", "veryfast", "-pix_fmt", "yuv420p")
MJPEG = ("-c:v", "mjpeg")


def ffmpeg(*arguments):
    command = [needs.tool("ffmpeg"), "-v", "error", "-nostdin", "-y", *map(str, arguments)]
    subprocess.run(command, check=True)


def make_video(path, *options, seconds=2, picture="testsrc=size=96x64:rate=30"):
    """Encode a generated picture with these output options."""
    ffmpeg("-f", "lavfi", "-t", seconds, "-i", picture, *options, "-threads", 1, path)
    return path


def cut_off(path, share=0.7):
    data = path.read_bytes()
    path.write_bytes(data[: int(len(data) * share) | 1])
    return path


def mark_turned(path):
    """Tell players to turn an MP4 clockwise. ffmpeg's option for it differs between versions."""
    data = bytearray(path.read_bytes())
    struct.pack_into(">5i", data, data.index(b"tkhd") + 44, 0, 1 << 16, 0, -1 << 16, 0)
    path.write_bytes(data)
    return path


def with_stray_keyframes(path):
    """A copy in which every twelfth frame but the first is stamped 0.4 s late. Needs `-bf 0`."""
    strayed = path.with_stem("strayed")
    late = r"setts=pts=PTS+0.4/TB*gt(N\,0)*not(mod(N\,12)):dts=DTS"
    ffmpeg("-i", path, "-c", "copy", "-bsf:v", late, strayed)
    return strayed
