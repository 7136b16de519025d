import logging
from contextlib import closing
from urllib.parse import parse_qs, urlsplit

import pytest

from rppg.cli import main
from rppg.errors import OutputError
from rppg.link.push.message import Message, Priority
from rppg.link.push.outlet import PushOutlet
from rppg.link.push.pacing import BURST
from rppg.link.push.target import Target
from tests.link.receiver import SECRET, Receiver, change
from tests.support.mosquitto import wait_for


@pytest.fixture
def receiver():
    with Receiver() as running:
        yield running


def pushing(folder, *urls, room="Cot"):
    return closing(PushOutlet(urls, folder, room=room, synthetic=False))


def deliver_each_priority(url):
    target = Target(url, 1)
    for priority in Priority:
        target.deliver(Message(title="title", body="body", priority=priority))


def test_raised_and_cleared_arrive(receiver, tmp_path):
    with pushing(tmp_path, receiver.url()) as outlet:
        outlet.send(change())
        wait_for(lambda: receiver.accepted)
        outlet.send(change(state="cleared"))
    assert [(body["title"], body["type"]) for body in receiver.accepted] == [
        ("Cot: Pulse low", "failure"),
        ("Cot: Pulse low (cleared)", "success"),
    ]
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("query", "expected"),
    [("", ["low", None, "high", "max"]), ("&priority=high", ["low", None, "high", "high"])],
)
def test_ntfy_gets_a_priority_and_no_outside_icon(receiver, query, expected):
    deliver_each_priority(receiver.url("ntfy", f"?mode=private{query}"))
    assert [request.headers["X-Priority"] for request in receiver.requests] == expected
    assert not any("X-Icon" in request.headers for request in receiver.requests)


def test_gotify_gets_a_priority(receiver):
    deliver_each_priority(receiver.url("gotify"))
    assert [body["priority"] for body in receiver.accepted] == [3, 5, 8, 10]


def test_pushover_gets_a_priority(monkeypatch):
    """Its host is fixed, so this stops short of the network."""
    seen = []

    def send(service, **_):
        seen.extend(parse_qs(urlsplit(service.url()).query)["priority"])
        return True

    url = f"pover://{'u' * 30}@{'a' * 30}"
    monkeypatch.setattr(type(Target(url, 1)._service), "send", send)
    deliver_each_priority(url)
    assert seen == ["moderate", "normal", "high", "high"]


def test_markup_is_escaped_for_a_service_that_renders_it(receiver):
    message = Message(title="title", body="<script>", priority=Priority.LOW)
    Target(receiver.url(query="?format=html"), 1).deliver(message)
    assert receiver.accepted[0]["message"] == "&lt;script&gt;"


def test_a_refusal_is_retried_and_said_once(receiver, tmp_path, caplog):
    receiver.status = 429
    with pushing(tmp_path, receiver.url()) as outlet:
        outlet.send(change())
        wait_for(lambda: len(receiver.requests) >= 2)
        receiver.status = 200
        wait_for(lambda: receiver.accepted)
    assert len(receiver.accepted) == 1
    assert caplog.text.count("answered HTTP 429") == 1


def test_an_address_that_hangs_delays_no_other(receiver, tmp_path):
    with Receiver() as hung:
        hung.answering.clear()
        with pushing(tmp_path, hung.url(query="?rto=600"), receiver.url()) as outlet:
            outlet.send(change())
            wait_for(lambda: hung.requests and receiver.accepted)
            outlet.send(change("absent"))
            wait_for(lambda: len(receiver.accepted) == 2)
            assert len(hung.requests) == 1
            hung.answering.set()
        assert len(hung.accepted) == 2


def test_the_next_run_sends_what_this_one_could_not(receiver, tmp_path, caplog):
    receiver.status = 503
    with pushing(tmp_path, receiver.url()) as outlet:
        outlet.send(change())
    assert "sent at the next start" in caplog.text
    (path,) = tmp_path.iterdir()
    assert SECRET not in path.name + path.read_text()
    receiver.status = 200
    with pushing(tmp_path, receiver.url()):
        assert "restarted since" in wait_for(lambda: receiver.accepted)[0]["message"]


