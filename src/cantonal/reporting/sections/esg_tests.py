"""The tests of the scenarios: those that pass, and those too blunt to tell."""

from functools import partial
from typing import Any

import pandas as pd

from cantonal.esg.evidence import WIDEST_LIMIT, inconclusive
from cantonal.esg.validation import worst_rows
from cantonal.messages import Message
from cantonal.reporting.document import Block, Chart, DataTable, Paragraph, Say
from cantonal.reporting.sections.esg_words import YEAR, in_both, translated

_MARTINGALES = (
    (("Martingale test: deflator and bonds", "Test de martingale : déflateur et obligations"), "deflator|bond"),
    (("Martingale test: equity and property", "Test de martingale : actions et immobilier"), "equity|property"),
    (("Martingale test: inflation", "Test de martingale : inflation"), "inflation|indexed bond"),
    (("Martingale test: spreads and defaults", "Test de martingale : spreads et défauts"), r"spread \w+ 10"),
)
_INCONCLUSIVE = ("Inconclusive", "Non concluant")


def _draw_ratios(tests: pd.DataFrame, axes: Any, say: Say) -> None:
    """Every year is drawn. Only those that conclude have a solid line and a band."""
    for k, (name, rows) in enumerate(tests.groupby("test", sort=False)):
        value = rows["value"].mask(rows["inconclusive"])
        axes.plot(rows["year"], rows["value"], ":", color=f"C{k}", linewidth=1)
        axes.plot(rows["year"], value, color=f"C{k}", label=say(in_both(str(name))))
        low = value - rows["band"]
        high = value + rows["band"]
        axes.fill_between(rows["year"], low, high, color=f"C{k}", alpha=0.15, linewidth=0)
    if tests["inconclusive"].any():
        axes.plot([], [], ":", color="grey", label=say(_INCONCLUSIVE))
    axes.locator_params(axis="x", integer=True)
    axes.axhline(1, color="black", linewidth=0.7)
    axes.set(xlabel=say(YEAR), ylabel=say(("Mean over target", "Moyenne sur cible")))


def inconclusive_years(tests: pd.DataFrame, cash_flows: pd.DataFrame) -> pd.DataFrame:
    """For each martingale test that has some: how many `years`, the `first`, and their `share` of the best estimate."""
    outgo = cash_flows.groupby("year")["discounted_outgo"].sum()
    rows = tests[inconclusive(tests) & (tests["family"] == "martingale")]
    rows = rows.assign(share=rows["year"].map(outgo / (outgo.sum() or 1.0)))
    by_test = rows.groupby("test", sort=False, as_index=False)
    return by_test.agg(years=("year", "size"), first=("year", "min"), share=("share", "sum"))


def _inconclusive(tests: pd.DataFrame, cash_flows: pd.DataFrame) -> list[Block]:
    rows = inconclusive_years(tests, cash_flows)
    if rows.empty:
        return []
    worst = rows.loc[rows["share"].abs().idxmax()]
    text = Message(
        "A martingale test is inconclusive, and its line dotted, where it would let through an error of {limit:.0%} "
        "in a price. Depending on the asset, up to {share:.1%} of the best estimate is paid in such years ({test}, "
        "from year {first}). There the evidence is the drift test, which covers every year.",
        "Un test de martingale est non concluant, et tracé en pointillé, là où il laisserait passer une erreur de "
        "{limit:.0%} sur un prix. Selon l'actif, jusqu'à {share:.1%} de la meilleure estimation est versé ces "
        "années-là ({test}, dès l'année {first}). Il y reste le test de la dérive, qui porte sur toutes les années.",
        limit=WIDEST_LIMIT["martingale"],
        share=worst["share"],
        test=in_both(str(worst["test"])),
        first=worst["first"],
    )
    table = DataTable(
        ("Years in which a martingale test is inconclusive", "Années où un test de martingale est non concluant"),
        translated(rows, "test"),
        {
            "test": ("Test", "text"),
            "first": (("First year", "Première année"), "integer"),
            "years": (("Years", "Années"), "integer"),
            "share": (("Share of the best estimate", "Part de la meilleure estimation"), "percent"),
        },
    )
    return [Paragraph(text, "warning"), table]


def _nearest_their_limits(tests: pd.DataFrame) -> DataTable:
    """A test's inconclusive years are left out, unless it has no other."""
    has_no_other = tests.groupby(["family", "test"])["inconclusive"].transform("all")
    worst = worst_rows(tests[~tests["inconclusive"] | has_no_other])
    worst["gap"] = worst["value"] - worst["target"]
    sizes = ["gap", "stderr", "limit"]
    worst[sizes] = (1e4 * worst[sizes]).round(3)
    outcomes = {(True, False): ("Passed", "Réussi"), (True, True): _INCONCLUSIVE, (False, False): ("Failed", "Échoué")}
    worst["outcome"] = [outcomes[each] for each in zip(worst["passed"], worst["inconclusive"], strict=True)]
    return DataTable(
        (
            "Each test, in the conclusive year nearest its limit",
            "Chaque test, l'année concluante la plus proche de sa limite",
        ),
        translated(worst, "family", "test"),
        {
            "family": (("Kind", "Type"), "text"),
            "test": ("Test", "text"),
            "year": (YEAR, "integer"),
            "target": (("Target", "Cible"), "percent"),
            "gap": (("Gap, bp", "Écart, pb"), "decimal"),
            "stderr": (("Standard error, bp", "Erreur type, pb"), "decimal"),
            "limit": (("Limit, bp", "Limite, pb"), "decimal"),
            "outcome": (("Outcome", "Résultat"), "text"),
        },
        folded=True,
    )


def scenario_tests(tests: pd.DataFrame, cash_flows: pd.DataFrame) -> list[Block]:
    if tests.empty:
        return [
            Paragraph(("There are too few scenarios to test.", "Trop peu de scénarios pour les tester."), "warning")
        ]
    tests = tests.assign(inconclusive=inconclusive(tests))
    text = Message(
        "Of {count} tests, {passed} pass and {blunt} are inconclusive. The scenarios are never rescaled. Shaded bands "
        "are 95% confidence intervals; a test fails only beyond a wider limit, which allows for the number of tests "
        "and, at long terms, for skewed prices. The sharp test is that of the drift, which is a yearly rate.",
        "Sur {count} tests, {passed} sont réussis et {blunt} non concluants. Les scénarios ne sont jamais recalés. Les "
        "bandes sont des intervalles de confiance à 95 % ; un test n'échoue qu'au-delà d'une limite plus large, vu "
        "leur nombre et, à long terme, l'asymétrie des prix. Le test le plus fin est celui de la dérive, qui est un "
        "taux annuel.",
        count=len(tests),
        passed=int((tests["passed"] & ~tests["inconclusive"]).sum()),
        blunt=int(tests["inconclusive"].sum()),
    )
    blocks = [Paragraph(text), *_inconclusive(tests, cash_flows)]
    for title, names in _MARTINGALES:
        rows = tests[(tests["family"] == "martingale") & tests["test"].str.match(names)]
        if len(rows):
            blocks.append(Chart(title, partial(_draw_ratios, rows), 2.4))
    if len(options := tests[tests["family"] == "option"]):
        title = ("Options: Monte Carlo over closed form", "Options : Monte-Carlo sur formule fermée")
        blocks.append(Chart(title, partial(_draw_ratios, options), 2.4))
    return [*blocks, _nearest_their_limits(tests)]
