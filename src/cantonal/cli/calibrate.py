"""`cantonal calibrate`: fits one model, outside any workspace."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from cantonal.cli.common import AsJson, Output, app, command
from cantonal.cli.curve import basic_curve, market_parameters
from cantonal.errors import InputError
from cantonal.messages import Message, warn

File = Path | None


class ModelOption(StrEnum):
    hull_white = "hull-white"
    g2 = "g2"
    cir = "cir++"
    libor = "dd-lmm"
    black_karasinski = "bk2"
    regime_switching = "regime-switching"


class Quote(StrEnum):
    normal = "normal"
    lognormal = "lognormal"


class Estimator(StrEnum):
    likelihood = "maximum-likelihood"
    metropolis = "metropolis-hastings"


def _rates(output: Output, model: Any, curve: Path, quotes: Path, name: str, parameters: Any, floor: float) -> None:
    from cantonal.errors import Fault, gather
    from cantonal.esg import fit_rates
    from cantonal.esg.quoters import offsets
    from cantonal.inputs.market.curve import read_curve
    from cantonal.inputs.market.quotes import normal_swaptions, read_quotes

    source, table = gather(lambda: read_curve(curve, None, parameters, warn), lambda: read_quotes(quotes, name, warn))
    basic = basic_curve(source, parameters, curve)
    table = normal_swaptions(table, basic, parameters, quotes) if name == "swaptions" else table
    try:
        fit = fit_rates(model, basic, table, mean_reversion_floor=floor)
    except InputError as error:
        raise InputError(Fault(error.message, str(quotes))) from error
    for text in fit.warnings:
        warn(text)
    values = fit.model.parameters
    count = int((offsets(fit.quotes) == 0).sum())
    data = {"model": model, "parameters": values, "rmse_bp": fit.rmse_bp, "quotes": count, "warnings": fit.warnings}
    smile = {"smile_rmse_bp": fit.smile_rmse_bp, "smile_quotes": len(fit.quotes) - count}
    output.data(data | smile if smile["smile_quotes"] else data)
    output.table(["Parameter", "Value"], [(key, f"{value:.6f}") for key, value in values.items()])
    output.line(f"Root mean square error on {count} normal volatilities: {fit.rmse_bp:.2f} bp")
    if smile["smile_quotes"]:
        output.line(f"On {smile['smile_quotes']} more, away from the money: {fit.smile_rmse_bp:.2f} bp")


def _regimes(output: Output, history: Path, regimes: int, estimator: Any, jumps: bool) -> None:
    from cantonal.esg import fit_regimes
    from cantonal.inputs.market.scenarios import read_history

    fit = fit_regimes(read_history(history, None, warn), regimes, estimator, jumps=jumps)
    for text in fit.warnings:
        warn(text)
    model = fit.model
    values = {
        name: getattr(model, name).tolist() for name in ("drifts", "volatilities", "roots", "transitions", "first")
    }
    if model.jumps:
        values |= model.jumps.parameters
    scores = {name: getattr(fit, name) for name in ("loglik", "aic", "bic", "observations", "acceptance", "warnings")}
    output.data({"model": ModelOption.regime_switching.value, "parameters": values} | scores)
    output.table(
        ["Regime", "Drift", "Volatility", "Monthly chance to stay"],
        [
            (i + 1, *(" ".join(f"{value:.2%}" for value in row) for row in rows), f"{model.transitions[i, i]:.2%}")
            for i, rows in enumerate(zip(model.drifts, model.volatilities, strict=True))
        ],
    )
    if model.jumps:
        output.line(", ".join(f"{name} {value:.4g}" for name, value in model.jumps.parameters.items()))
    output.line(
        f"{fit.observations} monthly returns: log-likelihood {fit.loglik:.1f}, AIC {fit.aic:.1f}, BIC {fit.bic:.1f}"
    )


@app.command()
def calibrate(
    model: Annotated[ModelOption, typer.Option(help="A rate model, or regime switching.")] = ModelOption.hull_white,
    curve: Annotated[File, typer.Option(help="As for `cantonal curve`. The curve without VA is used.")] = None,
    swaptions: Annotated[File, typer.Option(help="expiry, tenor, volatility, perhaps offset; or a grid.")] = None,
    caps: Annotated[File, typer.Option(help="In place of swaptions: maturity, strike, volatility.")] = None,
    quote: Annotated[
        Quote, typer.Option(help="The swaptions' volatilities, if the table does not say.")
    ] = Quote.normal,
    shift: Annotated[float | None, typer.Option(help="The shift of lognormal quotes, as 0.02.")] = None,
    country: Annotated[str, typer.Option("--country", "--currency", help="The column of EIOPA's file.")] = "Euro",
    history: Annotated[File, typer.Option(help="Regime switching: date, equity, and perhaps property.")] = None,
    regimes: Annotated[int, typer.Option(min=1, max=4, help="Regime switching: how many.")] = 2,
    estimator: Annotated[Estimator, typer.Option(help="Regime switching.")] = Estimator.likelihood,
    mean_reversion_floor: Annotated[float, typer.Option(min=0, max=0.3, help="The least mean reversion.")] = 0.0,
    switch_jumps: Annotated[bool, typer.Option("--switch-jumps", help="Regime switching: with jumps.")] = False,
    as_json: AsJson = False,
) -> None:
    """Fit a rate model to normal volatilities by least squares, or regime switching to a history."""
    with command(as_json) as output:
        quotes = swaptions or caps
        if model == ModelOption.regime_switching:
            if history is None or curve or quotes:
                raise InputError(
                    Message(
                        "regime switching is fitted to --history, and to nothing else",
                        "le modèle à changements de régime se calibre sur --history, et sur rien d'autre",
                    )
                )
            _regimes(output, history, regimes, estimator.value, switch_jumps)
        elif curve is None or quotes is None or (swaptions and caps) or history or switch_jumps:
            raise InputError(
                Message(
                    "{model} is fitted to --curve and to one of --swaptions and --caps",
                    "{model} se calibre sur --curve, et soit sur --swaptions, soit sur --caps",
                    model=model,
                )
            )
        else:
            kind = "lognormal" if shift else quote.value
            parameters = market_parameters(country=country, swaption_quote=kind, swaption_shift=shift)
            table = "swaptions" if swaptions else "caps"
            _rates(output, model.value, curve, quotes, table, parameters, mean_reversion_floor)
