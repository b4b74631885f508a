"""The command that values contracts with guarantees under the best behaviour."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cantonal.cli.common import AsJson, Output, app, command, from_options
from cantonal.errors import Fault, InputError, ModelCheckError
from cantonal.messages import Message, warn

if TYPE_CHECKING:
    from cantonal.behaviour import Behaviour, Grid
    from cantonal.behaviour.preferences import Preferences
    from cantonal.inputs.behaviour_cases import ContractRow

UpperBoundary = StrEnum("UpperBoundary", ["linear", "cash", "surrender"])
Objective = StrEnum("Objective", ["value", "utility"])
_MAPPED_MONEYNESS = (0.25, 0.5, 0.75, 1.0, 1.5, 2.0)
_SPLIT = ("value", "stderr", "death_floor", "accumulation_floor")


@app.command()
def behaviour(
    cases: Annotated[Path, typer.Argument(help="A table with a contract on each row; see docs/behaviour.md.")],
    step: Annotated[float, typer.Option(help="The grid's step in moneyness.")] = 0.005,
    largest_moneyness: Annotated[float, typer.Option(help="The top of the grid, raised if need be.")] = 10.0,
    steps_a_month: Annotated[int, typer.Option(help="Time steps.")] = 5,
    upper_boundary: Annotated[UpperBoundary, typer.Option(help="The condition at the top.")] = UpperBoundary.linear,
    monotone: Annotated[bool, typer.Option("--monotone", help="Differences that cannot oscillate.")] = False,
    tolerance: Annotated[float, typer.Option(help="Refine until values move by less; 0 for no check.")] = 0.002,
    simulate: Annotated[
        int, typer.Option(min=0, max=50_000, help="Also simulate the best policy on this many paths.")
    ] = 0,
    objective: Annotated[Objective, typer.Option(help="With utility, also a risk-averse saver's.")] = Objective.value,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Of that saver, a key of behaviour.utility: risk_aversion=2."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Value contracts with guarantees, per unit of benefit base, when savers make the best choices."""
    with command(as_json) as output:
        from cantonal.inputs.behaviour_cases import read_cases
        from cantonal.parallel import parallel_map

        grid = _grid(
            step=step,
            largest_moneyness=largest_moneyness,
            steps_a_month=steps_a_month,
            upper_boundary=upper_boundary.value,
            differences="monotone" if monotone else "central",
            tolerance=tolerance or None,
        )
        if changes and objective != Objective.utility:
            raise InputError(
                Message(
                    "--set describes the saver of --objective utility",
                    "--set décrit l'épargnant de --objective utility",
                )
            )
        saver = _saver(changes or []) if objective == Objective.utility else None
        if saver and saver.shares and simulate:
            raise InputError(
                Message(
                    "--simulate keeps the contract's risky share, so it cannot follow a choice of shares",
                    "--simulate garde la part risquée du contrat, et ne peut donc pas suivre un choix entre"
                    " plusieurs parts",
                )
            )
        results = list(parallel_map(_value, (cases, grid, simulate, saver), read_cases(cases, warn)))
        output.data({"values": [each["value"] for each in results], "cases": results})
        simulated = ["Simulated", "Standard error", "Death floor", "Accumulation floor"] if simulate else []
        output.table(["Case", "Value", "Closed form", "Grid step", "Grid top", *simulated], map(_cells, results))
        if saver:
            warn(saver.assumptions)
            _show_utility(output, results)


def _grid(**options: Any) -> "Grid":
    from cantonal.behaviour import Grid

    return from_options(Grid, options)


def _saver(assignments: list[str]) -> "Preferences":
    from cantonal.behaviour.preferences import Preferences
    from cantonal.parameters.keys import with_values
    from cantonal.parameters.yaml_files import parse_assignments

    changes = parse_assignments(assignments)
    return with_values(Preferences(), {key.removeprefix("behaviour.utility."): each for key, each in changes.items()})


