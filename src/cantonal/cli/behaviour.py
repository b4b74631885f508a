"""The command that values contracts with guarantees under the best behaviour."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cantonal.cli.common import AsJson, app, command, from_options, warn
from cantonal.errors import Fault, InputError, ModelCheckError

if TYPE_CHECKING:
    from cantonal.behaviour import Grid
    from cantonal.inputs.behaviour_cases import ContractRow

UpperBoundary = StrEnum("UpperBoundary", ["linear", "cash", "surrender"])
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
        results = list(parallel_map(_value, (cases, grid, simulate), read_cases(cases, warn)))
        output.data({"values": [each["value"] for each in results], "cases": results})
        simulated = ["Simulated", "Standard error", "Death floor", "Accumulation floor"] * bool(simulate)
        output.table(["Case", "Value", "Closed form", "Grid step", "Grid top", *simulated], map(_cells, results))


def _grid(**options: Any) -> "Grid":
    from cantonal.behaviour import Grid

    return from_options(Grid, options)


def _value(shared: "tuple[Path, Grid, int]", problem: "ContractRow") -> dict[str, Any]:
    from cantonal.behaviour import Behaviour, Case, closed_form, solve, value

    file, grid, paths = shared
    contract = problem.contract
    economy = problem.economy
    lives = problem.lives
    try:
        solution = solve(contract, economy, lives, problem.moneyness, grid)
    except InputError as error:
        raise InputError(Fault(str(error), str(file), problem.row)) from error
    except ModelCheckError as error:
        raise ModelCheckError(str(Fault(str(error), str(file), problem.row))) from error
    exact = closed_form(contract, economy, lives, problem.moneyness, problem.regime)
    result = {
        "case": problem.name,
        "value": float(solution.value(problem.moneyness, problem.regime)[0]),
        "closed_form": None if exact is None else float(exact[0]),
        "grid_step": solution.grid.step,
        "largest_moneyness": solution.grid.largest_moneyness,
    }
    if paths:
        drawn = economy.simulate(contract.months, paths, seed=1, regime=problem.regime)
        found = value(Case(contract, drawn, lives, Behaviour("best", policy=solution.policy()), problem.moneyness))
        result["simulated"] = {name: found.figures()[name] for name in _SPLIT}
    return result


def _cells(result: dict[str, Any]) -> list[str]:
    exact = "" if result["closed_form"] is None else f"{result['closed_form']:.6f}"
    grid = f"{result['grid_step']:g}", f"{result['largest_moneyness']:.3g}"
    simulated = (f"{figure:.4f}" for figure in result.get("simulated", {}).values())
    return [result["case"], f"{result['value']:.6f}", exact, *grid, *simulated]
