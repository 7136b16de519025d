"""Link messages of every type, with values that the format carries exactly."""

from rppg.link.wire import WITH_RATE, Acknowledge, Alerts, RaisedAlert, Vitals, Wave
from rppg.readings import Motion, Reason, Status


def random_message(rng):
    kind, fields = rng.choice([_vitals, _wave, _alerts, _acknowledge])(rng)
    return kind(sequence=rng.randrange(256), **fields)


def _vitals(rng):
    status = rng.choice(list(Status))
    return Vitals, {
        "time_s": rng.getrandbits(32),
        "status": status,
        "bpm": rng.randrange(300, 3000) / 10 if status in WITH_RATE else None,
        "quality": rng.randrange(101) / 100,
        "motion": rng.choice([None, *Motion]),
        "reason": rng.choice([None, *Reason]),
        "breaths_per_min": rng.choice([None, rng.randrange(40, 900) / 10]),
        "synthetic": rng.random() < 0.5,
    }


def _wave(rng):
    samples = tuple(rng.choice([0, rng.randint(-127, 127)]) for _ in range(rng.randint(1, 16)))
    return Wave, {"index": rng.getrandbits(16), "samples": samples}


def _alerts(rng):
    alerts = tuple(
        RaisedAlert(
            code=code,
            age_s=rng.randrange(256) * rng.choice([1, 60]),
            audible=rng.random() < 0.5,
            acknowledged=rng.random() < 0.5,
        )
        for code in rng.sample(range(1, 32), rng.randint(0, 8))
    )
    return Alerts, {"revision": rng.getrandbits(16), "alerts": alerts}


def _acknowledge(rng):
    return Acknowledge, {"revision": rng.getrandbits(16), "code": rng.choice([None, 1, 31])}
