"""The curves, the fit of the scenarios to the market, and their tests."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cantonal.esg import Scenarios, fit_summary
from cantonal.messages import Message, Text, number
from cantonal.reporting.document import Block, Chart, Columns, DataTable, Paragraph, Say, Section
from cantonal.reporting.scope import scenarios_in_words
from cantonal.reporting.sections.esg_tests import scenario_tests
from cantonal.reporting.sections.esg_words import YEAR, in_both, translated
from cantonal.tables.core import Store
from cantonal.tables.esg import FIT, MODELS, TESTS, load_scenarios
from cantonal.tables.market import CURVES
from cantonal.tables.projection import CASH_FLOWS, SCENARIOS

_QUANTILES = {"q01": 0.01, "q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95, "q99": 0.99}
_SYMBOLS = {"a": "mean reversion (a)", "sigma": "volatility (sigma)"}
_MEDIAN = ("Median", "Médiane")
_FORWARD = ("Forward rate", "Taux à terme")


def _draw_curves(curves: pd.DataFrame, axes: Any, say: Say) -> None:
    shown = curves[curves["maturity"] <= 100]
    for name, label, style in (
        ("rate", ("In use", "Retenue"), "-"),
        ("basic_rate", ("Without the volatility adjustment", "Sans correction pour volatilité"), "-"),
        ("up", ("Shocked up", "Choc à la hausse"), "--"),
        ("down", ("Shocked down", "Choc à la baisse"), "--"),
    ):
        axes.plot(shown["maturity"], 100 * shown[name], style, label=say(label))
    axes.set(xlabel=say(("Maturity", "Maturité")), ylabel="%")


def _draw_swaptions(fit: pd.DataFrame, axes: Any, say: Say) -> None:
    tenors = np.unique(fit["detail"])
    for k, tenor in enumerate(np.unique(tenors[np.linspace(0, len(tenors) - 1, 4).round().astype(int)])):
        rows = fit[fit["detail"] == tenor]
        label = say(in_both(f"tenor {tenor:g}"))
        axes.plot(rows["maturity"], 1e4 * rows["model"], color=f"C{k}", label=label)
        axes.plot(rows["maturity"], 1e4 * rows["market"], "o", color=f"C{k}", markersize=3)
    axes.set(xlabel=say(("Expiry", "Échéance")), ylabel=say(("Normal volatility, bp", "Volatilité normale, pb")))
    axes.locator_params(axis="x", integer=True)


def ten_year_rates(scenarios: Scenarios) -> pd.DataFrame:
    """By year: today's `forward` ten-year rate, and the quantiles of the scenarios' own."""
    years = scenarios.dates()
    rates = scenarios.nominal_bonds.rate(10)
    forward = (scenarios.curve.discount(years) / scenarios.curve.discount(years + 10)) ** 0.1 - 1
    quantiles = {name: np.quantile(rates, level, axis=0) for name, level in _QUANTILES.items()}
    return pd.DataFrame({"year": years.astype(int), "forward": forward} | quantiles)


def _draw_rates(rates: pd.DataFrame, axes: Any, say: Say) -> None:
    years = rates["year"]
    for low, high, label, alpha in (
        ("q05", "q95", ("5% to 95%", "5 % à 95 %"), 0.15),
        ("q25", "q75", ("25% to 75%", "25 % à 75 %"), 0.3),
    ):
        axes.fill_between(
            years, 100 * rates[low], 100 * rates[high], color="C0", alpha=alpha, linewidth=0, label=say(label)
        )
    axes.plot(years, 100 * rates["q50"], color="C0", label=say(_MEDIAN))
    axes.plot(years, 100 * rates["forward"], "--", color="C1", label=say(_FORWARD))
    axes.locator_params(axis="x", integer=True)
    axes.set(xlabel=say(YEAR), ylabel="%")


def _rates(scenarios: Scenarios) -> list[Block]:
    rates = ten_year_rates(scenarios)
    text = Message(
        "In year {year:.0f} the median ten-year rate is {q50:.1%}, for a forward rate of {forward:.1%}, and nine "
        "scenarios in ten lie between {q05:.1%} and {q95:.1%}. Risk-neutral rates drift above the forward rate as "
        "they spread, which offsets the large deflators of the scenarios where they fall. The weaker the mean "
        "reversion, the more they do, and late credited rates follow them.",
        "En année {year:.0f}, le taux à dix ans médian est de {q50:.1%}, pour un taux à terme de {forward:.1%}, et "
        "neuf scénarios sur dix sont entre {q05:.1%} et {q95:.1%}. En se dispersant, les taux risque-neutres dérivent "
        "au-dessus du taux à terme, ce qui compense les déflateurs élevés des scénarios où ils baissent. Plus le "
        "retour à la moyenne est faible, plus ils dérivent, et les taux servis lointains les suivent.",
        **{str(name): value for name, value in rates.iloc[-1].items()},
    )
    shown = rates[(rates["year"] % 10 == 0) | (rates["year"] == scenarios.horizon)]
    headings: dict[str, Text] = {"forward": _FORWARD}
    headings |= {name: number(level, ".0%").pair for name, level in _QUANTILES.items()}
    columns: Columns = {name: (heading, "percent") for name, heading in headings.items()}
    return [
        Chart(
            ("The ten-year rate, to the horizon", "Le taux à dix ans, jusqu'à l'horizon"), partial(_draw_rates, rates)
        ),
        Paragraph(text),
        DataTable(
            ("Quantiles of the ten-year rate", "Quantiles du taux à dix ans"),
            shown,
            {"year": (YEAR, "integer"), **columns},
            folded=True,
        ),
    ]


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
                translated(models.replace({"parameter": _SYMBOLS}), "risk", "parameter").assign(
                    value=[number(v, ".4g").pair for v in models["value"]]
                ),
                {
                    "risk": (("Risk", "Risque"), "text"),
                    "parameter": (("Parameter", "Paramètre"), "text"),
                    "value": (("Value", "Valeur"), "number"),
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
            translated(summary, "instrument"),
            {
                "instrument": ("Instrument", "text"),
                "quotes": (("Quotes", "Cotations"), "integer"),
                "mean": (("Mean quote", "Cotation moyenne"), "decimal"),
                "rmse": (("Root mean square gap", "Écart quadratique moyen"), "decimal"),
                "worst": (("Worst gap", "Écart maximal"), "decimal"),
            },
        )
    )
    if len(swaptions := fit[fit["instrument"] == "swaption"]):
        title = ("Swaptions: model (lines) and market (dots)", "Swaptions : modèle (traits) et marché (points)")
        blocks.append(Chart(title, partial(_draw_swaptions, swaptions)))
    return blocks


def sections(store: Store, summary: Mapping[str, Any]) -> list[Section]:
    curves = store.read(CURVES)
    values = store.read(SCENARIOS)["best_estimate"].to_numpy() / 1e6
    scenarios = load_scenarios(store)
    blocks = [
        Paragraph(scenarios_in_words(summary)),
        Chart(("Risk-free spot rates", "Taux zéro-coupon sans risque"), partial(_draw_curves, curves), 2.6),
        *_calibration(store),
        *_rates(scenarios),
        *scenario_tests(store.read(TESTS), store.read(CASH_FLOWS)),
        Chart(
            ("Convergence of the projected best estimate", "Convergence de la meilleure estimation projetée"),
            partial(_draw_convergence, scenarios, values),
            2.4,
        ),
    ]
    return [Section(("Curves and scenarios", "Courbes et scénarios"), blocks, "methods")]
