"""What the insurer supplied, and the results of the fixed rules and of the suites."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import pandas as pd

from cantonal.alm import Portfolio
from cantonal.messages import Message, Text
from cantonal.reporting.document import Block, Chart, DataTable, Paragraph, Section, Style
from cantonal.tables.core import Store, read_if_stored
from cantonal.tables.portfolio import QUALITY, load_portfolio
from cantonal.tables.validation import expectations_of

PRODUCTS: dict[str, Text] = {
    "savings": ("Savings", "Épargne"),
    "per": "PER",
    "madelin": "Madelin",
    "article83": "Article 83",
    "annuity": ("Annuities", "Rentes"),
}
_GRADES = {grade: grade for grade in ("AAA", "AA", "A", "BBB")}
_RULE_COLUMNS: dict[str, tuple[Text, Style]] = {
    "table": ("Table", "text"),
    "rule": (("Expected", "Attendu"), "text"),
    "lines": (("Lines", "Lignes"), "integer"),
}
_OUTCOME: dict[str, tuple[Text, Style]] = {
    "blocking": (("Blocking", "Bloquante"), "flag"),
    "passed": (("Passed", "Satisfaite"), "flag"),
}


def _totals(portfolio: Portfolio) -> DataTable:
    """For the reader to tie to the ledger."""
    points = portfolio.model_points
    bonds = portfolio.bonds
    assets = portfolio.assets
    values = ["book_value", "market_value"]
    rows = [
        (
            ("Model points: euro reserves", "Model points : provisions en euros"),
            len(points),
            points["reserve"].sum(),
            None,
        ),
        (
            ("Model points: units", "Model points : unités de compte"),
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
            "book_value": (("Book value", "Valeur comptable"), "amount"),
            "market_value": (("Market value", "Valeur de marché"), "amount"),
        },
    )


def _draw_stack(amounts: pd.DataFrame, width: float, label: Text, axes: Any, say: Callable[[Text], str]) -> None:
    below = 0.0
    for name, heights in (amounts / 1e6).items():
        axes.bar(amounts.index, heights, width, bottom=below, label=say(name))
        below = below + heights
    axes.set(xlabel=say(label))
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.grid(axis="x", visible=False)
    axes.figure.legend(loc="outside upper center", ncols=len(amounts.columns))


def _stack(amounts: pd.Series, bands: pd.Series, kinds: pd.Series, names: dict[str, Text]) -> pd.DataFrame:
    table = amounts.groupby([bands, kinds]).sum().unstack(fill_value=0.0)
    shown = [kind for kind in names if kind in table]
    return table[shown].set_axis(pd.Index([names[kind] for kind in shown], tupleize_cols=False), axis=1)


def _profiles(portfolio: Portfolio) -> list[Chart]:
    points = portfolio.model_points
    bonds = portfolio.bonds
    savings = _stack(points["reserve"] + points["unit_linked"], points["age"] // 5 * 5 + 2.5, points["kind"], PRODUCTS)
    title = ("Reserves and units by age, EUR million", "Provisions en euros et en UC par âge, en millions d'euros")
    charts = [Chart(title, partial(_draw_stack, savings, 4.4, ("Age", "Âge")), 2.6)]
    if len(bonds):
        grades = bonds["rating"].str.rstrip("+-").map(_GRADES | {"NR": "NR"}).fillna("lower")
        names: dict[str, Text] = {**_GRADES, "lower": ("BB or lower", "BB ou moins"), "NR": ("Unrated", "Non notées")}
        ladder = _stack(bonds["market_value"], -(-bonds["maturity"] // 1), grades, names)
        title = (
            "Bonds by maturity and rating, EUR million",
            "Obligations par maturité et notation, en millions d'euros",
        )
        charts.append(Chart(title, partial(_draw_stack, ladder, 0.85, ("Years to run", "Années restantes")), 2.6))
    return charts


def _suites(store: Store, stages: Iterable[str]) -> list[Block]:
    """The tasks of release 0.1.0 run none."""
    stored = {stage: read_if_stored(store, expectations_of(stage)) for stage in stages}
    tables = [table.assign(stage=stage) for stage, table in stored.items() if table is not None and len(table)]
    if not tables:
        return []
    rows = pd.concat(tables, ignore_index=True)
    rows["table"] = rows["stage"] + "/" + rows["table"]
    rows["rule"] = list(zip(rows["check"], rows["check_in_french"], strict=True))
    rows["found"] = list(zip(rows["found"], rows["found_in_french"], strict=True))
    waived = rows[rows["waiver"] != ""]
    unmet = rows[~rows["passed"] & (rows["waiver"] == "")]
    text = Message(
        "Inputs and results met {met} of the {count} expectations of the workspace's suites. Waived: {waived}.",
        "Données et résultats satisfont {met} des {count} attentes des suites. Dérogations : {waived}.",
        met=int(rows["passed"].sum()),
        count=len(rows),
        waived=len(waived),
    )
    named: dict[str, tuple[Text, Style]] = {"name": (("Name", "Nom"), "code"), "rule": _RULE_COLUMNS["rule"]}
    found: dict[str, tuple[Text, Style]] = named | {"found": (("Found", "Constaté"), "text")}
    reason: dict[str, tuple[Text, Style]] = found | {"waiver": (("Reason", "Motif"), "text")}
    suite: dict[str, tuple[Text, Style]] = {"table": ("Suite", "text")}
    shown = (
        DataTable(("Waivers", "Dérogations"), waived, reason),
        DataTable(("Expectations that gave a warning", "Attentes en avertissement"), unmet, found),
        DataTable(("All the expectations", "Toutes les attentes"), rows, suite | named | _OUTCOME, folded=True),
    )
    return [Paragraph(text), *(table for table in shown if len(table.rows))]


def section(store: Store, stages: Iterable[str] = ()) -> Section:
    """`stages` are those whose suites are shown."""
    portfolio = load_portfolio(store, "portfolio")
    rules = store.read(QUALITY)
    rules = rules.assign(rule=list(zip(rules["check"], rules["check_in_french"], strict=True)))
    failed = rules[~rules["passed"]]
    count = f"{int(rules['passed'].sum())}"
    text = (
        f"Every cell was checked for its type and range. The portfolio then met {count} of {len(rules)} rules.",
        f"Le type et les bornes de chaque cellule ont été vérifiés. Le portefeuille satisfait ensuite {count} règles"
        f" sur {len(rules)}.",
    )
    blocks: list[Block] = [Paragraph(text)]
    if len(failed):
        columns: dict[str, tuple[Text, Style]] = {
            "failures": (("Not so", "En écart"), "integer"),
            "first_row": (("First row", "Première ligne"), "integer"),
        }
        shown = failed.assign(first_row=failed["first_row"].where(failed["first_row"] > 0))
        blocks.append(
            DataTable(("Rules that gave a warning", "Règles en avertissement"), shown, _RULE_COLUMNS | columns)
        )
    every = DataTable(("All the rules", "Toutes les règles"), rules, _RULE_COLUMNS | _OUTCOME, folded=True)
    blocks += [every, *_suites(store, stages), _totals(portfolio), *_profiles(portfolio)]
    return Section(("Data quality", "Qualité des données"), blocks)
