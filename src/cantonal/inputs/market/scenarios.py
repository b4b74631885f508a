"""What the scenario generator may read beside the quotes: a vendor's set, and a history of index levels."""

import re
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from cantonal.alm.parameters import horizon_within, no_such_scenario
from cantonal.arrays import Floats
from cantonal.errors import Fault, InputError, first_of
from cantonal.esg import EsgParameters, Scenarios, from_table
from cantonal.esg.credit_parameters import CreditParameters
from cantonal.esg.exchange import INDICES, YEAR_END
from cantonal.esg.scenarios import LONGEST_TERM
from cantonal.inputs.market.cells import typed_columns
from cantonal.inputs.tabular.causes import EMPTY_CELL, MISSING_COLUMN
from cantonal.inputs.tabular.cells import without_blank_rows
from cantonal.inputs.tabular.header import match_headings, mention_ignored
from cantonal.inputs.tabular.table import Column, locate_table, read_cells, read_table, table_of
from cantonal.market import Curve, Market
from cantonal.messages import Message, Warn, about

_LEVEL = 1e-12
SCENARIOS = (
    Column("scenario", "integer", low=0),
    Column("year", low=0, high=200),
    *(Column(name, low=_LEVEL) for name in INDICES),
    Column("batch", "integer", required=False),
)
_LONG = (
    *(replace(column, required=column.name in ("scenario", "year")) for column in SCENARIOS),
    Column("term", "integer", low=1),
    Column("rate", "rate", low=-0.9, high=2),
    Column("real_rate", "rate", required=False, low=-0.9, high=2),
)
HISTORY = (
    Column("date", "maturity"),
    *(Column(name, required=False, low=_LEVEL) for name in ("equity", "close", "property")),
)
_RATE = re.compile(r"(real[ _])?rate[ _](\d+)")
_CREDIT = re.compile(r"kept_[a-z_]+|spread_[a-z_]+_[1-9]\d*")
_LONG_BOND = 30
_LAST_TRADING_DAY = 24
"""A month whose last price is earlier than this, in a history of days, is not over."""


def _widened(long: pd.DataFrame, file: str) -> pd.DataFrame:
    """From a row a scenario, year and term to a column a term. An index may be repeated, or given once a year."""
    keys = ["scenario", "year"]
    if (row := first_of(long.index[long.duplicated([*keys, "term"])])) is not None:
        cause = Message(
            "repeats an earlier scenario, year and term",
            "une ligne précédente a ce scénario, cette année et cette maturité",
        )
        raise InputError(Fault(cause, file, row, "term"))
    groups = long.groupby(keys, sort=False)
    shared = long.columns.intersection([*INDICES, "batch"])
    for name in shared:
        differs = long[name].notna() & (long[name] != groups[name].transform("first"))
        if (row := first_of(long.index[differs])) is not None:
            cause = Message(
                "differs from an earlier row of the same scenario and year",
                "la valeur diffère de celle d'une ligne précédente du même scénario et de la même année",
            )
            raise InputError(Fault(cause, file, row, name))
    wide = groups[list(shared)].first()
    for name in long.columns.intersection(["rate", "real_rate"]):
        rates = long[long["term"] <= LONGEST_TERM].pivot(index=keys, columns="term", values=name)
        wide = wide.join(rates.dropna(axis=1, how="all").rename(columns=int).add_prefix(f"{name}_"))
    if lacking := [term for term in (1, 10) if f"rate_{term}" not in wide]:
        raise InputError(
            Fault(
                Message(
                    "no row gives the rate of term {term}",
                    "aucune ligne ne donne le taux de maturité {term}",
                    term=term,
                ),
                file,
                column="term",
            )
            for term in lacking
        )
    return wide.reset_index().set_axis(long.index[~long.duplicated(keys)])


def _scenario_table(path: Path, warn: Warn) -> pd.DataFrame:
    cells = without_blank_rows(read_cells(path, "scenarios", SCENARIOS, warn))
    if {"term", "rate"} <= set(match_headings(cells.headings, _LONG, cells.file, cells.header_row)[0]):
        if absent := match_headings(cells.headings, SCENARIOS, cells.file, cells.header_row)[1]:
            raise InputError(absent)
        return _widened(table_of(cells, _LONG, warn), cells.file)
    places, faults = match_headings(cells.headings, SCENARIOS, cells.file, cells.header_row)
    columns = {places[column.name][0]: column for column in SCENARIOS if column.name in places}
    for position, heading in enumerate(cells.headings):
        if (found := _RATE.fullmatch(heading.lower())) and 1 <= int(found[2]) <= LONGEST_TERM:
            name = f"real_rate_{int(found[2])}" if found[1] else f"rate_{int(found[2])}"
            if name in (column.name for column in columns.values()):
                cause = Message("the column is given twice", "la colonne figure deux fois")
                faults.append(Fault(cause, cells.file, cells.header_row, name))
            columns[position] = Column(name, "rate", required=False, low=-0.9, high=2)
        elif _CREDIT.fullmatch(name := heading.lower()):
            low, high = (_LEVEL, 1.1) if name.startswith("kept") else (-0.1, 2)
            columns[position] = Column(name, "rate", required=False, low=low, high=high)
    names = {column.name for column in columns.values()}
    faults += [Fault(MISSING_COLUMN, cells.file, column=name) for name in sorted({"rate_1", "rate_10"} - names)]
    if faults:
        raise InputError(faults)
    mention_ignored([each for k, each in enumerate(cells.headings) if each and k not in columns], [], warn)
    return typed_columns(cells, columns, warn)


