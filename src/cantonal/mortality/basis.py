"""From the mortality inputs to the tables of the projection, with the evidence for them."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cantonal.errors import Fault, InputError
from cantonal.messages import Message, about
from cantonal.mortality.cells import SEX_NAMES, Cells, spans
from cantonal.mortality.forecast import Forecast
from cantonal.mortality.notes import Notes
from cantonal.mortality.outlook import SHOWN_AGES, Outlook, Setting, bongaarts_outlook, stochastic_outlook
from cantonal.mortality.parameters import MortalityParameters
from cantonal.mortality.selection import select_model
from cantonal.mortality.survivors import given_tables, published_table, rows_of
from cantonal.mortality.table import OLDEST_AGE, SEXES, STANDARD_SHOCK, LifeTable, Mortality

_FEW_DEATHS = 500
_STALE_YEARS = 10
_JUDGED_YEARS = 30
_FAST_GAIN = 0.05


@dataclass(frozen=True, eq=False)
class MortalityData:
    """`tables` holds `table, generation, age, lx, [sex]`; the other two `year, age, sex, deaths, exposure`."""

    tables: pd.DataFrame
    national: pd.DataFrame | None = None
    insured: pd.DataFrame | None = None

    def check(self, parameters: MortalityParameters) -> None:
        """Raise an `InputError` for all that the parameters need and the data lack."""
        faults: list[Fault] = []
        own = parameters.table.pair if parameters.best_estimate == "table" else ()
        for name in dict.fromkeys((*parameters.regulatory.pair, *own)):
            try:
                rows_of(self.tables, name)
            except InputError as error:
                faults += error.faults
        if self.national is None and parameters.best_estimate == "model":
            cause = Message(
                "national deaths are missing: add HMD's Deaths_1x1.txt and Exposures_1x1.txt, or a table"
                " year, age, sex, deaths, exposure; or set mortality.best_estimate=table",
                "les décès nationaux manquent : ajoutez Deaths_1x1.txt et Exposures_1x1.txt de la HMD, ou une table"
                " year, age, sex, deaths, exposure ; ou choisissez mortality.best_estimate=table",
            )
            faults.append(Fault(cause))
        if self.insured is None and parameters.positioning == "insured":
            cause = Message(
                "positioning on the insured needs their deaths and exposures, in a table named insured",
                "le positionnement sur les assurés demande leurs décès et expositions, dans une table nommée insured",
            )
            faults.append(Fault(cause))
        for sex in SEXES if self.national is not None else ():
            try:
                Cells.select(self.national, sex, parameters.ages, parameters.years)
            except InputError as error:
                faults += error.faults
        if faults:
            raise InputError(faults)


@dataclass(frozen=True, eq=False)
class Basis:
    """The tables, and what a reviewer needs to judge them."""

    mortality: Mortality
    exhibits: dict[str, pd.DataFrame]
    """By sex: `sources`, `expectancies` and, as far as a model was fitted, `criteria`, `residuals`, `terms`,
    `estimates` and `fan`."""
    warnings: list[str]
    rules: list[tuple[str, str]]
    """The conventions that had to be applied, such as that for generations after a table's last: English, French."""

    def figures(self) -> dict[str, float]:
        """The best estimate's cohort life expectancies at 65."""
        table = self.mortality.best_estimate
        men, women = table.life_expectancy(SEXES, [65, 65], table.first_year)
        return {"expectancy_65_men": float(men), "expectancy_65_women": float(women)}


@dataclass
class _Record(Notes):
    parts: dict[str, list[pd.DataFrame]] = field(default_factory=lambda: defaultdict(list))

    def add(self, sex: str, **exhibits: pd.DataFrame) -> None:
        for name, frame in exhibits.items():
            if len(frame):
                self.parts[name].append(frame.assign(sex=sex)[["sex", *frame.columns]])


