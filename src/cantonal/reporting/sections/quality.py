"""What the insurer supplied, and the results of the fixed rules and of the suites."""

from collections.abc import Iterable, Mapping
from functools import partial
from itertools import pairwise
from typing import Any

import pandas as pd

from cantonal.alm import Portfolio
from cantonal.glossary import PRODUCTS
from cantonal.messages import Message, Text
from cantonal.reporting.charts import draw_bars
from cantonal.reporting.document import Block, Chart, Columns, DataTable, Paragraph, Say, Section, cells, in_millions
from cantonal.reporting.labels import LABELS, STAGES, TABLES
from cantonal.reporting.read_once import portfolio_read
from cantonal.reporting.wording import for_reader
from cantonal.tables.core import Store, read_if_stored
from cantonal.tables.portfolio import QUALITY
from cantonal.tables.validation import expectations_of

_GRADES = {grade: grade for grade in ("AAA", "AA", "A", "BBB")}
_GRADE_COLOURS = ("#123a63", "#2f6fad", "#7db2de", "#e8c06a", "#b8433a", "#9aa3ad")
"""From the best rating to the worst, then the unrated."""
_GUARANTEE_BANDS = (0.0, 0.01, 0.02, 0.03)
_EXPECTED: Columns = {
    "table": (("Subject", "Objet"), "text"),
    "rule": (("Expected", "Attendu"), "text"),
}
_RULE_COLUMNS: Columns = _EXPECTED | {"lines": (("Lines", "Lignes"), "integer")}
_OUTCOME: Columns = {
    "blocking": (("Blocking", "Bloquant"), "flag"),
    "passed": (("Passed", "Satisfait"), "flag"),
}


def totals_read(store: Store) -> DataTable:
    """To the euro, for the reader to tie to the ledger."""
    portfolio = portfolio_read(store)
    points = portfolio.model_points
    bonds = portfolio.bonds
    assets = portfolio.assets
    values = ["book_value", "market_value"]
    rows = [
        (
            ("Contracts: reserves in euros", "Contrats : provisions en euros"),
            len(points),
            points["reserve"].sum(),
            None,
        ),
        (
            ("Contracts: reserves in units", "Contrats : provisions en unités de compte"),
            int((points["unit_linked"] > 0).sum()),
            *[points["unit_linked"].sum()] * 2,
        ),
        (("Bonds", "Obligations"), len(bonds), *bonds[values].sum()),
        (("Other investments and cash", "Autres placements et trésorerie"), len(assets), *assets[values].sum()),
    ]
    if len(options := portfolio.derivatives):
        rows.append((("Options", "Options"), len(options), *options[values].sum()))
    return DataTable(
        ("Totals read, EUR", "Totaux lus, en euros"),
        pd.DataFrame(rows, columns=["table", "lines", *values]),
        {
            "table": ("", "text"),
            "lines": _RULE_COLUMNS["lines"],
            "book_value": (LABELS["book_value"], "amount"),
            "market_value": (LABELS["market_value"], "amount"),
        },
    )


def _draw_stack(
    amounts: pd.DataFrame, colours: Mapping[Text, str], width: float, label: Text, axes: Any, say: Say
) -> None:
    below = 0.0
    for place, (name, heights) in enumerate((amounts / 1e6).items()):
        draw_bars(axes, amounts.index, heights, width, below, label=say(name), color=colours.get(name, f"C{place}"))
        below = below + heights
    axes.set(xlabel=say(label))
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.grid(axis="x", visible=False)


def _stack(amounts: pd.Series, bands: pd.Series, kinds: pd.Series, names: dict[str, Text]) -> pd.DataFrame:
    table = amounts.groupby([bands, kinds]).sum().unstack(fill_value=0.0)
    shown = [kind for kind in names if kind in table]
    return table[shown].set_axis(pd.Index([names[kind] for kind in shown], tupleize_cols=False), axis=1)


