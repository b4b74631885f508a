"""`cantonal curve`: a risk-free curve from EIOPA's file, spot rates or swap rates."""

from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cantonal.cli.common import AsJson, app, command, from_options
from cantonal.errors import InputError
from cantonal.messages import Message, warn

if TYPE_CHECKING:
    from cantonal.market import Curve, CurveSource, MarketParameters, Regime

_SHOWN = (*range(1, 11), 12, 15, 20, 25, 30, 40, 50, 60, 80, 100, 120, 150)
_OPTIONS = {
    "ultimate_forward_rate": "--ufr",
    "credit_risk_adjustment": "--cra",
    "forward_weights": "--llfr-weights",
    "swaption_shift": "--shift",
}
Rate = float | None


class ShockOption(StrEnum):
    up = "up"
    down = "down"


class Rules(StrEnum):
    present = "2015"
    reviewed = "2027"


def _weights(text: str) -> dict[int, float]:
    try:
        pairs = [(int(maturity), float(weight)) for maturity, weight in (part.split(":") for part in text.split(","))]
    except ValueError:
        raise InputError(
            Message(
                "--llfr-weights should read like 20:0.33,25:0.12,30:0.55, not {text!r}",
                "--llfr-weights doit être de la forme 20:0.33,25:0.12,30:0.55, et non {text!r}",
                text=text,
            )
        ) from None
    if len(dict(pairs)) < len(pairs):
        raise InputError(
            Message(
                "--llfr-weights gives a maturity twice: {text!r}",
                "--llfr-weights donne deux fois la même maturité : {text!r}",
                text=text,
            )
        )
    return dict(pairs)


def market_parameters(**values: Any) -> "MarketParameters":
    """The options that were given, checked. A fault names the option."""
    from cantonal.market import MarketParameters

    given = {name: value for name, value in values.items() if value is not None}
    return from_options(MarketParameters, given, _OPTIONS)


def _regime_of(source: "CurveSource") -> "Regime":
    from cantonal.market import regime_on

    return regime_on(source.day) if source.day else "2015"


def basic_curve(source: "CurveSource", parameters: "MarketParameters", file: Path) -> "Curve":
    """Without VA, under the rules of its date; under those of 2015 for a currency other than the euro."""
    from cantonal.inputs.market.curve import read_risk_free

    regimes = read_risk_free(source, parameters, file)
    return regimes.get(_regime_of(source), regimes["2015"]).basic


@app.command()
def curve(
    file: Annotated[Path, typer.Argument(help="EIOPA's zip or workbook, or a table: maturity, and rate or swap_rate.")],
    va: Annotated[bool, typer.Option("--va", help="With the volatility adjustment.")] = False,
    shock: Annotated[ShockOption | None, typer.Option(help="After the standard formula's shock.")] = None,
    regime: Annotated[Rules | None, typer.Option(help="By default that of the curve's date, or 2015.")] = None,
    country: Annotated[str, typer.Option("--country", "--currency", help="The column of EIOPA's file.")] = "Euro",
    day: Annotated[datetime | None, typer.Option("--date", formats=["%Y-%m-%d"], help="The date of a table.")] = None,
    ufr: Annotated[Rate, typer.Option(help="The ultimate forward rate, as 0.033.")] = None,
    cra: Annotated[Rate, typer.Option(help="The credit risk adjustment: 0.001 off swaps, 0 off spot rates.")] = None,
    volatility_adjustment: Annotated[Rate, typer.Option(help="The VA of a table, as 0.0017.")] = None,
    llfr_weights: Annotated[str | None, typer.Option(help="2027: the weights, as 20:0.33,25:0.12,30:0.55.")] = None,
    long_swaps: Annotated[Path | None, typer.Option(help="2027: a table of swaps beyond 20 years.")] = None,
    risk_corrected_spread: Annotated[Rate, typer.Option(help="2027: EIOPA's spread, for the VA.")] = None,
    credit_spread_sensitivity_ratio: Annotated[Rate, typer.Option(help="2027: the insurer's; 1 by default.")] = None,
    phase_in: Annotated[bool, typer.Option("--phase-in", help="2027: phase the extrapolation in.")] = False,
    as_json: AsJson = False,
) -> None:
    """Print a risk-free curve: annually compounded spot rates for 1 to 150 years."""
    with command(as_json) as output:
        from cantonal.inputs.market.curve import read_curve, read_risk_free
        from cantonal.market.curve import YEARS

        given = volatility_adjustment is not None or risk_corrected_spread is not None
        parameters = market_parameters(
            country=country,
            use_volatility_adjustment=va or given,
            ultimate_forward_rate=ufr,
            credit_risk_adjustment=cra,
            volatility_adjustment=volatility_adjustment,
            forward_weights=None if llfr_weights is None else _weights(llfr_weights),
            risk_corrected_spread=risk_corrected_spread,
            credit_spread_sensitivity_ratio=credit_spread_sensitivity_ratio,
            phase_in_extrapolation=phase_in,
        )
        source = read_curve(file, day.date() if day else None, parameters, warn, long_swaps)
        rules = regime.value if regime else _regime_of(source)
        if rules == "2015" and (llfr_weights or long_swaps or phase_in or risk_corrected_spread is not None):
            raise InputError(
                Message(
                    "an option of 2027 was given, but the regime is 2015: add --regime 2027",
                    "une option de 2027 est donnée, alors que les règles sont celles de 2015 : ajoutez --regime 2027",
                )
            )
        if va and not given and source.adjustment is None:
            raise InputError(
                Message(
                    "{file} is a table, which has no VA: give it with --volatility-adjustment",
                    "{file} est un simple tableau, sans correction pour volatilité : donnez-la avec"
                    " --volatility-adjustment",
                    file=file.name,
                )
            )
        regimes = read_risk_free(source, parameters, file)
        if rules not in regimes:
            raise InputError(
                Message(
                    "the extrapolation of 2027 is known for the euro alone, not for {country}",
                    "l'extrapolation de 2027 n'est connue que pour l'euro, et non pour {country}",
                    country=country,
                )
            )
        chosen = regimes["2027" if rules == "2027" else "2015"]
        result = chosen.shocked("up" if shock == ShockOption.up else "down") if shock else chosen.adjusted
        for text in chosen.estimates:
            warn(Message("this curve is an estimate: {text}", "cette courbe est une estimation : {text}", text=text))
        spot = result.spot(YEARS).round(14)
        date = source.day.isoformat() if source.day else None
        output.data(
            {
                "valuation_date": date,
                "regime": rules,
                "volatility_adjustment": chosen.adjustment,
                "estimated": bool(chosen.estimates),
                "spot": spot.tolist(),
            }
        )
        title = [date, f"regime {rules}", f"VA {1e4 * chosen.adjustment:g} bp", shock and f"shocked {shock}"]
        output.line(", ".join(filter(None, title)))
        output.table(["Years", "Spot rate"], [(year, f"{spot[year - 1]:.3%}") for year in _SHOWN])
