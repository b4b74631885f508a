"""`cantonal roll`: writes the books of a close as they would be some years later."""

import json
import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cantonal.cli.common import AsJson, app, command, log, not_written
from cantonal.cli.study import settings_named
from cantonal.errors import InputError
from cantonal.messages import Message, warn

if TYPE_CHECKING:
    from cantonal.case import Case
    from cantonal.market import MarketParameters
    from cantonal.rolling import PlanYear, RolledYear

_MOST_YEARS = 30


@app.command()
def roll(
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="A new folder, for the inputs of the later date.")],
    settings: Annotated[
        str | None,
        typer.Argument(
            metavar="[SETTINGS]", help="With --plan: a settings file, or the NAME of studies/orsa-NAME.yaml."
        ),
    ] = None,
    years: Annotated[int, typer.Option("--years", min=1, max=_MOST_YEARS, help="How many years.")] = 1,
    tag: Annotated[str | None, typer.Option("--tag", help="The close to start from; by default the last.")] = None,
    plan: Annotated[bool, typer.Option("--plan", help="Follow the central path of the ORSA's business plan.")] = False,
    as_json: AsJson = False,
) -> None:
    """Roll a close's books forward on the forward curve, and write them as inputs that can be closed."""
    with command(as_json) as output:
        if settings and not plan:
            raise InputError(
                Message(
                    "{settings} would be the settings of a business plan: write --plan before it",
                    "{settings} désignerait les réglages d'un plan d'affaires : faites-le précéder de --plan",
                    settings=settings,
                )
            )
        if out.exists() and (not out.is_dir() or any(out.iterdir())):
            raise InputError(
                Message(
                    "{out} exists and is not an empty folder: choose another",
                    "{out} existe et n'est pas un dossier vide : choisissez-en un autre",
                    out=out,
                )
            )
        figures, parameters = _roll_to(out, years, tag, plan, settings)
        day = figures[-1]["valuation_date"]
        output.data({"folder": str(out), "valuation_date": day, "years": figures, "parameters": parameters})
        amounts = ("result", "tax", "dividend")
        output.table(
            ["Year end", "Result", "Tax", "Dividend", "Credited"],
            (
                [
                    each["valuation_date"],
                    *(f"{each[name]:,.0f}" for name in amounts),
                    "" if each["credited_rate"] is None else f"{each['credited_rate']:.2%}",
                ]
                for each in figures
            ),
        )
        output.line(f"Wrote the inputs of {day} to {out}. Close them with the same parameters, but for:")
        for key, value in parameters.items():
            output.line(f"  {key}: {json.dumps(value, ensure_ascii=False)}")


def _figures(year: "RolledYear") -> dict[str, Any]:
    from cantonal.studies.credited import credited_in

    return {
        "valuation_date": year.case.portfolio.valuation_date.isoformat(),
        "result": year.result,
        "tax": year.tax,
        "dividend": year.dividend,
        "credited_rate": credited_in(year),
    }


def _later_parameters(opening: "Case", closing: "Case") -> dict[str, Any]:
    """What the later close must set, by the keys of `--set`."""
    from cantonal.parameters.keys import differences

    changed = differences(opening.solvency, closing.solvency)
    changed["equity.index_over_average"] = closing.solvency.equity.index_over_average
    return {"close.valuation_date": None} | {f"solvency.{key}": value for key, value in changed.items()}


def _planned(root: Path, settings: str | None, case: "Case", curve: "MarketParameters", years: int) -> list["PlanYear"]:
    """The plan goes on beyond its own `years`, at the same growth."""
    from cantonal.studies.orsa.paths import plan_year
    from cantonal.studies.orsa.settings import OrsaSettings, StressYear
    from cantonal.studies.position import failing_as
    from cantonal.studies.sales_plan import THE_PLAN
    from cantonal.workspace.studies.files import read_settings
    from cantonal.workspace.studies.run import locate_settings

    file, _ = locate_settings(root, "orsa", settings_named(settings))
    plan = read_settings(root, file, OrsaSettings, {})
    with failing_as(THE_PLAN, file):
        return [plan_year(case, plan, curve, year, StressYear()) for year in range(1, years + 1)]


def _roll_to(
    out: Path, years: int, tag: str | None, planned: bool, settings: str | None
) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """Returns each year's figures, and the parameters that change."""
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
    opening = load_case(close)
    curve = close.parameters("market", MarketParameters)
    plans = _planned(root, settings, opening, curve, years) if planned else [rolling.PlanYear(curve=curve)] * years
    case = opening
    figures = []
    for number, plan in enumerate(plans, 1):
        log.info("Year %d of %d", number, years)
        year = rolling.roll(case, plan)
        figures.append(_figures(year))
        case = year.case
    raw = close.root / RAW
    if locate_table(raw / "market", "scenarios"):
        warn(
            Message(
                "the vendor's scenarios are of the close's date, and are not written",
                "les scénarios du fournisseur sont à la date de l'arrêté, et ne sont pas écrits",
            )
        )
    try:
        write_inputs(out / "portfolio", case.portfolio)
        write_market(out / "market", case.market)
        copy_tree(raw / "mortality", out / "mortality")
        for path in filter(None, (locate_table(raw / "market", name) for name in ("history", "credit_spreads"))):
            shutil.copyfile(path, out / "market" / path.name)
    except OSError as error:
        raise not_written(out, error) from error
    return figures, _later_parameters(opening, case)