def _profiles(portfolio: Portfolio) -> list[Chart]:
    """A contract on no life has no age."""
    products = portfolio.products
    on_no_life = products["name"][products["has_insured"] == 0] if "has_insured" in products else []
    points = portfolio.model_points[~portfolio.model_points["product"].isin(on_no_life)]
    bonds = portfolio.bonds
    savings = _stack(points["reserve"] + points["unit_linked"], points["age"] // 5 * 5 + 2.5, points["kind"], PRODUCTS)
    title = in_millions("Reserves and units by age of the insured", "Provisions en euros et en UC par âge de l'assuré")
    charts = [Chart(title, partial(_draw_stack, savings, {}, 4.4, ("Age", "Âge")), 2.6)]
    if len(bonds):
        grades = bonds["rating"].str.rstrip("+-").map(_GRADES | {"NR": "NR"}).fillna("lower")
        names: dict[str, Text] = {**_GRADES, "lower": ("BB or lower", "BB ou moins"), "NR": ("Unrated", "Non notées")}
        ladder = _stack(bonds["market_value"], -(-bonds["maturity"] // 1), grades, names)
        title = in_millions("Bonds by maturity and rating", "Obligations par maturité et notation")
        colours = dict(zip(names.values(), _GRADE_COLOURS, strict=True))
        years = ("Years to run", "Années restantes")
        charts.append(Chart(title, partial(_draw_stack, ladder, colours, 0.85, years), 2.6))
    return charts


def _by_guarantee(portfolio: Portfolio) -> DataTable:
    """An annuity in payment is guaranteed its technical rate at least."""
    points = portfolio.model_points
    technical = points["technical_rate"].where(points["kind"] == "annuity")
    rates = pd.concat([points["guaranteed_rate"], technical], axis=1).max(axis=1).round(8)
    bands = pd.cut(rates, [-1.0, *_GUARANTEE_BANDS, 1.0], labels=False)
    reserves = points["reserve"].groupby(bands).sum()
    labels = [
        Message("{high:.0%} or less", "{high:.0%} ou moins", high=_GUARANTEE_BANDS[0]),
        *(
            Message("Over {low:.0%}, up to {high:.0%}", "Plus de {low:.0%}, jusqu'à {high:.0%}", low=low, high=high)
            for low, high in pairwise(_GUARANTEE_BANDS)
        ),
        Message("Over {low:.0%}", "Plus de {low:.0%}", low=_GUARANTEE_BANDS[-1]),
    ]
    rows = pd.DataFrame({"reserves": reserves, "share": reserves / (reserves.sum() or 1.0)})
    return DataTable(
        in_millions("Reserves in euros by guaranteed rate", "Provisions en euros par taux garanti"),
        rows.assign(label=cells(labels[int(band)] for band in rows.index)),
        {
            "label": (LABELS["guaranteed_rate"], "text"),
            "reserves": (LABELS["reserves"], "millions"),
            "share": (("Share", "Part"), "percent"),
        },
    )


def _checks(rows: pd.DataFrame) -> list[tuple[str, str]]:
    return cells(map(for_reader, zip(rows["check"], rows["check_in_french"], strict=True)))


def _expectations(store: Store, stages: Iterable[str]) -> pd.DataFrame | None:
    """The tasks of release 0.1.0 run none."""
    stored = {stage: read_if_stored(store, expectations_of(stage)) for stage in stages}
    tables = [table.assign(stage=stage) for stage, table in stored.items() if table is not None and len(table)]
    if not tables:
        return None
    rows = pd.concat(tables, ignore_index=True)
    rows["table"] = [
        TABLES.get(table) or STAGES.get(stage, stage) for stage, table in rows[["stage", "table"]].to_numpy()
    ]
    rows["rule"] = _checks(rows)
    rows["found"] = cells(zip(rows["found"], rows["found_in_french"], strict=True))
    return rows


def _rules(store: Store) -> pd.DataFrame:
    rules = store.read(QUALITY)
    return rules.assign(
        table=[TABLES.get(name, name) for name in rules["table"]],
        rule=_checks(rules),
    )


def _suites(rows: pd.DataFrame | None) -> list[Block]:
    if rows is None:
        return []
    waived = rows[rows["waiver"] != ""]
    unmet = rows[~rows["passed"] & (rows["waiver"] == "")]
    text = Message(
        "Inputs and results met {met} of {count} tests of plausibility. Waived: {waived}.",
        "Données et résultats satisfont {met} des {count} tests de vraisemblance. Dérogations : {waived}.",
        met=int(rows["passed"].sum()),
        count=len(rows),
        waived=len(waived),
    )
    found: Columns = _EXPECTED | {
        "found": (("Found, as the test reports it", "Constat, tel que le test le rapporte"), "code")
    }
    shown = (
        DataTable(("Waivers", "Dérogations"), waived, found | {"waiver": (("Reason", "Motif"), "text")}),
        DataTable(("Tests that gave a warning", "Tests en avertissement"), unmet, found),
    )
    return [Paragraph(text), *(table for table in shown if len(table.rows))]


def section(store: Store, stages: Iterable[str] = ()) -> Section:
    """`stages` are those whose suites are shown."""
    portfolio = portfolio_read(store)
    rules = _rules(store)
    text = Message(
        "Every cell was checked for its type and range. The portfolio then met {met} of {count} rules.",
        "Le type et les bornes de chaque cellule ont été vérifiés. Le portefeuille satisfait ensuite {met} règles sur "
        "{count}.",
        met=int(rules["passed"].sum()),
        count=len(rules),
    )
    blocks: list[Block] = [Paragraph(text)]
    if len(failed := rules[~rules["passed"]]):
        columns: Columns = {
            "failures": (("Lines that fail", "Lignes en écart"), "integer"),
            "first_row": (("First of them", "Première d'entre elles"), "integer"),
        }
        shown = failed.assign(first_row=failed["first_row"].where(failed["first_row"] > 0))
        blocks.append(
            DataTable(("Rules that gave a warning", "Règles en avertissement"), shown, _RULE_COLUMNS | columns)
        )
    blocks += [*_suites(_expectations(store, stages)), _by_guarantee(portfolio), *_profiles(portfolio)]
    return Section(("The data and their quality", "Les données et leur qualité"), blocks, "methods")


def appendix(store: Store, stages: Iterable[str] = ()) -> Section:
    """Every rule and every test."""
    blocks = [DataTable(("Rules", "Règles"), _rules(store), _RULE_COLUMNS | _OUTCOME, folded=True)]
    if (rows := _expectations(store, stages)) is not None:
        title = ("Tests of plausibility", "Tests de vraisemblance")
        blocks.append(DataTable(title, rows, _EXPECTED | _OUTCOME, folded=True))
    return Section(("Checks of the data", "Contrôles des données"), blocks, "appendix")
