"""What the report knows of a close, besides the stages' tables."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow.parquet

from cantonal.files import files_under, md5_of
from cantonal.messages import Message, Text
from cantonal.parameters.dotted import flatten
from cantonal.settings import Settings
from cantonal.tables.previous import read_previous

__all__ = ["Record", "count_checks", "list_inputs", "read_previous"]


def _as_written(settings: Settings, file: str) -> dict[str, str]:
    """Each dotted key, and its value as it is written in `params/`."""
    values = flatten({file: settings.model_dump(mode="json")})
    return {
        key: each if isinstance(each, str) else json.dumps(each, ensure_ascii=False) for key, each in values.items()
    }


@dataclass(frozen=True, eq=False)
class Record:
    summary: Mapping[str, Any]
    previous: Mapping[str, Any]
    """The summary of the close before; empty if there is none."""
    notes: Sequence[Mapping[str, Any]]
    parameters: Mapping[str, Settings]
    """By file."""
    checks: pd.DataFrame
    """See `count_checks`."""
    inputs: pd.DataFrame
    """See `list_inputs`."""
    fingerprints: Mapping[str, str]
    """The hash of each stage's code."""
    comment: str = ""
    """The actuary's, on this quarter."""

    @cached_property
    def parameter_values(self) -> pd.DataFrame:
        """`file, key, value, default, is_default`."""
        rows = []
        for name, settings in self.parameters.items():
            defaults = _as_written(type(settings)(), name)
            values = _as_written(settings, name).items()
            rows += [(name, key, value, defaults.get(key, ""), defaults.get(key) == value) for key, value in values]
        return pd.DataFrame(rows, columns=["file", "key", "value", "default", "is_default"]).astype(
            {"is_default": bool}
        )

    def notes_of(self, kind: str) -> list[Text]:
        """Each once."""
        return list(dict.fromkeys(Message.of_note(note) for note in self.notes if note["kind"] == kind))


def count_checks(folders: Mapping[str, Path]) -> pd.DataFrame:
    """`stage, checks, failed, [inconclusive]`. Each row of a stage's table that has a column `passed` is a check."""
    rows = []
    for stage, folder in folders.items():
        paths = [path for path in folder.glob("*.parquet") if "passed" in pyarrow.parquet.read_schema(path).names]
        tables = [pd.read_parquet(path) for path in paths]
        outcomes = [bool(each) for table in tables for each in table["passed"]]
        inconclusive = sum(int(table["inconclusive"].sum()) for table in tables if "inconclusive" in table)
        if outcomes:
            rows.append((stage, len(outcomes), outcomes.count(False), inconclusive))
    counts = pd.DataFrame(rows, columns=["stage", "checks", "failed", "inconclusive"])
    return counts if counts["inconclusive"].any() else counts.drop(columns="inconclusive")


def list_inputs(folder: Path) -> pd.DataFrame:
    """`path, bytes, md5`: the hash is the one under which DVC keeps the file."""
    rows = [(name, (folder / name).stat().st_size, md5_of(folder / name)) for name in files_under(folder, ["."])]
    return pd.DataFrame(rows, columns=["path", "bytes", "md5"])
