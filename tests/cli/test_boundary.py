"""The command line parses and prints, and hands the library typed values."""

import ast
import re
from dataclasses import fields

import pytest

import rppg
from rppg.cli import _parser, main
from rppg.cli.session import settings_from
from tests.support.runs import ROOT


def test_no_namespace_leaves_the_command_line():
    """The library cannot name the type, and no function of it is handed the value."""
    for file in (ROOT / "rppg").rglob("*.py"):
        text = file.read_text(encoding="utf-8")
        if not file.is_relative_to(ROOT / "rppg" / "cli"):
            assert not re.search(r"(import|from) argparse", text), file
            continue
        nodes = list(ast.walk(ast.parse(text)))
        library = {
            alias.asname or alias.name
            for node in nodes
            if isinstance(node, ast.ImportFrom) and re.match(r"rppg(?!\.cli)", node.module)
            for alias in node.names
        }
        for call in (node for node in nodes if isinstance(node, ast.Call)):
            if ast.unparse(call.func).partition(".")[0] in library:
                given = {ast.unparse(a) for a in (*call.args, *(k.value for k in call.keywords))}
                assert not given & {"args", "vars(args)"}, (file, call.lineno)


@pytest.mark.parametrize("command", [["monitor"], ["contact", "ring.csv"]])
def test_every_option_is_a_setting_with_the_same_default(command):
    args = _parser().parse_args(command)
    assert settings_from(args) == rppg.Settings(window=command == ["monitor"], alerts={})
    vars(args).pop("no_config", None)  # it only decides where `config` comes from
    as_alerts = {"pulse_low", "pulse_high", "alert_delay", "no_alert", "rolls_freely"}
    others = {"source", "input", "replay", "json", "run", "hold_notices", "duration", "rate"}
    others |= {"break_after"}  # like the last two, a setting whose name adds the unit
    assert set(vars(args)) <= {field.name for field in fields(rppg.Settings)} | as_alerts | others


def test_the_help_lists_every_command_once_and_the_everyday_ones_first(capsys):
    assert main(["--help"]) == 0
    listed = re.findall(r"^  ([a-z][a-z-]+)\s\s", capsys.readouterr().out, re.MULTILINE)
    files = (ROOT / "rppg" / "cli" / "commands").glob("[a-z]*.py")
    assert sorted(listed) == sorted(file.stem.replace("_", "-") for file in files)
    assert listed[:2] == ["demo", "monitor"]
