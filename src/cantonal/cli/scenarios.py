"""`cantonal scenarios`: exports a scenario set."""

from pathlib import Path
from typing import Annotated

import typer

from cantonal.cli.common import AsJson, app, command, not_written, require_folder_of
from cantonal.errors import InputError
from cantonal.files import replacing
from cantonal.messages import Message, warn


@app.command()
def scenarios(
    file: Annotated[Path, typer.Argument(help="The new .csv or .parquet file.")],
    real_world: Annotated[bool, typer.Option("--real-world", help="With the risk premia of esg.risk_premia.")] = False,
    changes: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A parameter, for this export alone.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    as_json: AsJson = False,
) -> None:
    """Draw the scenarios of this workspace's market and parameters, and write them as one table."""
    with command(as_json) as output:
        from cantonal.parallel import one_blas_thread

        if file.suffix.lower() not in (".csv", ".parquet"):
            raise InputError(
                Message(
                    "{file} should end in .csv or .parquet",
                    "le nom de {file} doit finir par .csv ou .parquet",
                    file=file,
                )
            )
        if file.exists() and not force:
            raise InputError(
                Message(
                    "{file} exists: choose another name, or add --force",
                    "{file} existe déjà : choisissez un autre nom, ou ajoutez --force",
                    file=file,
                )
            )
        require_folder_of(file)
        with one_blas_thread():  # as in a close, so that the set is the close's to the last digit
            count, horizon, day = _export(file, real_world, changes or [])
        measure = "real-world" if real_world else "risk-neutral"
        output.data(
            {"file": str(file), "scenarios": count, "horizon": horizon, "measure": measure, "valuation_date": day}
        )
        output.line(f"Wrote {count} {measure} scenarios of {horizon} years, on the market of {day}, to {file}.")


def _export(file: Path, real_world: bool, assignments: list[str]) -> tuple[int, int, str]:
    """Returns the number of scenarios, their horizon, and the date of the market as its stage last read it."""
    from cantonal import esg
    from cantonal.alm import ProjectionParameters
    from cantonal.inputs.market.credit import credit_data
    from cantonal.inputs.market.scenarios import history_for
    from cantonal.parameters.yaml_files import load_yaml, parse_assignments
    from cantonal.tables.market import CURVES, load_market
    from cantonal.workspace.layout import RAW, find_root
    from cantonal.workspace.parameters import file_of, validate, with_changes
    from cantonal.workspace.stage import Outputs

    root = find_root()
    changes = parse_assignments(assignments)
    for key in changes:
        if not key.startswith("esg.") and key != "projection.horizon":
            raise InputError(
                Message(
                    "{key} cannot be set here: only the keys of esg, and projection.horizon",
                    "{key} ne se modifie pas ici : seules le peuvent les clés de esg, et projection.horizon",
                    key=key,
                )
            )
    if not (root / CURVES.path).exists():
        raise InputError(
            Message(
                "the market has not been read yet: run `cantonal close --until market`",
                "les données de marché n'ont pas encore été lues : lancez `cantonal close --until market`",
            )
        )
    files = {name: load_yaml(root, file_of(name)) for name in ("esg", "projection")} | with_changes(root, changes)
    parameters = validate("esg", files["esg"], esg.EsgParameters)
    horizon = validate("projection", files["projection"], ProjectionParameters).horizon
    market = load_market(Outputs(root))
    folder = root / RAW / "market"
    credit = credit_data(parameters, folder, market, Outputs(root), warn)
    generator = esg.calibrate(market, parameters, history_for(parameters, folder, market, warn), credit)
    for text in (*generator.warnings, *generator.defaults):
        warn(text)
    drawn = esg.simulate(generator, market.curve, horizon, parameters, every_step=True, real_world=real_world)
    table = esg.to_table(drawn)
    try:
        with replacing(file) as draft:
            if file.suffix.lower() == ".csv":
                table.to_csv(draft, index=False, float_format="%.10g", lineterminator="\n")
            else:
                table.to_parquet(draft, index=False)
    except OSError as error:
        raise not_written(file, error) from error
    return len(drawn), horizon, market.valuation_date.isoformat()
