"""The main figures of a close, as the terminal and Prefect's UI show them."""

from collections.abc import Mapping
from typing import Any

from cantonal.exports.stamp import Label

_LABELS = {
    "assets_market_value": "Assets at market value",
    "best_estimate": "Best estimate",
    "risk_margin": "Risk margin",
    "pvfp": "Future profits (PVFP)",
    "own_funds": "Own funds",
    "bscr": "Basic SCR",
    "scr": "SCR",
    "mcr": "MCR",
    "solvency_ratio": "Solvency ratio",
}


def _figure(key: str, value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:.0%}" if key == "solvency_ratio" else f"{value / 1e6:,.1f}"


def _change(key: str, now: float, before: float | None) -> str:
    if before is None:
        return ""
    return f"{100 * (now - before):+z.1f} pts" if key == "solvency_ratio" else f"{(now - before) / 1e6:+z,.1f}"


def headline_table(result: Mapping[str, Any]) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    """The headings and the rows for the result of a close. A trial's figures stand beside the last close's."""
    summary = result["summary"]
    now = {key: summary[key] for key in _LABELS if summary.get(key) is not None}
    date = f"At {summary.get('valuation_date')}"
    if not (last := result.get("last_close")):
        return (date, "EUR million"), [(_LABELS[key], _figure(key, value)) for key, value in now.items()]
    before = last["summary"]
    rows: list[tuple[str, ...]] = [
        (_LABELS[key], _figure(key, value), _figure(key, before.get(key)), _change(key, value, before.get(key)))
        for key, value in now.items()
    ]
    return (f"{date}, EUR million", "Trial", last["tag"], "Change"), rows


def warnings_of(result: Mapping[str, Any]) -> list[str]:
    """Those that head the report."""
    return list(Label(restates=result.get("restates"), stale_inputs=tuple(result.get("stale_inputs", ()))).warnings())