def _by_utility(row: "ContractRow", saver: "Preferences", grid: "Grid") -> "tuple[dict[str, Any], Behaviour]":
    """The saver's figures, and choices."""
    from cantonal.behaviour import Behaviour
    from cantonal.behaviour.utility import FLOORS

    problem = row.for_saver(saver)
    solution = problem.solve(row.moneyness, grid)
    ratio = float(problem.annuity_ratio[0])
    threshold = row.contract.annuitise_above(ratio)
    floors = [name for name in FLOORS if getattr(row.contract, name)]
    today = solution.share_map(row.moneyness)["share"].tolist()
    figures = {
        "certainty_equivalent": float(solution.value(row.moneyness, row.regime)[0]),
        "annuity_ratio": ratio,
        "annuitise_above": threshold if threshold < float("inf") else None,
        "best_share": today[row.regime] if today else None,
        "highest_fees": {name: problem.highest_fee(name, row.moneyness, row.regime, solution.grid) for name in floors},
        "share_map": solution.share_map(_MAPPED_MONEYNESS).to_dict("records") if saver.shares else [],
    }
    return figures, Behaviour("best", policy=solution.policy(), annuity_ratio=ratio)


def _show_utility(output: Output, results: list[dict[str, Any]]) -> None:
    def shown(share: float | None) -> str:
        return "" if share is None else f"{share:.2%}"

    rows = []
    for result in results:
        own = result["utility"]
        fees = (shown(own["highest_fees"].get(name)) for name in ("death_floor", "accumulation_floor"))
        rows.append([result["case"], f"{own['certainty_equivalent']:.6f}", shown(own["best_share"]), *fees])
    output.table(
        ["Case", "Certainty equivalent", "Risky share", "Highest fee: death floor", "Accumulation floor"], rows
    )
    for result in results:
        by_date: dict[tuple[int, int], list[str]] = {}
        for cell in result["utility"]["share_map"]:
            by_date.setdefault((cell["year"], cell["regime"]), []).append(f"{cell['share']:.0%}")
        if by_date:
            output.line(f"The best risky share of {result['case']}, by moneyness:")
            headings = ["Year", "Regime", *(f"{each:g}" for each in _MAPPED_MONEYNESS)]
            output.table(headings, ([*map(str, date), *shares] for date, shares in by_date.items()))


def _value(shared: "tuple[Path, Grid, int, Preferences | None]", problem: "ContractRow") -> dict[str, Any]:
    from cantonal.behaviour import Behaviour, Case, closed_form, solve, value

    file, grid, paths, saver = shared
    contract = problem.contract
    economy = problem.economy
    lives = problem.lives
    try:
        solution = solve(contract, economy, lives, problem.moneyness, grid)
        utility, best = (
            _by_utility(problem, saver, grid) if saver else (None, Behaviour("best", policy=solution.policy()))
        )
    except InputError as error:
        raise InputError(Fault(error.message, str(file), problem.row)) from error
    except ModelCheckError as error:
        raise ModelCheckError(Fault(error.message, str(file), problem.row).message) from error
    exact = closed_form(contract, economy, lives, problem.moneyness, problem.regime)
    result = {
        "case": problem.name,
        "value": float(solution.value(problem.moneyness, problem.regime)[0]),
        "closed_form": None if exact is None else float(exact[0]),
        "grid_step": solution.grid.step,
        "largest_moneyness": solution.grid.largest_moneyness,
    }
    if utility:
        result["utility"] = utility
    if paths:
        drawn = economy.simulate(contract.months, paths, seed=1, regime=problem.regime)
        found = value(Case(contract, drawn, lives, best, problem.moneyness))
        result["simulated"] = {name: found.figures()[name] for name in _SPLIT}
    return result


def _cells(result: dict[str, Any]) -> list[str]:
    exact = "" if result["closed_form"] is None else f"{result['closed_form']:.6f}"
    grid = f"{result['grid_step']:g}", f"{result['largest_moneyness']:.3g}"
    simulated = (f"{figure:.4f}" for figure in result.get("simulated", {}).values())
    return [result["case"], f"{result['value']:.6f}", exact, *grid, *simulated]
