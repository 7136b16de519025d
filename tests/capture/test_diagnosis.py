"""A wrong password, a wrong path and a dead camera each get their own error."""

import base64
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from rppg.capture import open_live
from rppg.capture.live import diagnosis
from rppg.capture.live.diagnosis import Fault, StreamError, diagnose
from rppg.capture.urls import split_login, with_login
from rppg.cli import main
from tests.support.mosquitto import free_port
from tests.support.rtsp import USER, RtspCamera

AWKWARD = "p@ss/w#rd? 100%41+:&"


@pytest.fixture(scope="module", params=["basic", "digest"])
def place(request):
    with RtspCamera(password=AWKWARD, digest=request.param == "digest") as camera:
        yield f"rtsp://127.0.0.1:{camera.port}"


def test_an_escaped_password_opens_the_stream(place):
    url = with_login(f"{place}/camera", USER, AWKWARD)
    assert split_login(url) == (f"{place}/camera", USER, AWKWARD)
    assert diagnose(url) is Fault.NO_VIDEO  # that is, the camera took password and path
    with open_live(url) as source:
        assert next(iter(source)).image.shape == (120, 160, 3)


@pytest.mark.parametrize(
    ("user", "password", "path", "fault"),
    [
        (USER, "hunter2", "camera", Fault.PASSWORD),
        ("", "", "camera", Fault.NEEDS_PASSWORD),
        (USER, AWKWARD, "other", Fault.PATH),
    ],
)
def test_a_camera_that_answers(place, user, password, path, fault):
    with pytest.raises(StreamError) as error:
        open_live(with_login(f"{place}/{path}", user, password))
    assert error.value.fault is fault
    assert "hunter2" not in str(error.value)


@pytest.mark.parametrize("command", ["monitor", "doctor"])
def test_the_commands_say_which(place, command, capsys):
    for url, words in (
        (with_login(f"{place}/camera", USER, "hunter2"), "does not accept the user and password"),
        (with_login(f"{place}/other", USER, AWKWARD), "no stream at this path"),
        (f"rtsp://127.0.0.1:{free_port()}/camera", "refuses the connection"),
    ):
        assert main([command, url, "--no-window", "--no-sound", "--no-record"]) != 0
        assert words in "".join(capsys.readouterr())


def test_a_camera_that_says_nothing(monkeypatch):
    monkeypatch.setattr(diagnosis, "_TIMEOUT_S", 0.1)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        assert diagnose(f"rtsp://127.0.0.1:{silent.getsockname()[1]}/camera") is Fault.DEAD


@pytest.mark.parametrize("url", ["rtsp://me:p/w@127.0.0.1/a", "rtsp://me:1#@127.0.0.1", "rtsp:///"])
def test_part_of_a_password_is_never_taken_for_the_host(url, monkeypatch):
    monkeypatch.delattr(socket, "create_connection")
    assert diagnose(url) is Fault.MALFORMED


class WebCamera(BaseHTTPRequestHandler):
    def do_GET(self):
        known = self.headers["Authorization"] == "Basic " + base64.b64encode(b"me:p@w").decode()
        self.send_response({"/busy": 503, "/page": 200}.get(self.path, 404) if known else 401)
        self.send_header("WWW-Authenticate", 'Basic realm="camera"')
        self.end_headers()

    def log_message(self, *_):
        pass


def test_a_camera_on_http():
    with ThreadingHTTPServer(("127.0.0.1", 0), WebCamera) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        faults = [
            diagnose(with_login(f"http://127.0.0.1:{server.server_port}/{path}", "me", password))
            for path, password in (("page", "no"), ("x", "p@w"), ("busy", "p@w"), ("page", "p@w"))
        ]
        server.shutdown()
    assert faults == [Fault.PASSWORD, Fault.PATH, Fault.BUSY, Fault.NO_VIDEO]
