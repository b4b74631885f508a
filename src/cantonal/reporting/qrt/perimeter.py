"""A close as the templates read it: for the whole insurer, a ring-fenced fund or the remaining part."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Protocol, runtime_checkable

import pandas as pd

from cantonal.parameters.validation import Model
from cantonal.reporting.close_report import ReportParameters
from cantonal.reporting.read_once import read_once
from cantonal.solvency.assessment import REMAINING, WHOLE
from cantonal.tables.core import VALUATION_DATE, Store, Table, read_if_stored
from cantonal.tables.solvency import BALANCE_SHEET, BASIS, PROVISIONS, REQUIREMENTS, load_results


@runtime_checkable
class _WithParameters(Protocol):
    def parameters(self, name: str, model: type[Model]) -> Model: ...


@dataclass(frozen=True, eq=False)
class Perimeter:
    store: Store
    parameters: ReportParameters
    name: str = WHOLE

    @classmethod
    def whole(cls, store: Store, parameters: ReportParameters | None = None) -> "Perimeter":
        """The parameters are by default those of the workspace, if the store is one."""
        if parameters is None and isinstance(store, _WithParameters):
            parameters = store.parameters("report", ReportParameters)
        return cls(read_once(store), parameters or ReportParameters())

    @property
    def is_whole(self) -> bool:
        return self.name == WHOLE

    @cached_property
    def basis(self) -> pd.Series:
        return self.store.read(BASIS).iloc[0]

    @cached_property
    def valuation_date(self) -> date:
        dated = self.basis if "valuation_date" in self.basis else self.store.read(VALUATION_DATE).iloc[0]
        return date.fromisoformat(dated["valuation_date"])

    @cached_property
    def ring_fenced_funds(self) -> list[str]:
        """Those of the insurer. There are none unless ring-fencing is applied."""
        names = self.store.read(REQUIREMENTS)["perimeter"] if self.basis["ring_fenced"] else []
        return [name for name in names if name not in (WHOLE, REMAINING)]

    @cached_property
    def parts(self) -> list["Perimeter"]:
        """Each ring-fenced fund, then the remaining part."""
        names = list(self.ring_fenced_funds)
        if names and REMAINING in self.store.read(REQUIREMENTS)["perimeter"].to_numpy():
            names.append(REMAINING)
        return [replace(self, name=name) for name in names]

    @cached_property
    def funds(self) -> list[str]:
        funds = list(self.store.read(BALANCE_SHEET)["fund"].unique())
        if self.name == REMAINING:
            return [fund for fund in funds if fund not in self.ring_fenced_funds]
        return funds if self.is_whole else [self.name]

    def read(self, table: Table) -> pd.DataFrame:
        """Its own rows of a table by perimeter or by fund."""
        rows = self.store.read(table)
        return rows[rows["perimeter"] == self.name] if "perimeter" in rows else rows[rows["fund"].isin(self.funds)]

    def has(self, table: Table) -> bool:
        """Earlier releases did not store every table."""
        return read_if_stored(self.store, table) is not None

    def provisions(self, run: str = "reported") -> pd.DataFrame:
        rows = self.read(PROVISIONS)
        return rows[rows["run"] == run]

    @cached_property
    def results(self) -> dict[str, dict[str, float]]:
        """Those of the whole insurer, by run."""
        return load_results(self.store)

    @property
    def uses_volatility_adjustment(self) -> bool:
        return self.results["reported"]["volatility_adjustment"] != 0

    @cached_property
    def figures(self) -> dict[str, float]:
        """A part has its best estimate, and the steps from its BSCR to its notional SCR."""
        if self.is_whole:
            return self.results["reported"]
        return self.read(REQUIREMENTS).iloc[0].to_dict() | {"best_estimate": self.provisions()["best_estimate"].sum()}
