"""Seeded properties of the serial decoder."""

import random
import tracemalloc

import pytest

from rppg.link.framing import FrameDecoder, frame
from tests.support.messages import random_message

seeds = pytest.mark.parametrize("seed", range(10))


def payloads(rng, count=200):
    return [random_message(rng).to_bytes() for _ in range(count)]


def decode(rng, stream):
    """In pieces of random sizes."""
    decoder, found, start = FrameDecoder(), [], 0
    while start < len(stream):
        end = start + rng.choice([0, 1, 1, 3, 20, 300])
        found += decoder.feed(stream[start:end])
        start = end
    return found


def lose(rng, data):
    start = rng.randrange(1, len(data) - 1)
    return data[:start] + data[start + rng.randint(1, 8) :] + b"\x01"


def corrupt(rng, data):
    damaged = bytearray(data)
    for place in rng.sample(range(1, len(data) - 1), rng.randint(1, 4)):
        damaged[place] ^= rng.randrange(1, 256)
    return bytes(damaged)


def insert(rng, data):
    place = rng.randrange(2, len(data) - 1)
    return data[:place] + rng.randbytes(rng.randint(2, 40)) + data[place:]


def test_documented_frame():
    assert frame(bytes.fromhex("14 00 3412 04")).hex(" ") == "00 02 14 08 34 12 04 d9 3f b9 0f 00"


@seeds
def test_splitting_changes_nothing(seed):
    rng = random.Random(seed)
    sent = payloads(rng)
    assert decode(rng, b"".join(map(frame, sent))) == sent


@seeds
def test_garbage_between_frames_costs_none(seed):
    rng = random.Random(seed)
    sent = payloads(rng)
    stream = b"".join(rng.randbytes(rng.randrange(80)) + frame(payload) for payload in sent)
    assert decode(rng, stream) == sent


@seeds
@pytest.mark.parametrize("damage", [lose, corrupt, insert])
def test_damage_costs_exactly_the_frames_that_it_touches(seed, damage):
    rng = random.Random(seed)
    stream, intact = b"", []
    for payload in payloads(rng):
        data = damage(rng, frame(payload)) if rng.random() < 0.3 else frame(payload)
        stream += data
        if frame(payload) in b"\0" + data + b"\0":
            intact.append(payload)
    assert 100 < len(intact) < 180
    assert decode(rng, stream) == intact


def test_every_single_bit_error_is_caught():
    for payload in payloads(random.Random(0), 20):
        data = frame(payload)
        for bit in range(8 * len(data)):
            flipped = (int.from_bytes(data) ^ 1 << bit).to_bytes(len(data))
            assert FrameDecoder().feed(flipped) == []


def test_a_stream_without_delimiters_fills_no_memory():
    decoder = FrameDecoder()
    tracemalloc.start()
    for _ in range(2000):
        decoder.feed(b"\xff" * 1000)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 200_000
    assert (decoder.feed(frame(b"ok")), decoder.rejected) == ([b"ok"], 1)
