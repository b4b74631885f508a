"""The command that splits a book of bonds, outside any workspace."""

from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cantonal.cli.common import AsJson, Output, app, command
from cantonal.cli.curve import basic_curve
from cantonal.errors import Fault, InputError, ModelCheckError
from cantonal.messages import Message, warn

if TYPE_CHECKING:
    from cantonal.canton import BondParameters, Selection


class Method(StrEnum):
    genetic = "genetic"
    plain = "plain"
    exact = "exact"
    pro_rata = "pro_rata"


def _repeated(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=f"{text} May be repeated.")


@app.command()
def split(
    bonds: Annotated[Path, typer.Argument(help="The table of bonds. A line whose fund is filled stays there.")],
    curve: Annotated[Path, typer.Option(help="EIOPA's file or a table of rates, for missing values and durations.")],
    share: Annotated[float, typer.Option(help="The canton's share of the market value, such as 0.11.")],
    number: Annotated[
        int, typer.Option("--split", min=1, max=3, help="1: a mirror of the book. 2: longer. 3: with more gains too.")
    ] = 3,
    method: Annotated[Method, typer.Option(help="How the lines are chosen.")] = Method.genetic,
    ladder: Annotated[bool, typer.Option(help="Aim for the liquidity ladder too.")] = True,
    extra_duration: Annotated[float, typer.Option(help="Years added to the duration by splits 2 and 3.")] = 2.0,
    ratings: Annotated[
        list[str] | None, _repeated("--rating", "GRADE=SHARE", "A further target: AAA=0.2, or AAA=book.")
    ] = None,
    issuer_types: Annotated[
        list[str] | None, _repeated("--issuer-type", "TYPE=SHARE", "A further target: sovereign=0.6.")
    ] = None,
    pinned: Annotated[list[str] | None, _repeated("--pin", "ID", "A line that must go to the canton.")] = None,
    barred: Annotated[list[str] | None, _repeated("--bar", "ID", "A line that must not.")] = None,
    valuation_date: Annotated[
        datetime | None, typer.Option(formats=["%Y-%m-%d"], help="For maturity dates. By default the curve's.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The seed of the search.")] = 1,
    time_limit: Annotated[float, typer.Option(help="For the exact method, in seconds.")] = 60.0,
    tolerance: Annotated[float | None, typer.Option(min=0, help="Fail if the worst gap is above this.")] = None,
    workbook: Annotated[Path | None, typer.Option("--output", help="Write the transfer list to this .xlsx.")] = None,
    as_json: AsJson = False,
) -> None:
    """Choose the bonds that go to a canton."""
    with command(as_json) as output:
        from cantonal.canton import remarks, split_bonds
        from cantonal.canton.targets import completed
        from cantonal.inputs.market.curve import read_curve
        from cantonal.inputs.portfolio.bond_list import read_bond_list
        from cantonal.market import MarketParameters

        if workbook is not None:
            _check_destination(workbook, bonds, curve)
        parameters = _parameters(
            split=number,
            extra_duration=extra_duration,
            ratings=_shares(ratings),
            issuer_types=_shares(issuer_types),
            ladder={"enabled": ladder},
            search={"method": method.value, "time_limit": time_limit},
        )
        source = read_curve(curve, valuation_date.date() if valuation_date else None, MarketParameters(), warn)
        rates = basic_curve(source, MarketParameters(), curve)
        book = completed(read_bond_list(bonds, source.day, warn), rates)
        selection = split_bonds(
            book, rates, share, parameters, seed, barred_from_canton=barred or (), barred_from_general=pinned or ()
        )
        if tolerance is not None and selection.worst_gap > tolerance:
            cause = remarks.shortfall(selection)
            raise ModelCheckError(
                Message(
                    "the targets are missed by more than {tolerance:.3%}: {cause}",
                    "l'écart aux cibles dépasse {tolerance:.3%} : {cause}",
                    tolerance=tolerance,
                    cause=cause,
                )
            )
        if elsewhere := len(book) - len(selection.fractions):
            warn(
                Message(
                    "{elsewhere} lines belong to a fund other than general and per, and are left out",
                    "lignes écartées, car d'un autre fonds que general et per : {elsewhere}",
                    elsewhere=elsewhere,
                )
            )
        for text in remarks.on_bonds(selection):
            warn(text)
        if workbook is not None:
            from cantonal.exports.canton import write_bond_transfers

            write_bond_transfers(workbook, book, selection)
        _answer(output, selection)


def _check_destination(workbook: Path, *inputs: Path) -> None:
    if workbook.suffix.lower() != ".xlsx" or not workbook.parent.is_dir() or workbook.is_dir():
        raise InputError(
            Fault(
                Message(
                    "--output needs the name of an .xlsx file, in a folder that exists",
                    "--output attend le nom d'un fichier .xlsx, dans un dossier existant",
                ),
                str(workbook),
            )
        )
    if workbook.resolve() in [path.resolve() for path in inputs]:
        raise InputError(
            Fault(
                Message("--output would overwrite an input", "--output écraserait un fichier d'entrée"), str(workbook)
            )
        )


def _shares(assignments: list[str] | None) -> dict[str, str]:
    return dict(text.partition("=")[::2] for text in assignments or [])


def _parameters(**values: Any) -> "BondParameters":
    from cantonal.canton import BondParameters
    from cantonal.parameters.validation import checked

    return checked(BondParameters, values)


def _answer(output: Output, selection: "Selection") -> None:
    targets = selection.targets
    fractions = selection.fractions
    general = targets[targets["fund"] == "general"].set_index("name")
    output.data(
        {
            "canton": selection.canton,
            "targets": selection.of_canton("target"),
            "reached": selection.of_canton("reached"),
            "gaps": selection.of_canton("gap"),
            "worst_gap": selection.worst_gap,
            "binding": selection.binding,
            "bound": selection.bound,
            "timed_out": selection.timed_out,
            "method": selection.method,
            "fractions": fractions[(fractions > 0) & (fractions < 1)].to_dict(),
            "ladder": selection.ladder.to_dict("records"),
            "general": {"targets": general["target"].to_dict(), "reached": general["reached"].to_dict()},
        }
    )
    output.table(
        ("Measure", "Fund", "Target", "Reached", "Gap"),
        (
            (row.name, row.fund, f"{row.target:.6f}", f"{row.reached:.6f}", f"{row.gap:.4%}")
            for row in targets.itertuples()
        ),
    )
    if len(selection.ladder):
        output.table(
            ("Duration", "Share", "Met"),
            (
                (f"{row.start:g} to {row.end:g}", f"{row.share:.2%}", "yes" if row.met else "NO")
                for row in selection.ladder.itertuples()
            ),
        )
    output.line(f"Worst gap: {selection.worst_gap:.4%} ({selection.binding} binds; lower bound {selection.bound:.4%})")
    output.line(f"Canton, {len(selection.canton)} of {len(fractions)} lines: {', '.join(selection.canton)}")
