"""The file of the risk-free curve: EIOPA's, or a table of spot rates or of par swap rates."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd

from cantonal.errors import Fault, InputError
from cantonal.inputs.market import eiopa
from cantonal.inputs.market.quotes import refuse_repeats
from cantonal.inputs.tabular.causes import AND, EMPTY_CELL, NO_SUCH_FILE
from cantonal.inputs.tabular.table import Column, locate_table, read_table, visible_files
from cantonal.market import Curve, CurveSource, MarketParameters, Regime, risk_free_curves
from cantonal.market.risk_free import RiskFree
from cantonal.market.rules import rule
from cantonal.messages import Message, Warn, about, joined

CURVE = (
    Column("maturity", low=0, high=150),
    Column("rate", "rate", required=False, low=-0.1, high=0.3),
    Column("swap_rate", "rate", required=False, low=-0.1, high=0.3),
    Column("adjusted_rate", "rate", required=False, low=-0.1, high=0.3, meaning="the spot rate with the VA"),
)
LONG_SWAPS = (Column("maturity", "integer", low=1, high=150), Column("swap_rate", "rate", low=-0.1, high=0.3))
_POSSIBLE_ADJUSTMENT = (-0.01, 0.05)
_NO_ADJUSTMENT = (
    "differs from rate by {gap:.2%}, which no volatility adjustment does: give both in the same unit",
    "l'écart avec rate, {gap:.2%}, n'est pas une correction pour volatilité : donnez-les dans la même unité",
)


def _by_maturity(table: pd.DataFrame, column: str, path: Path) -> pd.Series:
    faults = [Fault(EMPTY_CELL, str(path), row, column) for row in table.index[table[column].isna()]]
    if column == "swap_rate":
        faults += [
            Fault(
                Message(
                    "a swap runs for whole years, not {maturity:g}",
                    "un swap dure un nombre entier d'années, et non {maturity:g}",
                    maturity=maturity,
                ),
                str(path),
                row,
                "maturity",
            )
            for row, maturity in table["maturity"][table["maturity"] % 1 != 0].items()
        ]
    if column == "adjusted_rate":
        gaps = (table[column] - table["rate"]).dropna()
        impossible = gaps[~gaps.between(*_POSSIBLE_ADJUSTMENT)]
        faults += [Fault(Message(*_NO_ADJUSTMENT, gap=gap), str(path), row, column) for row, gap in impossible.items()]
    if table.empty:
        faults.append(Fault(Message("there are no rates", "il n'y a aucun taux"), str(path)))
    if faults:
        raise InputError(faults)
    refuse_repeats(table, ["maturity"], path)
    return table.astype({"maturity": float}).set_index("maturity")[column].sort_index()


def read_curve_table(path: Path, warn: Warn) -> pd.DataFrame:
    """By row of the file. Many a curve starts with a maturity of 0, whose rate says nothing."""
    table = read_table(path, CURVE, warn, "curve")
    for row in table.index[table["maturity"] == 0]:
        dropped = (f"row {row} is left out, as its maturity is 0", f"la ligne {row}, de maturité nulle, est écartée")
        warn(about(path.name, dropped))
    return table[table["maturity"] > 0]


def _read_table(path: Path, warn: Warn) -> CurveSource:
    table = read_curve_table(path, warn)
    given = [name for name in ("rate", "swap_rate") if name in table and (table.empty or table[name].notna().any())]
    if len(given) != 1:
        cause = Message(
            "a curve needs one of the columns rate (spot) and swap_rate (par)",
            "une courbe demande une seule des colonnes rate (taux zéro-coupon) et swap_rate (taux au pair)",
        )
        raise InputError(Fault(cause, str(path)))
    rates = _by_maturity(table, given[0], path)
    days = {day for _, _, day in table.attrs.get("dates", ())}
    day = days.pop() if len(days) == 1 else None
    has_adjusted = "adjusted_rate" in table and table["adjusted_rate"].notna().any()
    if has_adjusted and (given == ["swap_rate"] or rates.index[-1] <= rule("earliest_convergence_point")):
        cause = Message(
            "goes with spot rates that are already extrapolated; otherwise give market.volatility_adjustment",
            "la colonne accompagne des taux zéro-coupon déjà extrapolés ; sinon, donnez market.volatility_adjustment",
        )
        raise InputError(Fault(cause, str(path), column="adjusted_rate"))
    if given == ["swap_rate"]:
        return CurveSource(day, swaps=rates)
    spot = Curve(rates.index.to_numpy(), rates.to_numpy())
    if not has_adjusted:
        return CurveSource(day, spot)
    return CurveSource.finished(
        day, spot, Curve(spot.maturities, _by_maturity(table, "adjusted_rate", path).to_numpy())
    )


def read_curve(
    path: Path, day: date | None, parameters: MarketParameters, warn: Warn, long_swaps: Path | None = None
) -> CurveSource:
    """`day` dates a table in place of its own date, and must agree with EIOPA's file.

    `long_swaps` serve the 2027 extrapolation.
    """
    if not path.is_file():
        raise InputError(Fault(NO_SUCH_FILE, str(path)))
    if path.suffix.lower() == ".zip" or eiopa.holds_curves(path):
        source = eiopa.read_eiopa(path, parameters.country)
        if day not in (None, source.day):
            cause = Message(
                "the curve is that of {dated}, but the valuation date is {day}",
                "la courbe est celle du {dated}, mais la date d'arrêté est le {day}",
                dated=source.day,
                day=day,
            )
            raise InputError(Fault(cause, str(path)))
        if parameters.credit_risk_adjustment not in (None, source.credit_risk_adjustment):
            warn(
                Message(
                    f"{path.name} is net of its own credit risk adjustment: the one given serves only for long swaps",
                    f"{path.name} est net de son ajustement de crédit : celui qui est donné ne sert qu'aux swaps longs",
                )
            )
    else:
        source = _read_table(path, warn)
        source = replace(source, day=day or source.day)
    if source.adjustment is not None and parameters.volatility_adjustment not in (0, source.adjustment):
        warn(
            Message(
                "{file} carries its own VA, so the one given, {given:g}, is not used",
                "{file} porte sa propre correction pour volatilité : celle donnée, {given:g}, ne sert pas",
                file=path.name,
                given=parameters.volatility_adjustment,
            )
        )
    finished = source.spot is not None and source.spot.maturities[-1] > rule("earliest_convergence_point")
    if finished and source.ufr is None and parameters.ultimate_forward_rate is not None:
        warn(
            Message(
                f"{path.name} is already extrapolated: the ultimate forward rate given serves only where"
                " that is redone",
                f"{path.name} est déjà extrapolée : le taux ultime donné ne sert qu'à refaire l'extrapolation",
            )
        )
    if long_swaps is None:
        return source
    if source.spot is None or source.spot.maturities[-1] < rule("first_smoothing_point"):
        cause = Message(
            "long swaps carry on from spot rates of 20 years: put them in the curve",
            "les swaps longs prolongent des taux zéro-coupon allant jusqu'à 20 ans : mettez ceux-ci dans la courbe",
        )
        raise InputError(Fault(cause, str(long_swaps)))
    return replace(
        source, swaps=_by_maturity(read_table(long_swaps, LONG_SWAPS, warn, "long_swaps"), "swap_rate", long_swaps)
    )


def read_risk_free(source: CurveSource, parameters: MarketParameters, path: Path) -> dict[Regime, RiskFree]:
    """`risk_free_curves`, whose faults name the file."""
    try:
        return risk_free_curves(source, parameters)
    except InputError as error:
        raise InputError(Fault(error.message, str(path))) from error


def find_curve(folder: Path, tables: list[Path]) -> Path:
    """The table `curve` or EIOPA's file, under any name. `tables` are the folder's other inputs."""
    table = locate_table(folder, "curve")
    others = (path for path in visible_files(folder) if path not in (table, *tables))
    found = [*([table] if table else []), *filter(eiopa.holds_curves, others)]
    if not found:
        cause = Message(
            "the curve is missing: add EIOPA's zip or workbook, or the table curve",
            "la courbe manque : ajoutez le zip ou le classeur de l'EIOPA, ou la table curve",
        )
        raise InputError(Fault(cause, str(folder)))
    if len(found) > 1:
        cause = Message(
            "{files} all hold a curve: keep one",
            "{files} contiennent chacun une courbe : n'en gardez qu'un",
            files=joined((path.name for path in found), AND),
        )
        raise InputError(Fault(cause, str(folder)))
    return found[0]