def test_sending_needs_no_disk(receiver, tmp_path, caplog):
    (tmp_path / "file").touch()
    with pushing(tmp_path / "file" / "queue", receiver.url()) as outlet:
        receiver.answering.clear()
        outlet.send(change())
        wait_for(lambda: "cannot queue alerts" in caplog.text)
        receiver.answering.set()
    assert len(receiver.accepted) == 1


def test_the_limit_holds_back_a_flapping_alert_until_the_end(receiver, tmp_path):
    with pushing(tmp_path, receiver.url()) as outlet:
        for index in range(BURST + 1):
            outlet.send(change(state=("raised", "cleared")[index % 2]))
            wait_for(lambda index=index: len(receiver.accepted) > index)
        outlet.send(change(state="cleared"))
        outlet.send(change("absent"))
        wait_for(lambda: len(receiver.accepted) > BURST + 1)
        assert "Pulse" not in receiver.accepted[-1]["message"]
    assert receiver.accepted[-1]["title"] == "Cot: Pulse low (cleared)"


@pytest.mark.parametrize(("scheme", "query"), [("json", ""), ("ntfy", "?mode=private")])
def test_no_log_or_error_holds_the_address(receiver, caplog, capfd, scheme, query):
    target = Target(receiver.url(scheme, query), 1)
    message = Message(title="title", body="body", priority=Priority.LOW)
    seen = []
    watcher = logging.Handler()
    watcher.emit = lambda record: seen.append(record.getMessage())
    caplog.set_level(logging.DEBUG)
    logging.getLogger().addHandler(watcher)
    try:
        receiver.status = 403
        with pytest.raises(OutputError, match="HTTP 403") as refused:
            target.deliver(message)
        receiver.stop()
        with pytest.raises(OutputError, match="cannot be reached") as unreachable:
            target.deliver(message)
    finally:
        logging.getLogger().removeHandler(watcher)
    assert SECRET not in f"{seen} {capfd.readouterr()} {refused.value} {unreachable.value}"


def test_notify_test_tries_every_address_and_the_heartbeat(receiver, capsys):
    dead = Receiver()
    arguments = [dead.url(), "--notify", receiver.url(), "--heartbeat", receiver.url("http")]
    assert main(["notify-test", *arguments, "--name", "Cot"]) == 2
    out, err = capsys.readouterr()
    assert out == "--notify address 2 (JSON): accepted\n--heartbeat: accepted\n"
    assert "address 1 (JSON) cannot be reached" in err
    assert SECRET not in err
    assert receiver.accepted[0]["title"] == "Cot: Test, not an alert"


def test_notify_test_reads_the_config_file(receiver, tmp_path):
    (tmp_path / "rppg.toml").write_text(f'[remote]\nnotify = ["{receiver.url()}"]\n')
    assert main(["notify-test", "--config", str(tmp_path / "rppg.toml")]) == 0
    assert len(receiver.accepted) == 1


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ([], "nothing to test"),
        (["--notify", ""], "--notify is empty"),
        (["--notify", SECRET], "address 1 is not one"),
        (["--notify", f"nosuch://127.0.0.1/{SECRET}"], "address 1 is not one"),
        (["--notify", f"http://127.0.0.1/{SECRET}"], "for a webhook"),
        (["--heartbeat", SECRET], "not a web address"),
        (["--heartbeat", f"ftp://127.0.0.1/{SECRET}"], "not a web address"),
        (["--heartbeat", f"http://127.0.0.1:{SECRET}/"], "not a web address"),
    ],
)
def test_a_bad_address_gets_one_line_without_it(capfd, arguments, complaint):
    assert main(["notify-test", *arguments]) == 2
    (line,) = capfd.readouterr().err.splitlines()
    assert complaint in line
    assert SECRET not in line
