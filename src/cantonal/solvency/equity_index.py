"""The symmetric adjustment (Art. 172), and how it follows the equity index."""

from cantonal.solvency import formulas
from cantonal.solvency.parameters import Equity, SolvencyParameters
from cantonal.solvency.regime import Regime, load_regime

_YEARS_AVERAGED = 3
_HIGHEST_RATIO = 5.0


def symmetric_adjustment(regime: Regime, parameters: SolvencyParameters) -> float:
    """The adjustment that the regime applies to the equity shocks."""
    if parameters.equity.index_over_average is not None:
        return formulas.symmetric_adjustment(regime, parameters.equity.index_over_average)
    return formulas.within_corridor(regime, parameters.equity.symmetric_adjustment or 0.0)


def _index_over_average(equity: Equity) -> float:
    """As given, or as the adjustment implies it. One that is on its limit is taken to have just reached it."""
    if equity.index_over_average is not None:
        return equity.index_over_average
    law = load_regime("2015")
    scaled = (equity.symmetric_adjustment or 0.0) / law["symmetric_adjustment_scale"]
    return 1 + law["symmetric_adjustment_offset"] + scaled


def _with_ratio(parameters: SolvencyParameters, ratio: float) -> SolvencyParameters:
    return parameters.model_copy(update={"equity": Equity(index_over_average=min(max(ratio, 1e-9), _HIGHEST_RATIO))})


def after_a_move(parameters: SolvencyParameters, factor: float) -> SolvencyParameters:
    """After the index is multiplied by `factor` at once. Its mean over 36 months has no time to move."""
    return _with_ratio(parameters, factor * _index_over_average(parameters.equity))


def after_a_year(parameters: SolvencyParameters, factor: float) -> SolvencyParameters:
    """After it is multiplied by `factor`, evenly over a year. The year that leaves the mean stood at that mean."""
    opening = _index_over_average(parameters.equity)
    average = (_YEARS_AVERAGED - 1 + opening * (1 + factor) / 2) / _YEARS_AVERAGED
    return _with_ratio(parameters, opening * factor / average)
