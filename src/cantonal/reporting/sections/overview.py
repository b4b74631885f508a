"""The first screen: the main figures, their move since the close before, and whether every check passed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from cantonal.messages import Text, joined, localised
from cantonal.reporting.document import Block, Chart, DataTable, Headline, Headlines, Paragraph, Section, Style
from cantonal.reporting.formats import both, long_date
from cantonal.reporting.record import Record

_HEADLINES: dict[str, Text] = {
    "solvency_ratio": ("Solvency ratio", "Ratio de solvabilité"),
    "own_funds": ("Own funds", "Fonds propres"),
    "scr": "SCR",
    "best_estimate": ("Best estimate", "Meilleure estimation"),
}
_AMOUNTS: dict[str, Text] = {
    "assets_market_value": ("Assets at market value", "Actifs en valeur de marché"),
    "best_estimate": _HEADLINES["best_estimate"],
    "fdb": ("of which future discretionary benefits", "dont participation aux bénéfices future"),
    "risk_margin": ("Risk margin", "Marge de risque"),
    "own_funds": _HEADLINES["own_funds"],
    "scr": "SCR",
    "mcr": "MCR",
}
_STAGES = {
    "portfolio": ("data quality", "qualité des données"),
    "esg": ("scenarios", "scénarios"),
    "mortality": ("mortality", "mortalité"),
    "behaviour": ("guarantees", "garanties"),
    "solvency": ("solvency", "solvabilité"),
}


def title(summary: Mapping[str, Any], company: str) -> Text:
    english, french = long_date(summary["valuation_date"])
    if company:
        return f"{company}: Solvency II close at {english}", f"{company} : arrêté Solvabilité II au {french}"
    return f"Solvency II close at {english}", f"Arrêté Solvabilité II au {french}"


def subtitle(summary: Mapping[str, Any]) -> Text:
    points = both(summary["model_points"], "integer")
    scenarios = both(summary["scenarios"], "integer")
    regime = summary["regime"]
    years = summary["horizon"]
    return (
        f"Standard formula, {regime} rules · {points[0]} model points · {scenarios[0]} scenarios over {years} years",
        f"Formule standard, règles {regime} · {points[1]} model points · {scenarios[1]} scénarios sur {years} ans",
    )


def _figure(summary: Mapping[str, Any], key: str) -> float | None:
    value = summary.get(key)
    return value if isinstance(value, int | float) else None


def _move(record: Record, key: str) -> Text:
    now = _figure(record.summary, key)
    before = _figure(record.previous, key)
    if now is None or before is None:
        return ""
    sign = "−" if now < before else "+"
    change = abs(now - before)
    if key == "solvency_ratio":
        points = f"{sign}{100 * change:.1f}"
        earlier = both(before, "ratio")
        return f"{points} pts, from {earlier[0]}", f"{localised(points, 'fr')} pts, contre {earlier[1]}"
    english, french = both(change, "millions")
    earlier = both(before, "millions")
    return f"{sign}{english}, from {earlier[0]}", f"{sign}{french}, contre {earlier[1]}"


def _headline(record: Record, key: str) -> Headline:
    style: Style = "ratio" if key == "solvency_ratio" else "millions"
    unit: Text = ("EUR m", "M€") if style == "millions" else ""
    return Headline(_HEADLINES[key], record.summary.get(key), style, unit, _move(record, key))


def _comparison(record: Record) -> Paragraph:
    if not record.previous:
        return Paragraph(
            ("There is no earlier close to compare with.", "Aucun arrêté antérieur ne permet de comparer.")
        )
    day = record.previous.get("valuation_date")
    regime = record.previous.get("regime", record.summary["regime"])
    when = long_date(day) if day else ("an unknown date", "une date inconnue")
    english = f"Moves are since the close at {when[0]}"
    french = f"Variations depuis l'arrêté au {when[1]}"
    if regime != record.summary["regime"]:
        return Paragraph((f"{english}, under the {regime} rules.", f"{french}, en règles {regime}."), "warning")
    return Paragraph((f"{english}.", f"{french}."))


def _breaches(summary: Mapping[str, Any]) -> Iterator[Paragraph]:
    if (ratio := _figure(summary, "solvency_ratio")) is not None and ratio < 1:
        yield Paragraph(("Own funds do not cover the SCR.", "Les fonds propres ne couvrent pas le SCR."), "bad")


def _verdict(checks: pd.DataFrame) -> Paragraph:
    inconclusive = int(checks["inconclusive"].sum()) if "inconclusive" in checks else 0
    verdict = _conclusive_verdict(checks, int(checks["checks"].sum()) - inconclusive)
    if not inconclusive:
        return verdict
    others = (
        f"Another {inconclusive} tests of the scenarios are inconclusive.",
        f"{inconclusive} autres tests des scénarios sont non concluants.",
    )
    return Paragraph(joined([verdict.text, others], " "), verdict.tone)


def _conclusive_verdict(checks: pd.DataFrame, count: int) -> Paragraph:
    failed = checks[checks["failed"] > 0]
    if failed.empty:
        return Paragraph((f"All {count} checks passed.", f"Les {count} contrôles sont tous satisfaits."), "good")
    names = [(_STAGES.get(row.stage, (row.stage, row.stage)), row.failed) for row in failed.itertuples()]
    english, french = (", ".join(f"{name[language]} ({number})" for name, number in names) for language in (0, 1))
    passed = count - int(failed["failed"].sum())
    text = (
        f"{passed} of {count} checks passed, among them all that would stop a close. To review: {english}.",
        f"{passed} contrôles sur {count} sont satisfaits, dont tous les contrôles bloquants. À revoir : {french}.",
    )
    return Paragraph(text, "warning")


def _reservations(record: Record) -> Iterator[Paragraph]:
    kinds = {
        "warning": ("warnings", "avertissements"),
        "unconfirmed": ("unconfirmed rules", "règles non confirmées"),
        "estimate": ("estimates", "estimations"),
    }
    counts = [(name, count) for kind, name in kinds.items() if (count := len(record.notes_of(kind)))]
    if counts:
        english, french = (", ".join(f"{name[language]} ({count})" for name, count in counts) for language in (0, 1))
        yield Paragraph(
            (f"Read the notes before signing: {english}.", f"À lire dans les notes avant de signer : {french}."),
            "warning",
        )


def _amounts(record: Record) -> DataTable:
    keys = [key for key in _AMOUNTS if key in record.summary]
    rows = pd.DataFrame({"label": [_AMOUNTS[key] for key in keys]})
    columns: dict[str, tuple[Text, Style]] = {"label": ("", "text"), "now": (("This close", "Cet arrêté"), "millions")}
    for name, summary in (("now", record.summary), ("before", record.previous)):
        rows[name] = pd.Series([_figure(summary, key) for key in keys], dtype=float)
    if record.previous:
        columns |= {"before": (("Before", "Précédent"), "millions"), "move": (("Move", "Variation"), "millions")}
    heading = ("Main amounts, EUR million", "Principaux montants, en millions d'euros")
    return DataTable(heading, rows.assign(move=rows["now"] - rows["before"]), columns)


def _draw_cover(record: Record, axes: Any, say: Callable[[Text], str]) -> None:
    keys = ("own_funds", "scr", "mcr")
    closes = [record.summary, *([record.previous] if record.previous else [])]
    height = 0.75 / len(closes)
    for number, (summary, colour) in enumerate(zip(closes, ("C0", "C6"), strict=False)):
        amounts = [_figure(summary, key) for key in keys]
        places = [place + height * (number - (len(closes) - 1) / 2) for place in range(len(keys))]
        label = say(("Before", "Précédent") if number else ("This close", "Cet arrêté"))
        bars = axes.barh(places, [(amount or 0) / 1e6 for amount in amounts], height, color=colour, label=label)
        axes.bar_label(bars, [say(both(amount, "millions")) for amount in amounts], padding=4)
    axes.set_yticks(range(len(keys)), [say(_AMOUNTS[key]) for key in keys])
    axes.invert_yaxis()
    axes.margins(x=0.12)
    axes.grid(axis="y", visible=False)
    if record.previous:
        axes.legend(loc="lower right")


def section(record: Record, cautions: Sequence[Text] = ()) -> Section:
    cover = ("Own funds and requirements, EUR million", "Fonds propres et exigences, en millions d'euros")
    blocks: Sequence[Block] = (
        Headlines([_headline(record, key) for key in _HEADLINES]),
        _comparison(record),
        *_breaches(record.summary),
        *(Paragraph(text, "warning") for text in cautions),
        _verdict(record.checks),
        *_reservations(record),
        Chart(cover, partial(_draw_cover, record), 1.7 if record.previous else 1.3),
        _amounts(record),
    )
    return Section(("Summary", "Synthèse"), blocks)
