"""`cantonal roll`: writes the books of a close as they would be some years later."""

import math
import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cantonal.cli.common import AsJson, app, command, log, warn
from cantonal.errors import InputError

if TYPE_CHECKING:
    from cantonal.rolling import RolledYear

_MOST_YEARS = 30


@app.command()
def roll(
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="A new folder, for the inputs of the later date.")],
    years: Annotated[int, typer.Option("--years", min=1, max=_MOST_YEARS, help="How many years.")] = 1,
    tag: Annotated[str | None, typer.Option("--tag", help="The close to start from; by default the last.")] = None,
    as_json: AsJson = False,
) -> None:
    """Roll a close's books forward on the forward curve, and write them as inputs that can be closed."""
    with command(as_json) as output:
        if out.exists() and (not out.is_dir() or any(out.iterdir())):
            raise InputError(f"{out} exists and is not an empty folder: choose another")
        rolled = _roll_to(out, years, tag)
        figures = [_figures(year) for year in rolled]
        adjustment = rolled[-1].case.solvency.equity.index_over_average
        output.data(
            {"folder": str(out), "valuation_date": figures[-1]["valuation_date"], "years": figures}
            | {"parameters": {"solvency.equity.index_over_average": adjustment}}
        )
        amounts = ("result", "tax", "dividend")
        output.table(
            ["Year end", "Result", "Tax", "Dividend", "Credited"],
            (
                [
                    each["valuation_date"],
                    *(f"{each[name]:,.0f}" for name in amounts),
                    f"{each['credited_rate'] or 0:.2%}",
                ]
                for each in figures
            ),
        )
        output.line(
            f"Wrote the inputs of {figures[-1]['valuation_date']} to {out}. Close them with the same parameters,"
        )
        output.line(f"but for close.valuation_date: null and solvency.equity.index_over_average: {adjustment:.4f}.")


def _figures(year: "RolledYear") -> dict[str, Any]:
    rate = year.credited_rate
    return {
        "valuation_date": year.case.portfolio.valuation_date.isoformat(),
        "result": year.result,
        "tax": year.tax,
        "dividend": year.dividend,
        "credited_rate": None if math.isnan(rate) else rate,
    }


def _roll_to(out: Path, years: int, tag: str | None) -> list["RolledYear"]:
    from cantonal import rolling
    from cantonal.exports.canton import write_inputs
    from cantonal.exports.market import write_market
    from cantonal.inputs.tabular.table import locate_table
    from cantonal.market import MarketParameters
    from cantonal.tables.case import load_case
    from cantonal.workspace.layout import RAW, find_root
    from cantonal.workspace.pipeline.sandbox import Sandbox, Scratch
    from cantonal.workspace.storage import git
    from cantonal.workspace.storage.store import ObjectStore, StoredClose
    from cantonal.workspace.template.create import copy_tree

    root = find_root()
    close = Sandbox.of_close(StoredClose(ObjectStore(root), git.find_tag(root, tag)), Scratch())
    case = load_case(close)
    plan = rolling.PlanYear(curve=close.parameters("market", MarketParameters))
    rolled = []
    for number in range(1, years + 1):
        log.info("Year %d of %d", number, years)
        rolled.append(rolling.roll(case, plan))
        case = rolled[-1].case
    raw = close.root / RAW
    if locate_table(raw / "market", "scenarios"):
        warn("the vendor's scenarios are of the close's date, and are not written")
    try:
        write_inputs(out / "portfolio", case.portfolio)
        write_market(out / "market", case.market)
        copy_tree(raw / "mortality", out / "mortality")
        for path in filter(None, (locate_table(raw / "market", name) for name in ("history", "credit_spreads"))):
            shutil.copyfile(path, out / "market" / path.name)
    except OSError as error:
        raise InputError(f"{out} cannot be written: {error.strerror or error}") from error
    return rolled
