"""The routes, over real sockets on loopback."""

import http.client
import json
import logging
import re
import socket
from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest

from rppg.link.web import server
from rppg.link.web.address import Address
from rppg.link.web.dashboard import Dashboard
from rppg.link.web.monitor import About, MonitorBoard
from rppg.readings import Alert, AlertKind, Update
from tests.support.mosquitto import PATIENCE_S, wait_for
from tests.support.runs import measuring, update

TOKEN = "open+sesame&then/some"
ROUTES = ["GET /", "GET /state", "GET /still.jpg", "POST /acknowledge"]
OTHERS = ["GET /nothing", "GET /static/app.js", "HEAD /", "OPTIONS /state", "DELETE /", "GET //"]


class Site:
    def __init__(self, still=None):
        self.asked = []
        about = About(title="<b>Cot</b>", synthetic=False, still=bool(still))
        self.board = MonitorBoard(about, self.asked.append, pause=self.asked.append)
        self.board.send(Update(alerts=(Alert(kind=AlertKind.ABSENT, since_s=0),)))
        self.dashboard = Dashboard(self.board, Address("127.0.0.1", 0), TOKEN, still)
        self.place = ("127.0.0.1", self.dashboard.address.port)
        self.close = self.dashboard.close

    def ask(self, line, body=None, token=TOKEN):
        headers = {"Authorization": f"Bearer {token}"} if token is not None else {}
        with closing(http.client.HTTPConnection(*self.place, timeout=PATIENCE_S)) as connection:
            connection.request(*line.split(), body, headers)
            response = connection.getresponse()
            response.body = response.read()
        return response


@pytest.fixture
def site():
    with closing(Site(still=lambda: b"a picture")) as opened:
        yield opened


def test_without_the_token_everything_answers_401(site):
    body = json.dumps({"run": site.board.run, "numbers": [1]})
    for line in ROUTES + OTHERS:
        for token in (None, "", "wrong", TOKEN[:-1], TOKEN + "x", "é"):
            assert site.ask(line, body, token).status == 401, (line, token)
        for query in ("?token=", "?token=wrong", "?token=%ff%00"):
            assert site.ask(line + query, body, None).status == 401, (line, query)
    assert site.asked == []
    assert [site.ask(line, body).status for line in ROUTES] == [200, 200, 200, 204]
    assert site.asked == [AlertKind.ABSENT]
    assert {site.ask(line).status for line in OTHERS} == {404}


def test_the_token_may_be_in_the_address(site):
    assert site.ask("GET /?token=open%2Bsesame%26then%2Fsome", token=None).status == 200


def test_the_page_stands_alone_and_leaks_nothing(site):
    page = site.ask("GET /")
    policy = page.headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'none'") and "unsafe" not in policy
    assert not re.search(rb'(src|href)="(?!data:)|sesame|Cot', page.body)
    for response in (page, site.ask("GET /still.jpg"), site.ask("GET /", token=None)):
        assert response.headers["Referrer-Policy"] == "no-referrer"
        assert response.headers["Cache-Control"] == "no-store"


def test_there_is_no_picture_unless_asked_for():
    with closing(Site()) as site:
        assert site.ask("GET /still.jpg").status == 404


def test_bad_requests_are_refused_and_silence_nothing(site):
    run = site.board.run
    bodies = ["", "[]", "{}", "[" * 5000, b"\xff", " " * 200_000]
    bodies += [json.dumps({"run": run, "numbers": n}) for n in (None, "1", [True], [[1]], [1.0])]
    assert {site.ask("POST /acknowledge", body).status for body in bodies} == {400}
    earlier_run = json.dumps({"run": "earlier", "numbers": [1]})
    assert site.ask("POST /acknowledge", earlier_run).status == 409
    assert site.ask(f"GET /state?run={run}&revision=x").status == 400
    assert site.asked == []


def test_only_a_well_formed_pause_for_this_run_is_taken(site):
    def answer(token=TOKEN, **changes):
        body = json.dumps({"run": site.board.run, "paused": True, **changes})
        return site.ask("POST /pause", body, token).status

    assert [answer(token=None), answer(paused="no"), answer(room=[])] == [401, 400, 400]
    assert [answer(run="earlier"), answer(room="another")] == [409, 409]
    assert site.ask("POST /pause", "{}").status == 400
    assert [answer(), answer(paused=False)] == [204, 204]
    assert site.asked == [True, False]


def test_the_token_is_in_no_log_even_when_things_go_wrong(caplog, capfd):
    def broken():
        raise RuntimeError(TOKEN)

    caplog.set_level(logging.DEBUG)
    with closing(Site(still=broken)) as site:
        failure = site.ask(f"GET /still.jpg?token={TOKEN}")
        for request in (f"GET /?token={TOKEN} HTTP/9", f"GET /?token={TOKEN}\x01 HTTP/1.1"):
            with socket.create_connection(site.place, PATIENCE_S) as client:
                client.sendall(f"{request}\r\n\r\n".encode())
                assert b" 400 " in client.recv(100)
    assert (failure.status, failure.body) == (500, b"")
    assert "RuntimeError" in caplog.text
    assert "sesame" not in caplog.text + "".join(capfd.readouterr())


def test_a_client_that_stops_reading_is_owed_nothing_and_is_dropped(site, monkeypatch):
    monkeypatch.setattr(server, "_CLIENT_LIMIT_S", 2.0)
    site.board.send(update(*(measuring(second) for second in range(600))))
    answers, state = [], site.board.state
    monkeypatch.setattr(site.board, "state", lambda cursor: answers.append(1) or state(cursor))
    request = f"GET /state HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {TOKEN}\r\n\r\n".encode()
    with socket.socket() as stalled:
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        stalled.connect(site.place)
        stalled.sendall(request * 500)  # over 50 MB of answers
        wait_for(lambda: answers)
        site.board.send(update(measuring(600, bpm=99)))
        assert json.loads(site.ask("GET /state").body)["reading"]["bpm"] == 99
        stalled.setblocking(False)
        wait_for(lambda: _is_cut_off(stalled))
    assert len(answers) < 100  # what the system's own socket buffers took


def test_idle_connections_do_not_pile_up(site, monkeypatch):
    monkeypatch.setattr(server, "_MAX_CONNECTIONS", 3)
    with ExitStack() as stack:
        idle = [stack.enter_context(socket.create_connection(site.place, 5)) for _ in range(6)]
        assert [client.recv(1) for client in idle[:3]] == [b""] * 3
        assert site.ask("GET /").status == 200


def _is_cut_off(client):
    try:
        client.send(b"\r\n")
    except BlockingIOError:
        return False
    except ConnectionError:
        return True
    return False


def test_requests_past_the_limit_are_refused_and_strangers_use_none_up(monkeypatch):
    monkeypatch.setattr(server, "MAX_REQUESTS_PER_S", 2)
    monkeypatch.setattr(server, "time", SimpleNamespace(monotonic=lambda: now_s))
    now_s = 0.0
    with closing(Site()) as site:
        assert {site.ask("GET /state", token="wrong").status for _ in range(6)} == {401}
        assert [site.ask("GET /state").status for _ in range(6)] == [200] * 4 + [429] * 2
        now_s = 1.0
        assert site.ask("GET /state").status == 200
