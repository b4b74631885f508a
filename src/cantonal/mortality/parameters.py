"""The parameters of the mortality stage."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from cantonal.messages import Message
from cantonal.mortality.bongaarts import Discretisation, Pert
from cantonal.mortality.family import Model, ModelName
from cantonal.mortality.likelihood import LikelihoodName
from cantonal.mortality.positioning import CLOSING_AGES
from cantonal.settings import Settings, Share

Age = Annotated[int, Field(ge=0, le=120)]
Year = Annotated[int, Field(ge=1700, le=2200)]
Lag = Annotated[int, Field(ge=0, le=2)]


class TableNames(Settings):
    men: str = "TGH05"
    women: str = "TGF05"

    @property
    def pair(self) -> tuple[str, str]:
        return self.men, self.women


class BongaartsParameters(Settings):
    trend: Pert = Pert()
    """The beta-PERT law of the yearly gain in life expectancy at birth. The best estimate takes its mean."""
    discretisation: Discretisation = "exact"
    """exact integrates the force over each year; stepwise reads it at the start of each year of age."""


class MortalityParameters(Settings):
    """Mortality: the tables of the projection, and the model fitted to national deaths."""

    best_estimate: Literal["model", "table"] = "model"
    """Where the best-estimate rates come from: the model below, or the life tables named in `table`."""
    table: TableNames = TableNames()
    """With best_estimate: table, any tables of data/raw/mortality: regulatory ones, or your own."""
    factor: float = Field(1.0, ge=0.1, le=5)
    """Multiplies the best-estimate death probabilities, whatever their source: 0.9 for 90% of the table."""
    regulatory: TableNames = TableNames()
    """The regulatory tables, on which annuities are priced and the model is positioned."""
    unisex_pricing: bool = True
    """Price and reserve men's annuities on the women's regulatory table too; false takes each sex's own."""
    model: Literal[ModelName, "bongaarts"] = "lc"
    """lc (Lee-Carter), rh (Renshaw-Haberman), apc, cbd, m6, m7, m8, or bongaarts (linearly shifting)."""
    compare: tuple[ModelName, ...] = ()
    """Other models to fit, backtest and show in the report, such as ["apc", "m7"]."""
    select_by: Literal["aic", "bic", "backtest"] | None = None
    """Take, for each sex, the best of `model` and `compare` by aic, bic or backtest; null keeps `model`."""
    likelihood: LikelihoodName = "poisson"
    """poisson, or binomial on initial exposures."""
    ages: tuple[Age, Age] = (40, 90)
    """First and last age fitted. The table is closed on the last 11."""
    years: tuple[Year, Year] = (1970, 2019)
    """First and last year fitted."""
    year_weights: dict[Year, Share] = Field(default_factory=dict)
    """Years that count for less than 1, such as {2020: 0, 2021: 0, 2022: 0.5}; 0 leaves a year out."""
    clip: int = Field(4, ge=0)
    """Leave out this many of the oldest and of the youngest cohorts: 4 keeps those seen five times or more."""
    free_cohort_factor: bool = False
    """Fit the age factor of Renshaw-Haberman's cohort term; false holds it at 1."""
    cohort_trend: bool = False
    """Let Renshaw-Haberman's cohort term have a linear trend. It fits better, but its projections often diverge."""
    pivot_age: float = 75.0
    """The age at which M8's cohort term vanishes."""
    cohort_arima: tuple[Lag, Lag, Lag, bool] | None = None
    """The cohort term's ARIMA as [p, d, q, constant], such as [1, 1, 0, true]; null chooses it by AICc."""
    backtest_years: int = Field(10, ge=0)
    """The last years, left out and then projected in the backtest; 0 for no backtest."""
    positioning: Literal["regulatory", "insured", "none"] = "regulatory"
    """What sets the model's level: the regulatory tables, the deaths of your own insured, or none (the nation's)."""
    drift_error: bool = True
    """Allow for the error in the estimated drift, in the fans and in the trend's 99.5% quantile."""
    paths: int = Field(1000, ge=40, le=100_000)
    """Random paths behind the fan charts and the intervals. The tables of the projection do not depend on them."""
    bootstrap: int = Field(0, ge=0)
    """Refits to resampled deaths, among which the paths are shared; 0 for none."""
    seed: int = Field(2005, ge=0)
    """The seed of the paths, the bootstrap and the backtest's band."""
    annuity_rate: float = Field(0.0, gt=-0.1, lt=0.2)
    """The rate of the annuity factors shown in the report."""
    bongaarts: BongaartsParameters = BongaartsParameters()
    """With model: bongaarts."""

    @field_validator("ages")
    @classmethod
    def _enough_ages(cls, ages: tuple[int, int]) -> tuple[int, int]:
        if ages[1] - ages[0] + 1 < CLOSING_AGES:
            raise ValueError(
                Message(
                    "should give the first age, then the last, and span at least {ages} ages",
                    "il faut le premier âge, puis le dernier, sur au moins {ages} âges",
                    ages=CLOSING_AGES,
                )
            )
        return ages

    @field_validator("years")
    @classmethod
    def _enough_years(cls, years: tuple[int, int]) -> tuple[int, int]:
        if years[1] - years[0] < 2:
            raise ValueError(
                Message(
                    "should give the first year, then the last, and span at least 3 years",
                    "il faut la première année, puis la dernière, sur au moins 3 ans",
                )
            )
        return years

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if self.select_by and self.model == "bongaarts":
            raise ValueError(
                Message(
                    "select_by chooses among the likelihood models, so model cannot be bongaarts",
                    "select_by choisit parmi les modèles à vraisemblance : model ne peut donc pas valoir bongaarts",
                )
            )
        if self.select_by == "backtest" and not self.backtest_years:
            raise ValueError(
                Message(
                    "select_by: backtest needs backtest_years above 0",
                    "select_by: backtest demande un backtest_years supérieur à 0",
                )
            )
        if self.bootstrap > self.paths:
            raise ValueError(
                Message(
                    "bootstrap cannot exceed paths, as each refit needs a path",
                    "bootstrap ne peut pas dépasser paths, car chaque réajustement demande une trajectoire",
                )
            )
        if self.best_estimate == "model" and self.table != TableNames():
            raise ValueError(
                Message("table is used only with best_estimate: table", "table ne sert qu'avec best_estimate: table")
            )
        return self

    def candidates(self) -> dict[ModelName, Model]:
        """The likelihood models to fit, `model` first."""
        names = self.compare if self.model == "bongaarts" else (self.model, *self.compare)
        return {name: Model.named(name, self.free_cohort_factor, self.cohort_trend, self.pivot_age) for name in names}