def build_mortality(data: MortalityData, year: int, parameters: MortalityParameters | None = None) -> Basis:
    """The tables from the valuation `year` on.

    When the best estimate is a given table, its adverse trend is that table times the model's ratio of adverse to
    central rates; without national deaths it has none.
    """
    parameters = parameters or MortalityParameters()
    record = _Record()
    data.check(parameters)
    regulatory = published_table(data.tables, parameters.regulatory.pair, year, record)
    pricing = LifeTable(regulatory.q[[1, 1]], year) if parameters.unisex_pricing else regulatory
    outlooks = [_outlook(data, sex, regulatory, parameters, record) for sex in SEXES if data.national is not None]
    if parameters.best_estimate == "table":
        best = published_table(data.tables, parameters.table.pair, year, record).scaled(parameters.factor)
    else:
        best = LifeTable(np.array([each.central for each in outlooks]), year).scaled(parameters.factor)
    if outlooks:
        adverse = best.scaled(np.array([each.adverse / np.maximum(each.central, 1e-300) for each in outlooks]))
    else:
        adverse = None
        record.rule(
            "there are no national deaths, so the trend's 99.5% quantile is not costed",
            "faute de décès nationaux, le quantile 99,5 % de la tendance n'est pas chiffré",
        )
    mortality = Mortality(best, pricing, adverse, given_tables(data.tables, year))
    for index, sex in enumerate(SEXES):
        rows = _expectancies(mortality, regulatory, sex, parameters.annuity_rate)
        if parameters.best_estimate == "model":
            rows["expectancy_low"], rows["expectancy_high"] = outlooks[index].interval
        record.add(sex, expectancies=rows, sources=_sources(parameters, index, year))
    exhibits = {name: pd.concat(frames, ignore_index=True) for name, frames in record.parts.items()}
    return Basis(mortality, exhibits, record.warnings, record.rules)


def unfitted_mortality(data: MortalityData, year: int, parameters: MortalityParameters) -> Mortality:
    """The regulatory table stands in for the best estimate."""
    regulatory = published_table(data.tables, parameters.regulatory.pair, year)
    return Mortality(regulatory, regulatory, tables=given_tables(data.tables, year))


def _outlook(
    data: MortalityData, sex: str, regulatory: LifeTable, parameters: MortalityParameters, record: _Record
) -> Outlook:
    who = SEX_NAMES[sex]
    year = regulatory.first_year
    index = SEXES.index(sex)
    national = data.national
    assert national is not None
    cells = Cells.select(national, sex, parameters.ages, parameters.years)
    for remark in (*cells.remarks, *_window_remarks(cells, year, parameters)):
        record.warn(remark)
    if (latest := national["year"].max()) > parameters.years[1]:
        last = parameters.years[1]
        record.rule(
            f"national deaths run to {latest}, and the fit leaves out those after {last}⟦ (mortality.years)⟧",
            f"les décès nationaux vont jusqu'en {latest}, et l'ajustement s'arrête en {last}⟦ (mortality.years)⟧",
        )
    cells = cells.weighted(parameters.year_weights).clipped(parameters.clip)
    insured = _insured(data.insured, sex, parameters, record) if parameters.positioning == "insured" else None
    setting = Setting(cells, year, regulatory.q[index, :, 0], insured, parameters)
    selection = select_model(cells, parameters, who, record.warn)
    record.add(sex, residuals=selection.residuals)
    if selection.chosen is None:
        all_ages = Cells.select(national, sex, (0, OLDEST_AGE), parameters.years)
        outlook = bongaarts_outlook(setting, all_ages.weighted(parameters.year_weights))
        record.add(sex, criteria=selection.criteria)
    else:
        forecast = Forecast.of(selection.chosen, parameters.cohort_arima, parameters.drift_error)
        outlook = stochastic_outlook(setting, forecast, np.random.default_rng([parameters.seed, index]))
        series = np.where(selection.criteria["chosen"], str(forecast.arima or ""), "")
        record.add(sex, criteria=selection.criteria.assign(cohort_series=series), terms=selection.chosen.term_table())
        if forecast.arima and not forecast.arima.valid:
            doubt = Message(
                f"the cohort term's {forecast.arima} did not converge, has a unit root or diverges",
                f"l'{forecast.arima} de l'effet de cohorte ne converge pas, a une racine unitaire ou diverge",
            )
            record.warn(about(who, doubt))
    for remark in _trend_remarks(outlook, cells, year):
        record.warn(about(who, remark))
    record.add(sex, fan=outlook.fan, estimates=pd.DataFrame(outlook.estimates.items(), columns=["name", "value"]))
    return outlook


def _trend_remarks(outlook: Outlook, cells: Cells, year: int) -> list[str]:
    """A model can fit well and still project what nobody expects."""
    gains = 1 - (outlook.central[cells.ages, _JUDGED_YEARS] / outlook.central[cells.ages, 0]) ** (1 / _JUDGED_YEARS)
    doubts = (
        (Message("rising", "en hausse"), gains < -0.002),
        (
            Message("falling by over {gain:.0%} a year", "en baisse de plus de {gain:.0%} par an", gain=_FAST_GAIN),
            gains > _FAST_GAIN,
        ),
    )
    return [
        Message(
            "the projection is doubtful, with mortality {how} from {first} to {last} at ages {ages}",
            "la projection est douteuse, avec une mortalité {how} de {first} à {last} aux âges {ages}",
            how=how,
            first=year,
            last=year + _JUDGED_YEARS,
            ages=spans(cells.ages[where]),
        )
        for how, where in doubts
        if where.any()
    ]


