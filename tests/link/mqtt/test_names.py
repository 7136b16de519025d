import re

import pytest

from rppg.errors import InputError
from rppg.link.mqtt.broker import parse_broker
from rppg.link.mqtt.topics import room_id
from tests.link.receiver import SECRET


@pytest.mark.parametrize("name", ["cot", "/+#", "$SYS", "<b>", "-é ", "子", "ǅ" * 64, "a\0b"])
def test_any_name_makes_one_plain_topic_level(name):
    assert re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,42}", room_id(name))


def test_similar_names_do_not_collide():
    names = ["a/b", "a+b", "a#b", "a b", "a-b", "a_b", "A-b", "#", "+", "子", "房", "room"]
    names += [room_id("a/b"), "x" * 40, "x" * 41]
    assert len({room_id(name) for name in names}) == len(names)
    assert room_id("cot-2") == "cot-2"


def test_an_address_is_taken_apart_and_prints_without_its_login():
    broker = parse_broker(f"mqtts://me:{SECRET}%2F%40@[::1]/home/up/")
    assert (broker.user, broker.password, broker.prefix) == ("me", f"{SECRET}/@", "home/up")
    assert str(broker) == "mqtts://[::1]:8883"
    assert SECRET not in repr(broker)
    assert (parse_broker("mqtt://127.0.0.1").port, parse_broker("mqtt://[::1]").prefix) == (
        1883,
        "rppg",
    )


@pytest.mark.parametrize(
    "url",
    [
        SECRET,
        "mqtt://",
        f"http://me:{SECRET}@127.0.0.1",
        f"mqtt://me:{SECRET}/x@127.0.0.1",
        f"mqtt://me:1/{SECRET}@127.0.0.1",
        f"mqtt://me:1#{SECRET}@127.0.0.1",
        f"mqtt://me:{SECRET}@127.0.0.1:99999",
        f"mqtt://me:{SECRET}@127.0.0.1/a/+",
        f"mqtt://me:{SECRET}@127.0.0.1/#",
        f"mqtt://me:{SECRET}@[::1",
    ],
)
def test_a_bad_address_is_refused_without_repeating_it(url):
    with pytest.raises(InputError, match="not a broker's address") as caught:
        parse_broker(url)
    assert SECRET not in str(caught.value)


def test_a_bad_authority_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot read"):
        parse_broker("mqtts://127.0.0.1", tmp_path / "ca.pem")
    (tmp_path / "ca.pem").write_text("hello")
    with pytest.raises(InputError, match="no certificate"):
        parse_broker("mqtts://127.0.0.1", tmp_path / "ca.pem")
    with pytest.raises(InputError, match="mqtts://"):
        parse_broker("mqtt://127.0.0.1", tmp_path / "ca.pem")