def read_scenarios(
    path: Path, market: Market, horizon: int, antithetic: bool, warn: Warn, credit: CreditParameters | None = None
) -> tuple[Scenarios, bool]:
    """A vendor's set, and whether it has real rates of its own."""
    table = _scenario_table(path, lambda text: warn(about(path.name, text)))
    empty = table.isna()
    empty.loc[(table["year"] - table["year"].round()).abs() >= YEAR_END, ~empty.columns.str.match("batch|kept_")] = (
        False
    )
    if (column := first_of(empty.columns[empty.any()])) is not None:
        raise InputError(Fault(EMPTY_CELL, str(path), int(empty[column].idxmax()), column))
    swaps = market.inflation_swaps.sort_values("maturity")
    breakeven = Curve(swaps["maturity"].to_numpy(float), swaps["rate"].to_numpy(float))
    horizon = horizon_within(horizon, int(table["year"].max() + YEAR_END) if len(table) else 0)
    try:
        scenarios = from_table(table, market.curve, breakeven, horizon, antithetic, credit)
    except InputError as error:
        raise InputError(Fault(error.message, str(path))) from error
    return scenarios, any(name.startswith("real_rate") for name in table)


def check_traced_scenario(number: int | None, count: int) -> None:
    """Refuse, before any is drawn, a scenario to trace that is not among the `count` that there will be."""
    if number is not None and number > count:
        raise InputError(Fault(no_such_scenario(number, count), "params/projection.yaml"))


def read_history(path: Path, until: date | None, warn: Warn) -> Floats:
    """Monthly log returns `[month, asset]`, between the last dates of each month on which every index has a level."""
    table = read_table(path, HISTORY, warn, "history")
    names = [name for name in ("equity" if "equity" in table else "close", "property") if name in table]
    if not names or names[0] == "property":
        raise InputError(Fault(MISSING_COLUMN, str(path), column="equity"))
    if (row := first_of(table.index[[not isinstance(each, pd.Timestamp) for each in table["date"]]])) is not None:
        cause = Message("{cell:g} is not a date", "{cell:g} n'est pas une date", cell=table["date"][row])
        raise InputError(Fault(cause, str(path), row, "date"))
    if (row := first_of(table.index[table["date"].duplicated()])) is not None:
        cause = Message("{day} is given twice", "{day} figure deux fois", day=table["date"][row].date())
        raise InputError(Fault(cause, str(path), row, "date"))
    levels = table[names].set_axis(pd.DatetimeIndex(table["date"])).sort_index().dropna()
    if len(levels) < len(table):
        count = len(table) - len(levels)
        warn(
            Message(
                f"{path.name}: {count} of its dates lack a level, and are left out",
                f"{path.name} : {count} de ses dates n'ont pas de cours, et sont écartées",
            )
        )
    levels = levels.loc[: pd.Timestamp(until)] if until else levels
    if levels.empty:
        cause = Message("no date has a level for every index", "aucune date n'a de cours pour tous les indices")
        raise InputError(Fault(cause, str(path)))
    months = levels.groupby(levels.index.to_period("M")).last()
    if (month := first_of(pd.period_range(months.index[0], months.index[-1]).difference(months.index))) is not None:
        cause = Message(
            "the month {month} has no level: the history must have every month",
            "le mois {month} n'a pas de cours : l'historique doit couvrir tous les mois",
            month=month,
        )
        raise InputError(Fault(cause, str(path)))
    if len(levels) > 2 * len(months) and levels.index[-1].day < _LAST_TRADING_DAY:
        months = months.iloc[:-1]
    return np.diff(np.log(months.to_numpy(float)), axis=0)


def history_for(parameters: EsgParameters, folder: Path, market: Market, warn: Warn) -> Floats | None:
    """The history of the indices, if the equity model is fitted to one and the market's `folder` has it."""
    path = locate_table(folder, "history") if parameters.equity.model == "regime-switching" else None
    return read_history(path, market.valuation_date, warn) if path else None


def vendor_scenarios(
    parameters: EsgParameters, folder: Path, market: Market, horizon: int, warn: Warn
) -> tuple[Scenarios, bool] | None:
    """As `read_scenarios`, from the market's `folder`; None if the parameters ask for scenarios to be drawn."""
    path = locate_table(folder, "scenarios")
    if not parameters.vendor.use:
        if path:
            warn(
                Message(
                    f"{path.name} is not used⟦: set esg.vendor.use to project on it⟧",
                    f"{path.name} ne sert pas⟦ : esg.vendor.use fait projeter sur ces scénarios⟧",
                )
            )
        return None
    if path is None:
        cause = Message(
            "esg.vendor.use is set, but the table scenarios is missing",
            "esg.vendor.use est activé, mais la table scenarios manque",
        )
        raise InputError(Fault(cause, str(folder)))
    scenarios, has_real_rates = read_scenarios(
        path, market, horizon, parameters.vendor.antithetic, warn, parameters.credit
    )
    if (longest := max(scenarios.nominal_bonds.quoted or (LONGEST_TERM,))) < _LONG_BOND:
        warn(
            Message(
                "{file} has no rate beyond {longest} years: longer bonds are extrapolated, and no test covers them",
                "{file} n'a pas de taux au-delà de {longest} ans : les obligations plus longues sont extrapolées, "
                "et aucun test ne les couvre",
                file=path.name,
                longest=longest,
            )
        )
    if not has_real_rates:
        warn(
            Message(
                f"{path.name} has no real rates: indexed bonds are valued at today's forward inflation",
                f"{path.name} n'a pas de taux réels : les obligations indexées suivent l'inflation à terme actuelle",
                "default",
            )
        )
    return scenarios, has_real_rates
