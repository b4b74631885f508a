"""`cantonal scr`: aggregates charges that were worked out elsewhere."""

from pathlib import Path
from typing import Annotated

import typer

from cantonal.cli.common import AsJson, app, command
from cantonal.messages import Message, warn

_LABELS = {
    "market": "Market",
    "default": "Counterparty default",
    "life": "Life",
    "health": "Health",
    "non_life": "Non-life",
    "diversification": "Diversification",
    "intangibles": "Intangible assets",
    "bscr": "Basic SCR",
}


@app.command()
def scr(
    file: Annotated[Path, typer.Argument(help="YAML or JSON: regime, market, default, life, health, non_life.")],
    as_json: AsJson = False,
) -> None:
    """Aggregate capital charges to the basic SCR. A module is a number, or its sub-modules."""
    from cantonal.inputs.charges import read_charges
    from cantonal.solvency import basic_scr

    with command(as_json) as output:
        charges = read_charges(file)
        if "regime" not in charges.model_fields_set:
            warn(
                Message(
                    "{file} names no regime, so that of {regime} applies",
                    "{file} ne précise pas les règles applicables : celles de {regime} sont retenues",
                    file=file.name,
                    regime=charges.regime,
                )
            )
        result = basic_scr(charges)
        output.data(result)
        heading = f"Regime {result['regime']}{' (indicative)' if result['indicative'] else ''}"
        output.table([heading, "Charge"], [(label, f"{result[name]:,.2f}") for name, label in _LABELS.items()])
        if result["interest_direction"]:
            output.line(f"Market correlations: those for rates going {result['interest_direction']}.")