def _window_remarks(cells: Cells, year: int, parameters: MortalityParameters) -> list[Message]:
    last = cells.years[cells.used.any(axis=0)][-1]
    remarks = []
    if outside := sorted(set(parameters.year_weights) - set(cells.years.tolist())):
        named = spans(np.array(outside))
        remarks.append(
            Message(
                f"mortality.year_weights names {named}, outside the years fitted",
                f"mortality.year_weights cite {named}, hors des années ajustées",
            )
        )
    if last > year:
        remarks.append(
            Message(
                f"the model is fitted to deaths up to {last}, after the valuation year {year}",
                f"le modèle est ajusté sur des décès allant jusqu'en {last}, après l'année d'arrêté {year}",
            )
        )
    if last < year - _STALE_YEARS:
        remarks.append(
            Message(
                f"the deaths fitted end in {last}, {year - last} years before the valuation",
                f"les décès ajustés s'arrêtent en {last}, {year - last} ans avant l'arrêté",
            )
        )
    if cells.ages[-1] < 80:
        remarks.append(
            Message(
                f"the ages fitted end at {cells.ages[-1]}, so most deaths rest on the closure alone",
                f"les âges ajustés s'arrêtent à {cells.ages[-1]} ans : la plupart des décès reposent sur la fermeture",
            )
        )
    return remarks


def _insured(insured: pd.DataFrame, sex: str, parameters: MortalityParameters, record: _Record) -> Cells:
    years = int(insured["year"].min()), int(insured["year"].max())
    try:
        cells = Cells.select(insured, sex, parameters.ages, years).weighted(parameters.year_weights)
    except InputError as error:
        raise InputError(
            Message("among the insured, {cause}", "chez les assurés, {cause}", cause=error.message)
        ) from error
    deaths = cells.deaths[cells.used].sum()
    given = insured.loc[insured["sex"] == sex, "deaths"].sum()
    text = Message(
        "{who} are positioned on {deaths:,.0f} of the {given:,.0f} deaths among the insured",
        "{who} : le positionnement repose sur {deaths:,.0f} des {given:,.0f} décès d'assurés",
        who=SEX_NAMES[sex],
        deaths=deaths,
        given=given,
    )
    if deaths < _FEW_DEATHS:
        english = "{text}: the level has a standard error of about {error:.0%}"
        french = "{text}, avec une erreur type d'environ {error:.0%} sur le niveau"
        record.warn(Message(english, french, text=text, error=max(deaths, 1) ** -0.5))
    else:
        record.rule(
            f"{text}: those at the ages fitted, in the years that have a weight",
            f"{text.french}, ceux des âges ajustés et des années pondérées",
        )
    return cells


def _expectancies(mortality: Mortality, regulatory: LifeTable, sex: str, rate: float) -> pd.DataFrame:
    best = mortality.best_estimate
    columns = {}
    tables = {
        "": best,
        "_regulatory": regulatory,
        "_pricing": mortality.pricing,
        "_adverse": mortality.adverse_trend,
        "_shocked": best.scaled(STANDARD_SHOCK),
    }
    for suffix, table in tables.items():
        if table is not None:
            columns[f"expectancy{suffix}"] = table.life_expectancy(sex, SHOWN_AGES, best.first_year)
            columns[f"annuity{suffix}"] = table.annuity(sex, SHOWN_AGES, best.first_year, rate)
    return pd.DataFrame({"age": SHOWN_AGES, **dict(sorted(columns.items()))})


def _sources(parameters: MortalityParameters, index: int, year: int) -> pd.DataFrame:
    regulatory = parameters.regulatory.pair
    row = {
        "year": year,
        "table": parameters.table.pair[index] if parameters.best_estimate == "table" else "",
        "factor": parameters.factor,
        "regulatory": regulatory[index],
        "pricing": regulatory[1 if parameters.unisex_pricing else index],
        "ages": "{}-{}".format(*parameters.ages),
        "years": "{}-{}".format(*parameters.years),
        **parameters.model_dump(include={"likelihood", "positioning", "annuity_rate", "backtest_years"}),
    }
    return pd.DataFrame([row])
