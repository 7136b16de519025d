import sys

import pytest

from rppg.cli import main
from rppg.errors import InputError
from rppg.link.remote_settings import KEYS, RemoteSettings
from tests.link.receiver import SECRET, Receiver
from tests.support.runs import write_trace


def settings(table=None, environ=None, **flags):
    return RemoteSettings(flags, {"remote": table or {}}, environ or {})


def test_nothing_is_set_by_default():
    read = {str: RemoteSettings.text, list: RemoteSettings.texts, bool: RemoteSettings.switch}
    assert not any(read[shape](settings(), key) for key, shape in KEYS.items())


def test_the_flag_beats_the_environment_which_beats_the_file():
    table, environ = {"mqtt": "file"}, {"RPPG_MQTT": "variable"}
    assert settings(table, environ, mqtt="flag").text("mqtt") == "flag"
    assert settings(table, environ, mqtt=None).text("mqtt") == "variable"
    assert settings(table, {"RPPG_MQTT": ""}).text("mqtt") == "file"


def test_lists():
    assert settings({"notify": "a"}).texts("notify") == ("a",)
    assert settings({"notify": ["a", " b", "a"]}).texts("notify") == ("a", "b")
    assert settings({"notify": "a"}, {"RPPG_NOTIFY": "b,c \n d"}).texts("notify") == ("b,c", "d")
    assert settings({"notify": "a"}, notify=["e"]).texts("notify") == ("e",)


def test_switches():
    assert settings({"web_still": True}).switch("web_still")
    assert not settings({"web_still": True}, {"RPPG_WEB_STILL": "0"}).switch("web_still")
    with pytest.raises(InputError, match="1 or 0"):
        settings(environ={"RPPG_WEB_STILL": "maybe"}).switch("web_still")


@pytest.mark.parametrize(
    ("config", "complaint"),
    [
        ({"remote": {"notfy": SECRET}}, "did you mean notify"),
        ({"remote": {f"json://{SECRET}": 1}}, "unknown key: use"),
        ({"remote": {"notify": [SECRET, 1]}}, "list of addresses"),
        ({"remote": {"mqtt": {"url": SECRET}}}, "text in quotes"),
        ({"remote": {"web_still": "false"}}, "true or false"),
        *(({name: {}}, r"head it \[remote\]") for name in ("Remote", "remot", "mqtt", "push")),
    ],
)
def test_a_mistake_in_the_file_is_named_without_its_value(config, complaint):
    with pytest.raises(InputError, match=complaint) as caught:
        RemoteSettings({}, config, {})
    assert SECRET not in str(caught.value)


@pytest.mark.parametrize("name", ["a\nb", "\x1b[2J", "x" * 65, "\udcff", " "])
def test_a_name_is_one_line_of_text(name):
    with pytest.raises(InputError, match="--name"):
        settings(name=name).room_name()


def test_all_spellings_of_accents_and_spaces_are_one_name():
    assert settings(name="Be\u0301be\u0301\u00a0 2").room_name() == "Bébé 2"


def monitor(tmp_path, *arguments):
    trace = write_trace(tmp_path / "trace.csv", 3)
    return main(["monitor", str(trace), "--no-window", "--no-sound", "--no-record", *arguments])


@pytest.mark.parametrize(
    ("module", "arguments"),
    [
        ("apprise", ["--notify", "json://127.0.0.1:1/"]),
        ("requests", ["--heartbeat", "http://127.0.0.1:1/"]),
        ("paho", ["--mqtt", "mqtt://127.0.0.1:1", "--name", "cot"]),
    ],
)
def test_a_missing_extra_stops_the_run_at_once(tmp_path, monkeypatch, capsys, module, arguments):
    monkeypatch.setitem(sys.modules, module, None)
    assert monitor(tmp_path, *arguments, "--out", str(tmp_path / "out.csv")) == 2
    assert "needs the remote extra" in capsys.readouterr().err
    assert not (tmp_path / "out.csv").exists()


def test_mqtt_needs_a_name(tmp_path, capsys):
    assert monitor(tmp_path, "--mqtt", "mqtt://127.0.0.1:1") == 2
    assert "add --name ROOM" in capsys.readouterr().err


def test_the_demo_does_not_vouch_for_the_real_monitor(monkeypatch, capsys):
    with Receiver() as watchdog:
        monkeypatch.setenv("RPPG_HEARTBEAT", watchdog.url("http"))
        assert main(["demo", "--no-window", "--no-sound", "--duration", "2"]) == 0
    assert watchdog.requests == []
    assert "sends no heartbeat" in capsys.readouterr().err
