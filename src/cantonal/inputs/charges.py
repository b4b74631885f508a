"""Reads a file of capital charges."""

from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from pathlib import Path

from pydantic import ValidationError
from ruamel.yaml import YAML, YAMLError

from cantonal.errors import Fault, InputError
from cantonal.solvency import GivenCharges


def read_charges(path: Path) -> GivenCharges:
    """YAML or JSON. A key given twice is refused."""
    try:
        content = path.read_bytes()
        # Keys and numbers are ASCII, so the code page of the comments does not matter. YAML forbids JSON's tabs.
        text = content.decode("utf-16" if content.startswith((BOM_UTF16_LE, BOM_UTF16_BE)) else "utf-8-sig", "replace")
        values = YAML(typ="safe", pure=True).load(text.expandtabs())
    except OSError as error:
        raise InputError(Fault(f"cannot be read: {error.strerror}", path.name)) from error
    except (YAMLError, ValueError, RecursionError) as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None) or error
        cause = f"is not YAML or JSON: {' '.join(str(problem).split())}"
        raise InputError(Fault(cause, path.name, mark and mark.line + 1)) from error
    if not isinstance(values, dict) or not set(values) - {"regime"}:
        raise InputError(Fault("holds no charge: give market, default, life, health or non_life", path.name))
    try:
        return GivenCharges.model_validate(values)
    except ValidationError as error:
        raise InputError(Fault(_cause(dict(each)), path.name) for each in error.errors()) from error


def _cause(error: dict) -> str:
    key = ".".join(str(part) for part in error["loc"] if part != "total")
    if error["type"] == "extra_forbidden":
        hint = "; give interest_up or interest_down, as the correlations depend on it" * key.endswith(".interest")
        return f"{key} is not a module or sub-module{hint}"
    message = error["msg"].removeprefix("Value error, ")
    given = "" if isinstance(error["input"], dict) else f" (it is {error['input']!r})"
    return f"{key}: {message}{given}" if key else message
