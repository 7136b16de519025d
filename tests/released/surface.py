"""Lists all that programs may rely on, a line each. At a release, add its new lines to surface.txt:

python -m tests.released.surface
"""

import contextlib
import enum
import inspect
import io
import json
import re
import tempfile
from pathlib import Path
from types import SimpleNamespace

import rppg
from mobile_viewer.cli import main as viewer_main
from rppg.cli import main
from rppg.link.mqtt import topics
from rppg.link.web.server import Routes


def printed(program, *words):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        program(list(words))
    return out.getvalue()


def flags(name, program, *words):
    """Of a command, and of the commands that its help lists."""
    text, command = printed(program, *words, "--help"), " ".join([name, *words])
    yield f"command {command}"
    for line in re.findall(r"^  (-\S.*?)(?:  |$)", text, re.MULTILINE):
        for flag in re.findall(r"(?<![\w-])--?[a-z][\w-]*", line):
            yield f"flag {command} {flag}"
            for choices in re.findall(r"\{([\w,-]+)\}", line):
                yield from (f"flag {command} {flag} {choice}" for choice in choices.split(","))
    for word in re.findall(r"^ {2,4}([a-z][\w-]*)(?:  |$)", text, re.MULTILINE):
        if printed(program, *words, word, "--help").startswith(f"usage: {command} {word}"):
            yield from flags(name, program, *words, word)


def arguments(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        position = "" if parameter.kind is parameter.KEYWORD_ONLY else f" at {place}"
        yield f"argument {name} {parameter.name}{position}"
        if parameter.default is not parameter.empty:
            yield f"optional {name} {parameter.name}"


def names():
    for name in rppg.__all__:
        thing = getattr(rppg, name)
        yield f"name {name}"
        if inspect.isfunction(thing):
            yield from arguments(name, thing)
        elif isinstance(thing, enum.EnumType):
            yield from (f"member {name}.{member.name} {member.value}" for member in thing)
        elif inspect.isclass(thing) and inspect.isfunction(thing.__init__):
            yield from arguments(name, thing)
        for part, value in vars(thing).items() if inspect.isclass(thing) else ():
            if not part.startswith("_") and not isinstance(value, enum.Enum):
                yield f"name {name}.{part}"
                yield from arguments(f"{name}.{part}", value) if inspect.isfunction(value) else ()


def outputs():
    with tempfile.TemporaryDirectory() as folder:
        trace = Path(folder, "trace.csv")
        trace.write_text("time_s,nir\n" + "".join(f"{n / 30},{100 + n % 7}\n" for n in range(90)))
        tables = {flag: Path(folder, f"{flag}.csv") for flag in ("out", "beats", "events")}
        options = [f"--{flag}={path}" for flag, path in tables.items()]
        summary = json.loads(printed(main, "analyze", str(trace), "--json", *options))
        yield from (f"key analyze --json {key}" for key in summary)
        for flag, path in tables.items():
            header = path.read_text().splitlines()[0].split(",")
            yield from (f"column --{flag} {name} at {place}" for place, name in enumerate(header))


def routes():
    served = Routes(SimpleNamespace(view="monitor"), None)._routes
    yield from (f"route {method} {path}" for method, path in served)
    leaves = (value for name, value in vars(topics).items() if re.fullmatch("[A-Z]+", name))
    yield from (f"topic {leaf}" for leaf in leaves)


def surface():
    commands = [*flags("rppg", main), *flags("rppg-viewer", viewer_main)]
    return {*commands, *names(), *outputs(), *routes()}


if __name__ == "__main__":
    print("\n".join(sorted(surface())))
