"""The life tables, the model behind them, and the cost of an adverse trend."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import pandas as pd

from cantonal.messages import Message, Text, joined, number
from cantonal.reporting.document import Block, Chart, Columns, DataTable, Paragraph, Say, Section
from cantonal.reporting.formats import millions
from cantonal.tables.core import Store
from cantonal.tables.mortality import CRITERIA, ESTIMATES, EXPECTANCIES, FAN, RESIDUALS, SOURCES

_SEXES = {"M": ("men", "hommes"), "F": ("women", "femmes")}
_DARKEST = 5
_SEX: Columns = {"sex": (("Sex", "Sexe"), "text")}
_LEVELS = {
    "regulatory": ("positioned on {regulatory}", "positionné sur {regulatory}"),
    "insured": ("positioned on the insured's own deaths", "positionné sur les décès des assurés"),
    "none": ("left at the nation's level", "laissé au niveau national"),
}
_ESTIMATES = {
    "brass_slope": ("Brass slope", "Pente de Brass"),
    "brass_intercept": ("Brass intercept", "Constante de Brass"),
    **{f"drift_{j}": (f"Drift of k{j}", f"Dérive de k{j}") for j in (1, 2, 3)},
    **{f"volatility_{j}": (f"Volatility of k{j}", f"Volatilité de k{j}") for j in (1, 2, 3)},
    "alpha": ("Background force", "Mortalité de fond"),
    "beta": ("Slope", "Pente"),
    "mode": ("Modal age", "Âge modal"),
    "shift": ("Yearly shift", "Décalage annuel"),
    "past_shift": ("Past yearly shift", "Décalage annuel passé"),
    "trend": ("Yearly gain in life expectancy at birth", "Gain annuel d'espérance de vie à la naissance"),
    "adverse_trend": ("Gain at the 99.5% quantile", "Gain au quantile 99,5 %"),
    "past_trend": ("Past yearly gain", "Gain annuel passé"),
}


def sections(store: Store, summary: Mapping[str, Any]) -> list[Section]:
    sources = store.read(SOURCES)
    criteria = store.read(CRITERIA)
    blocks = [
        *(_source(row, criteria) for row in sources.to_dict("records")),
        *_lives(store.read(EXPECTANCIES), sources.iloc[0]),
        *_costs(summary.get("longevity")),
        *_fans(store.read(FAN)),
        *_criteria(criteria, sources.iloc[0]),
        *_estimates(store.read(ESTIMATES)),
    ]
    found = [Section(("Mortality", "Mortalité"), blocks, "methods")]
    if maps := list(_residual_maps(store.read(RESIDUALS), criteria)):
        found.append(
            Section(("Residuals of the mortality models", "Résidus des modèles de mortalité"), maps, "appendix")
        )
    return found


def _named(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(sex=[_SEXES[sex] for sex in rows["sex"]])


def _source(row: Mapping[str, Any], criteria: pd.DataFrame) -> Paragraph:
    chosen = criteria.loc[(criteria["sex"] == row["sex"]) & criteria["chosen"], "title"]
    model = next(iter(chosen), "Bongaarts")
    english, french = (level.format(**row) for level in _LEVELS[row["positioning"]])
    english = row["table"] or f"{model} fitted to national deaths at ages {row['ages']} in {row['years']}, {english}"
    french = row["table"] or f"{model} ajusté aux décès nationaux de {row['ages']} ans en {row['years']}, {french}"
    factor = "" if row["factor"] == 1 else f", × {row['factor']:g}"
    men, hommes = _SEXES[row["sex"]]
    return Paragraph(
        (
            f"Best estimate, {men}: {english}{factor}. Annuities are priced and reserved on {row['pricing']}.",
            f"Meilleure estimation, {hommes} : {french}{factor.replace('.', ',')}. "
            f"Les rentes sont tarifées et provisionnées sur {row['pricing']}.",
        )
    )


def _lives(rows: pd.DataFrame, source: pd.Series) -> Iterator[Block]:
    headings: dict[str, Text] = {
        "": ("Best estimate", "Meilleure estimation"),
        "_low": ("2.5%", "2,5 %"),
        "_high": ("97.5%", "97,5 %"),
        "_regulatory": ("Regulatory table", "Table réglementaire"),
        "_pricing": ("Pricing table", "Table de tarif"),
        "_adverse": ("Trend at 99.5%", "Tendance à 99,5 %"),
        "_shocked": ("20% shock", "Choc de 20 %"),
    }
    year = source["year"]
    rate = f"{100 * source['annuity_rate']:g}"
    titles = {
        "expectancy": (f"Cohort life expectancy in {year}", f"Espérance de vie par génération en {year}"),
        "annuity": (
            f"Annuity factors, monthly in arrears at {rate}%",
            f"Coefficients de rente, mensuelle à terme échu à {rate.replace('.', ',')} %",
        ),
    }
    for name, title in titles.items():
        columns: Columns = {name + end: (text, "decimal") for end, text in headings.items() if name + end in rows}
        yield DataTable(title, _named(rows), {**_SEX, "age": (("Age", "Âge"), "integer"), **columns})
    use = (
        "These factors compare the tables. The projection pays each annuity on its own terms.",
        "Ces coefficients comparent les tables. La projection verse chaque rente selon ses propres conditions.",
    )
    yield Paragraph(use, "aside")


def _costs(longevity: Mapping[str, float | None] | None) -> Iterator[Block]:
    causes = {
        "trend_cost": ("if the trend is at its 99.5% quantile", "si la tendance est à son quantile 99,5 %"),
        "standard_cost": ("if death rates fall by 20%", "si les taux de décès baissent de 20 %"),
    }
    costs = {key: cost for key in causes if (cost := (longevity or {}).get(key)) is not None}
    if costs:
        rises = [
            Message("by {cost} {cause}", "de {cost} {cause}", cost=millions(costs[key]), cause=causes[key])
            for key in costs
        ]
        text = Message(
            "Guaranteed benefits alone rise in value {rises}. This compares stresses, and is not the SCR's charge for "
            "longevity: it leaves out profit sharing, and is taken on the certainty-equivalent scenario, over the "
            "model points that lose. A trend's quantile holds over the whole run-off, not over one year.",
            "La valeur des seules prestations garanties augmente {rises}. Cette mesure compare des stress, et n'est "
            "pas l'exigence de longévité du SCR : elle exclut la participation aux bénéfices, et porte, dans le "
            "scénario équivalent certain, sur les model points perdants. Le quantile d'une tendance vaut jusqu'à "
            "extinction, non sur un an.",
            rises=joined(rises, (", and ", ", et ")),
        )
        yield Paragraph(text)


def _fans(fan: pd.DataFrame) -> Iterator[Chart]:
    for sex, rows in fan.groupby("sex", sort=False):
        men, hommes = _SEXES[str(sex)]
        title = (
            f"National death probabilities, {men}: observed, projected, and the 50%, 80% and 95% bands",
            f"Probabilités de décès nationales, {hommes} : observées, projetées, et bandes à 50 %, 80 % et 95 %",
        )
        yield Chart(title, partial(_draw_fan, rows), 2.6)


def _draw_fan(fan: pd.DataFrame, axes: Any, say: Say) -> None:
    for place, (age, rows) in enumerate(fan.groupby("age")):
        colour = f"C{place}"
        years = rows["year"]
        for low, high in (("p025", "p975"), ("p10", "p90"), ("p25", "p75")):
            axes.fill_between(years, 1000 * rows[low], 1000 * rows[high], color=colour, alpha=0.17, linewidth=0)
        axes.plot(years, 1000 * rows["central"], color=colour, linewidth=1, label=say((f"age {age}", f"{age} ans")))
        axes.plot(years, 1000 * rows["observed"].where(rows["observed"] > 0), ".", color=colour, markersize=3)
    axes.set(xlabel=say(("Year", "Année")), ylabel="‰", yscale="log")
    low, high = axes.get_ylim()
    ticks = [tick for power in range(-2, 4) for step in (1, 2, 5) if low <= (tick := step * 10**power) <= high]
    axes.set_yticks(ticks, [say(number(tick)) for tick in ticks])


def _criteria(criteria: pd.DataFrame, source: pd.Series) -> Iterator[DataTable]:
    if criteria.empty:
        return
    columns: Columns = {
        **_SEX,
        "title": (("Model", "Modèle"), "text"),
        "parameters": (("Parameters", "Paramètres"), "integer"),
        "deviance": (("Deviance", "Déviance"), "integer"),
        "aic": ("AIC", "integer"),
        "bic": ("BIC", "integer"),
    }
    if criteria["backtest"].notna().any():
        years = source["backtest_years"]
        columns["backtest"] = (
            (f"Mean error, {years}-year backtest", f"Erreur moyenne, test sur {years} ans"),
            "percent",
        )
        columns["coverage"] = (("In the 95% band", "Dans la bande à 95 %"), "ratio")
    if "cohort_series" in criteria and criteria["cohort_series"].any():
        columns["cohort_series"] = (("Cohort term", "Terme de cohorte"), "text")
    english, french = ("Poisson", "de Poisson") if source["likelihood"] == "poisson" else ("binomial", "binomiale")
    title = (
        f"Models fitted by {english} likelihood; those in use are in bold",
        f"Modèles ajustés par vraisemblance {french} ; ceux retenus sont en gras",
    )
    yield DataTable(title, _named(criteria), columns, criteria.index[criteria["chosen"]].tolist())


def _estimates(estimates: pd.DataFrame) -> Iterator[DataTable]:
    if len(estimates):
        rows = estimates.pivot(index="name", columns="sex", values="value").loc[estimates["name"].unique()]
        columns: Columns = {sex: ((men.title(), hommes.title()), "number") for sex, (men, hommes) in _SEXES.items()}
        rows = rows.assign(label=[_ESTIMATES[name] for name in rows.index]).reset_index()
        yield DataTable(("Estimates", "Estimations"), rows, {"label": (("Parameter", "Paramètre"), "text"), **columns})


def _residual_maps(residuals: pd.DataFrame, criteria: pd.DataFrame) -> Iterator[Block]:
    if len(criteria):
        yield Paragraph(
            (
                "Residuals are red where deaths exceed the fit and blue where they fall short, and darkest from"
                f" {_DARKEST} on. A sound fit leaves no pattern; diagonal stripes are cohort effects that the model"
                " lacks.",
                "Les résidus sont rouges là où les décès dépassent l'ajustement, bleus dans le cas contraire, et les"
                f" plus sombres à partir de {_DARKEST}. Un bon ajustement ne laisse aucun motif ; des diagonales sont"
                " des effets de cohorte qui manquent au modèle.",
            )
        )
    for fit in criteria.itertuples():
        rows = residuals[(residuals["sex"] == fit.sex) & (residuals["model"] == fit.model)]
        men, hommes = _SEXES[fit.sex]
        yield Chart(
            (f"Residuals of {fit.title}, {men}", f"Résidus de {fit.title}, {hommes}"), partial(_draw_map, rows), 2.4
        )


def _draw_map(rows: pd.DataFrame, axes: Any, say: Say) -> None:
    ages, years = (range(rows[name].min(), rows[name].max() + 1) for name in ("age", "year"))
    grid = rows.pivot(index="age", columns="year", values="residual").reindex(index=ages, columns=years)
    extent = (years.start - 0.5, years.stop - 0.5, ages.start - 0.5, ages.stop - 0.5)
    axes.imshow(
        grid,
        "RdBu_r",
        vmin=-_DARKEST,
        vmax=_DARKEST,
        extent=extent,
        origin="lower",
        aspect="auto",
        interpolation="none",
    )
    axes.set(xlabel=say(("Year", "Année")), ylabel=say(("Age", "Âge")))
    axes.grid(False)
