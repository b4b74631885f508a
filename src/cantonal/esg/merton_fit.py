"""Fits Merton's equity model to the smile, by least squares on implied volatilities."""

from collections.abc import Mapping

import pandas as pd

from cantonal.arrays import Floats
from cantonal.errors import InputError
from cantonal.esg.gaussian import GaussianRates
from cantonal.esg.jumps import MertonJumps
from cantonal.esg.least_squares import bounded_fit
from cantonal.market.options import lognormal_volatilities
from cantonal.messages import Message

BOUNDS = {"sigma": (0.01, 0.5), "jump_rate": (0.01, 3.0), "jump_mean": (-1.0, 0.2), "jump_sd": (0.01, 0.6)}
_STARTS = ((0.12, 0.05, -0.6, 0.4), (0.12, 0.5, -0.15, 0.15))
_STRIKES = 3
_MATURITIES = 2


def strikes_over_forward(options: pd.DataFrame) -> Floats:
    return (options["strike"] / options.get("forward", 1.0)).to_numpy(float)


def _require_a_smile(options: pd.DataFrame) -> None:
    smiles = int((options.groupby("maturity")["strike"].nunique() >= _STRIKES).sum()) if len(options) else 0
    if smiles < _MATURITIES:
        raise InputError(
            Message(
                "too few strikes: merton needs {strikes} strikes at each of {maturities} maturities, and "
                "equity_options has that at {smiles}. Add quotes, or hold jump_rate, jump_mean and jump_sd in"
                " esg.equity.fixed",
                "trop peu de strikes : merton demande {strikes} strikes à chacune de {maturities} maturités, "
                "et equity_options les a pour {smiles}. Ajoutez des cotations, ou fixez jump_rate, jump_mean "
                "et jump_sd dans esg.equity.fixed",
                strikes=_STRIKES,
                maturities=_MATURITIES,
                smiles=smiles,
            )
        )


def fit_merton(
    options: pd.DataFrame, rates: GaussianRates, rho: float, held: Mapping[str, float]
) -> tuple[float, MertonJumps, list[str]]:
    """The diffusion's volatility, the jumps, and warnings. `rho` is the correlation with rates."""
    bounds = {name: each for name, each in BOUNDS.items() if name not in held}

    def build(values: Mapping[str, float]) -> tuple[float, MertonJumps]:
        sigma, *jumps = ({**values, **held}[name] for name in BOUNDS)
        return sigma, MertonJumps(*jumps)

    if not bounds:
        return *build({}), []
    if set(bounds) != {"sigma"}:
        _require_a_smile(options)
    if options.empty:
        raise InputError(
            Message(
                "too few quotes: equity needs at least one option, or sigma in esg.equity.fixed",
                "trop peu de cotations : les actions demandent au moins une option, ou sigma dans esg.equity.fixed",
            )
        )
    maturity = options["maturity"].to_numpy(float)
    quoted = options["volatility"].to_numpy(float)
    strike = strikes_over_forward(options)
    of_rates = rates.variance(maturity)
    shared = 2 * rho * rates.integral_covariance(maturity)

    def gaps(values: Mapping[str, float]) -> Floats:
        sigma, jumps = build(values)
        puts = jumps.put(strike, maturity, sigma**2 * maturity + sigma * shared + of_rates)
        return 1e4 * (lognormal_volatilities(puts, strike, maturity) - quoted)

    starts = [dict(zip(BOUNDS, start, strict=True)) for start in _STARTS]
    values, warnings = bounded_fit(gaps, bounds, starts, "merton", tolerance=1e-6)
    reached = quoted.mean() + gaps(values).mean() / 1e4
    if "sigma" in bounds and abs(reached / quoted.mean() - 1) > 0.2:
        raise InputError(
            Message(
                "the equity volatilities are out of merton's reach: they average {quoted:.1%}, and its best "
                "fit {reached:.1%}. Check the quotes and esg.equity.fixed",
                "les volatilités des actions sont hors d'atteinte de merton : leur moyenne est de "
                "{quoted:.1%}, et celle de son meilleur calibrage de {reached:.1%}. Vérifiez les cotations et"
                " esg.equity.fixed",
                quoted=quoted.mean(),
                reached=reached,
            )
        )
    return *build(values), warnings
