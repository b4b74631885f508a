"""The figures that stages give to the summary. Reading them takes none of the numerical libraries."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

FIGURES = "figures.json"


def merge(figures: dict[str, Any], more: Mapping[str, Any]) -> dict[str, Any]:
    """Add `more` to `figures`, nested keys too."""
    for key, value in more.items():
        figures[key] = merge(figures.get(key, {}), value) if isinstance(value, Mapping) else value
    return figures


def read_summary(root: Path, stages: Iterable[str]) -> dict[str, Any]:
    """The figures of `stages`, together."""
    summary: dict[str, Any] = {}
    for stage in stages:
        if (path := root / "data" / stage / FIGURES).exists():
            merge(summary, json.loads(path.read_text("utf-8")))
    return summary
