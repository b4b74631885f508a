"""A program written against a release keeps working."""

import importlib
import json
from pathlib import Path

import pytest

from tests.promises import offer

RELEASED = json.loads(Path(__file__).with_name("0.1.0.json").read_text("utf-8"))


def assert_accepts_every_call(then, now):
    """Old arguments keep their names, their places and their defaults. New ones may be left out."""
    positional = [each[:2] for each in then if each[1] != "KEYWORD_ONLY"]
    assert [each[:2] for each in now[: len(positional)]] == positional
    was_optional, is_optional = ({name: optional for name, _, optional in side} for side in (then, now))
    assert was_optional.keys() <= is_optional.keys()
    variadic = {name for name, kind, _ in now if kind.startswith("VAR")}
    assert [name for name in is_optional.keys() - variadic if was_optional.get(name, True) > is_optional[name]] == []


@pytest.mark.parametrize("path", RELEASED["names"])
def test_a_released_name_keeps_its_path_its_arguments_and_its_members(path):
    module, _, name = path.rpartition(".")
    then, now = RELEASED["names"][path], offer.described(getattr(importlib.import_module(module), name))
    assert_accepts_every_call(then.get("arguments", []), now.get("arguments", []))
    assert then.get("members", {}).keys() <= now.get("members", {}).keys()
    for member, arguments in then.get("members", {}).items():
        assert (arguments is None) == (now["members"][member] is None), member
        assert_accepts_every_call(arguments or [], now["members"][member] or [])


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_a_released_command_keeps_its_options_and_requires_no_new_one(command):
    then, now = RELEASED["commands"][command], offer.commands()[command]
    assert {word for *words, _ in then for word in words} <= {word for *words, _ in now for word in words}
    assert [each for each in now if each[-1] and each not in then] == []
    places = [[each[0] for each in side if not each[0].startswith("-")] for side in (then, now)]
    assert places[1][: len(places[0])] == places[0]


def test_every_released_parameter_keeps_its_key():
    assert set(RELEASED["parameters"]["keys"]) - set(offer.parameter_keys()) == set()


@pytest.mark.slow
def test_every_command_keeps_the_keys_of_its_json(workspace):
    now = offer.answers(workspace)
    lost = {line: sorted(set(keys) - set(now[line])) for line, keys in RELEASED["answers"].items()}
    assert {line: keys for line, keys in lost.items() if keys} == {}
