"""The curves, the fit of the scenarios to the market, and their tests."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cantonal.esg import Scenarios, fit_summary
from cantonal.esg.validation import worst_rows
from cantonal.messages import Text, number
from cantonal.reporting.document import Block, Chart, DataTable, Paragraph, Say, Section
from cantonal.tables.core import Store
from cantonal.tables.esg import FIT, MODELS, TESTS, load_scenarios
from cantonal.tables.market import CURVES
from cantonal.tables.projection import SCENARIOS

_FRENCH = {
    "indexed bond": "obligation indexée",
    "bond": "obligation",
    "equity put": "put sur actions",
    "equity option": "option sur actions",
    "equity": "actions",
    "property": "immobilier",
    "deflator": "déflateur",
    "inflation floor": "floor d'inflation",
    "inflation cap": "cap d'inflation",
    "inflation swap": "swap d'inflation",
    "drift": "dérive",
    "correlation": "corrélation",
    "rates_real_rate": "corrélation avec le taux réel",
    "mean_reversion": "retour à la moyenne",
    "real_rate_volatility": "volatilité du taux réel",
    "index_volatility": "volatilité de l'indice",
    "monthly chance to stay": "probabilité mensuelle de rester",
    "chance to start": "probabilité initiale",
    "volatility": "volatilité",
    "regime": "régime",
    "rates": "taux",
    "tenor": "durée",
    "year": "année",
}
_YEAR = ("Year", "Année")
_MARTINGALES = (
    (("Martingale test: deflator and bonds", "Test de martingale : déflateur et obligations"), ("deflator", "bond 10")),
    (("Martingale test: equity and property", "Test de martingale : actions et immobilier"), ("equity", "property")),
    (("Martingale test: inflation", "Test de martingale : inflation"), ("inflation", "indexed bond 10")),
)


def _both(english: str) -> Text:
    french = english
    for words, translation in _FRENCH.items():
        french = french.replace(words, translation)
    term = r"\b(bond|obligation|indexée|swaption|tenor|durée) (\d+)"
    return re.sub(term, r"\1 \2y", english), re.sub(term, r"\1 \2 ans", french).replace(" 1 ans", " 1 an")


def _translated(rows: pd.DataFrame, *columns: str) -> pd.DataFrame:
    return rows.assign(**{name: [_both(each) for each in rows[name]] for name in columns})


def _draw_curves(curves: pd.DataFrame, axes: Any, say: Say) -> None:
    shown = curves[curves["maturity"] <= 100]
    for name, label, style in (
        ("rate", ("In use", "Retenue"), "-"),
        ("basic_rate", ("Without VA", "Sans VA"), "-"),
        ("up", ("Shocked up", "Choc à la hausse"), "--"),
        ("down", ("Shocked down", "Choc à la baisse"), "--"),
    ):
        axes.plot(shown["maturity"], 100 * shown[name], style, label=say(label))
    axes.set(xlabel=say(("Maturity", "Maturité")), ylabel="%")
    axes.legend(ncols=2)


def _draw_swaptions(fit: pd.DataFrame, axes: Any, say: Say) -> None:
    tenors = np.unique(fit["detail"])
    for k, tenor in enumerate(np.unique(tenors[np.linspace(0, len(tenors) - 1, 4).round().astype(int)])):
        rows = fit[fit["detail"] == tenor]
        label = say(_both(f"tenor {tenor:g}"))
        axes.plot(rows["maturity"], 1e4 * rows["model"], color=f"C{k}", label=label)
        axes.plot(rows["maturity"], 1e4 * rows["market"], "o", color=f"C{k}", markersize=3)
    axes.set(xlabel=say(("Expiry", "Échéance")), ylabel=say(("Normal volatility, bp", "Volatilité normale, pb")))
    axes.locator_params(axis="x", integer=True)
    axes.legend(ncols=4)


def _draw_ratios(tests: pd.DataFrame, axes: Any, say: Say) -> None:
    for k, (name, rows) in enumerate(tests.groupby("test", sort=False)):
        axes.plot(rows["year"], rows["value"], color=f"C{k}", label=say(_both(str(name))))
        low = rows["value"] - rows["band"]
        high = rows["value"] + rows["band"]
        axes.fill_between(rows["year"], low, high, color=f"C{k}", alpha=0.15, linewidth=0)
    axes.locator_params(axis="x", integer=True)
    axes.axhline(1, color="black", linewidth=0.7)
    axes.set(xlabel=say(_YEAR), ylabel=say(("Mean over target", "Moyenne sur cible")))
    axes.legend(ncols=2)


def _draw_convergence(scenarios: Scenarios, values: np.ndarray, axes: Any, say: Say) -> None:
    counts = np.unique(np.minimum(2 * np.ceil(np.linspace(0.05, 1, 20) * len(values) / 2), len(values)).astype(int))
    means = np.array([values[:count].mean() for count in counts])
    bands = 1.96 * np.array([scenarios.take(slice(count)).standard_error(values[:count]) for count in counts])
    axes.plot(counts, means)
    axes.fill_between(counts, means - bands, means + bands, alpha=0.15, linewidth=0)
    axes.set(xlabel=say(("Scenarios", "Scénarios")), ylabel=say(("EUR million", "Millions d'euros")))


def _calibration(store: Store) -> list[Block]:
    models = store.read(MODELS)
    fit = store.read(FIT)
    blocks: list[Block] = []
    if models.empty:
        text = (
            "The scenarios are a vendor's. Their fit to the quotes is measured by Monte Carlo.",
            "Les scénarios sont ceux d'un fournisseur. Leur écart aux cotations est mesuré par Monte-Carlo.",
        )
        blocks.append(Paragraph(text))
    else:
        blocks.append(
            DataTable(
                ("Fitted parameters", "Paramètres calibrés"),
                _translated(models, "risk", "parameter").assign(value=[number(v, ".4g").pair for v in models["value"]]),
                {
                    "risk": (("Risk", "Risque"), "text"),
                    "parameter": (("Parameter", "Paramètre"), "text"),
                    "value": (("Value", "Valeur"), "text"),
                },
                folded=True,
            )
        )
    if fit.empty:
        return blocks
    summary = fit_summary(fit)
    sizes = ["mean", "rmse", "worst"]
    summary[sizes] = (1e4 * summary[sizes]).round(2)
    blocks.append(
        DataTable(
            (
                "Model against market, in basis points of volatility (of rate or price for inflation)",
                "Modèle et marché, en points de base de volatilité (de taux ou de prix pour l'inflation)",
            ),
            _translated(summary, "instrument"),
            {
                "instrument": ("Instrument", "text"),
                "quotes": (("Quotes", "Cotations"), "integer"),
                "mean": (("Mean quote", "Cotation moyenne"), "number"),
                "rmse": (("Root mean square gap", "Écart quadratique moyen"), "number"),
                "worst": (("Worst gap", "Écart maximal"), "number"),
            },
        )
    )
    if len(swaptions := fit[fit["instrument"] == "swaption"]):
        title = ("Swaptions: model (lines) and market (dots)", "Swaptions : modèle (traits) et marché (points)")
        blocks.append(Chart(title, partial(_draw_swaptions, swaptions)))
    return blocks


def _tests(tests: pd.DataFrame) -> list[Block]:
    if tests.empty:
        return [
            Paragraph(("There are too few scenarios to test.", "Trop peu de scénarios pour les tester."), "warning")
        ]
    passed = int(tests["passed"].sum())
    worst = worst_rows(tests)
    text = (
        f"{passed} of {len(tests)} tests pass. The scenarios are never rescaled. Shaded bands are 95% confidence "
        "intervals; a test fails only beyond a wider limit, which allows for the number of tests and, at long "
        "terms, for skewed prices. The sharp test is that of the drift, which is a yearly rate.",
        f"{passed} tests sur {len(tests)} sont réussis. Les scénarios ne sont jamais recalés. Les bandes sont des "
        "intervalles de confiance à 95 % ; un test n'échoue qu'au-delà d'une limite plus large, vu leur nombre et, "
        "à long terme, l'asymétrie des prix. Le test le plus fin est celui de la dérive, qui est un taux annuel.",
    )
    blocks: list[Block] = [Paragraph(text)]
    for title, names in _MARTINGALES:
        rows = tests[(tests["family"] == "martingale") & tests["test"].isin(names)]
        blocks.append(Chart(title, partial(_draw_ratios, rows), 2.4))
    if len(options := tests[tests["family"] == "option"]):
        title = ("Options: Monte Carlo over closed form", "Options : Monte-Carlo sur formule fermée")
        blocks.append(Chart(title, partial(_draw_ratios, options), 2.4))
    worst["gap"] = worst["value"] - worst["target"]
    sizes = ["gap", "stderr", "limit"]
    worst[sizes] = (1e4 * worst[sizes]).round(3)
    return [
        *blocks,
        DataTable(
            ("Each test, in the year nearest its limit", "Chaque test, l'année la plus proche de sa limite"),
            _translated(worst, "family", "test"),
            {
                "family": (("Kind", "Type"), "text"),
                "test": ("Test", "text"),
                "year": (_YEAR, "integer"),
                "target": (("Target", "Cible"), "percent"),
                "gap": (("Gap, bp", "Écart, pb"), "number"),
                "stderr": (("Standard error, bp", "Erreur type, pb"), "number"),
                "limit": (("Limit, bp", "Limite, pb"), "number"),
                "passed": (("Passed", "Réussi"), "flag"),
            },
            folded=True,
        ),
    ]


def sections(store: Store, summary: Mapping[str, Any]) -> list[Section]:
    curves = store.read(CURVES)
    values = store.read(SCENARIOS)["best_estimate"].to_numpy() / 1e6
    regime = curves["regime"].iloc[0]
    blocks = [
        Chart(
            (f"Risk-free spot rates, regime {regime}", f"Taux sans risque, régime {regime}"),
            partial(_draw_curves, curves),
        ),
        *_calibration(store),
        *_tests(store.read(TESTS)),
        Chart(
            ("Convergence of the best estimate", "Convergence de la meilleure estimation"),
            partial(_draw_convergence, load_scenarios(store), values),
            2.4,
        ),
    ]
    return [Section(("Curves and scenarios", "Courbes et scénarios"), blocks)]
