"""The guarantees of a whole book, under observed and optimal behaviour."""

from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from cantonal.alm import OptimalBehaviour, Portfolio, ProjectionParameters, Projector
from cantonal.behaviour.accounts import Behaviour
from cantonal.behaviour.contract import MONTHS
from cantonal.behaviour.economy import Paths
from cantonal.behaviour.kinds import Kind, PricingBasis, with_guarantees
from cantonal.behaviour.maps import Maps, draw_maps
from cantonal.behaviour.objective import highest_utility, highest_value
from cantonal.behaviour.parameters import BehaviourParameters
from cantonal.behaviour.taxes import Taxpayer
from cantonal.behaviour.valuation import GUARANTEES, Case, value
from cantonal.errors import CantonalError, InputError, ModelCheckError, first_of
from cantonal.esg import Scenarios
from cantonal.messages import Message
from cantonal.mortality import Mortality
from cantonal.parallel import parallel_map

BEHAVIOURS = ("observed", "optimal")
_STANDARD_ERRORS = 5
_WORTHLESS_MONEYNESS = 100
_LONGEST_ROLL_UP = 40
_SHOWN = ["row", "id", "kind", "product", *GUARANTEES, "roll_up", "ratchet", "account", "benefit_base", "moneyness"]
_BANDS = {"row": int, "year": int, "low": float, "high": float}

Row = dict[Any, Any]


@dataclass(frozen=True, eq=False)
class Guarantees:
    points: pd.DataFrame
    """A row for each model point valued; `row` is its position in the portfolio's table."""
    values: pd.DataFrame
    """By model point and behaviour, in euros."""
    surrender: pd.DataFrame
    """By model point and year: the band of moneyness, `low` to `high`, in which it is best to surrender."""
    cost: pd.DataFrame
    """The projection under observed behaviour and under full rationality."""
    maps: Maps

    def figures(self) -> dict[str, Any]:
        totals = self.values.groupby("behaviour")[[*GUARANTEES, "value"]].sum()
        cost = self.cost.set_index("figure")
        return {
            "model_points": len(self.points),
            "kinds": int(self.points["kind"].nunique()),
            "account": float(self.points["account"].sum()),
            "benefit_base": float(self.points["benefit_base"].sum()),
            **{name: totals.loc[name].to_dict() for name in BEHAVIOURS},
            "full_rationality_cost": float(cost["change"]["best_estimate"]),
            "full_rationality_cost_stderr": float(cost["stderr"]["best_estimate"]),
        }


def optimal_behaviour(
    points: pd.DataFrame, surrender: pd.DataFrame, count: int, rationality: float
) -> OptimalBehaviour:
    """The tables of `Guarantees`, as the projection takes them for a book of `count` model points."""
    annuitise = np.full(count, np.nan)
    annuitise[points["row"]] = points["annuitise_above"]
    low, high = np.full((2, surrender["year"].to_numpy().max(initial=0) + 1, count), np.inf)
    low[:, np.setdiff1d(np.arange(count), points["row"][points["may_surrender"]])] = np.nan
    at = surrender["year"].to_numpy(np.int64), surrender["row"].to_numpy(np.int64)
    low[at] = surrender["low"]
    high[at] = surrender["high"]
    return OptimalBehaviour(rationality, low, annuitise, surrender_below=high)


def check_guarantees(
    portfolio: Portfolio, projection: ProjectionParameters, parameters: BehaviourParameters
) -> pd.DataFrame:
    """The model points to value, with their amounts. It raises the faults that need no solver to be found."""
    points = _without_worthless_floors(with_guarantees(portfolio))
    points = points[~points["id"].isin(portfolio.cash_flows["id"])]
    if points.empty:
        return points
    if (name := first_of(sorted(set(points["glide_path"]) - {"", *projection.glide.paths}))) is not None:
        raise InputError(
            Message(
                "the glide path {name!r} is not among projection.glide.paths",
                "la grille de gestion pilotée {name!r} n'est pas dans projection.glide.paths",
                name=name,
            )
        )
    chosen = parameters.mapped_point
    if chosen is not None and chosen not in set(points["id"]):
        raise InputError(
            Message(
                "behaviour.mapped_point is {chosen!r}, which is not a model point with guarantees",
                "behaviour.mapped_point vaut {chosen!r}, qui n'est pas un model point avec garanties",
                chosen=chosen,
            )
        )
    return _with_amounts(points)


def value_guarantees(
    portfolio: Portfolio,
    scenarios: Scenarios,
    mortality: Mortality,
    projection: ProjectionParameters | None = None,
    parameters: BehaviourParameters | None = None,
) -> Guarantees | None:
    """Solve once for each kind of contract, and value each model point. None if the book has nothing to value.

    Model points that follow given cash flows have no choices to make, and are left out.
    """
    projection = projection or ProjectionParameters()
    portfolio = portfolio.with_products(projection.products)
    parameters = parameters or BehaviourParameters()
    points = check_guarantees(portfolio, projection, parameters)
    if points.empty:
        return None
    basis = PricingBasis(portfolio, scenarios, mortality, projection, parameters)
    kinds = basis.kinds(points)
    numbers = {kind: number for number, kind in enumerate(dict.fromkeys(kinds), start=1)}
    points = points.assign(kind=[numbers[kind] for kind in kinds])
    chosen = basis.parameters.mapped_point
    ids = points["id"].tolist()
    job = _Job(basis, _draw_paths(basis, list(numbers)))
    groups: dict[Kind, list[Row]] = {kind: [] for kind in numbers}
    for kind, row in zip(kinds, points.to_dict("records"), strict=True):
        groups[kind].append(row)
    found, values, bands = (
        pd.DataFrame(sorted(chain.from_iterable(rows), key=lambda row: row["row"]))
        for rows in zip(*parallel_map(_value_kind, job, list(groups.items())), strict=True)
    )
    described = points[_SHOWN].merge(found, on="row")
    surrender = bands.reindex(columns=list(_BANDS)).astype(_BANDS)
    mapped = _richest(described, kinds) if chosen is None else ids.index(chosen)
    point = points.iloc[mapped]
    maps = draw_maps(basis, kinds[mapped], point, job.case(kinds[mapped], point.to_dict()))
    cost = _cost(basis, optimal_behaviour(described, surrender, len(portfolio.model_points), 1.0))
    return Guarantees(described, values, surrender, cost, maps)


def _without_worthless_floors(points: pd.DataFrame) -> pd.DataFrame:
    """A floor that stays below a hundredth of today's account is worth 0, and would need a vast grid to show it."""
    highest = points["benefit_base"] * (1 + points["roll_up"]) ** _LONGEST_ROLL_UP
    far = points["reserve"] + points["unit_linked"] > _WORTHLESS_MONEYNESS * highest
    worthless = far & (highest > 0) & ~points["ratchet"]
    return points.assign(**{name: points[name] & ~worthless for name in ("death_floor", "accumulation_floor")})


def _with_amounts(points: pd.DataFrame) -> pd.DataFrame:
    """Without a floor the base plays no part, and the account stands in for it."""
    account = points["reserve"] + points["unit_linked"]
    floored = points["death_floor"] | points["accumulation_floor"]
    if (name := first_of(points["id"][floored & (points["benefit_base"] <= 0)])) is not None:
        raise InputError(
            Message(
                "the model point {name} has a floor, but no benefit base",
                "le model point {name} a une garantie plancher, mais pas de base garantie",
                name=name,
            )
        )
    base = points["benefit_base"].where(floored, account.where(account > 0, 1.0))
    return points.assign(row=points.index, account=account, base=base, moneyness=account / base)


def _richest(points: pd.DataFrame, kinds: list[Kind]) -> int:
    """The position of the point with the most choices, then the most guarantees, the best annuity and account."""
    ranks = [
        (kind.years > 0, kind.retires and kind.lump_sum, point.may_surrender, count, point.annuity_ratio, point.account)
        for kind, point, count in zip(kinds, points.itertuples(), points[list(GUARANTEES)].sum(axis=1), strict=True)
    ]
    return ranks.index(max(ranks))


@dataclass(frozen=True, eq=False)
class _Job:
    basis: PricingBasis
    paths: dict[tuple[float, float], Paths]
    """By mix of the units."""

    def case(self, kind: Kind, point: Row) -> Case:
        """One policy of a model point, under observed behaviour."""
        basis = self.basis
        policies = point["policies"]
        taxpayer = None
        if basis.parameters.taxes.enabled:
            compartment = {"savings": None, "per": point["compartment"]}.get(kind.product_kind, 3)  # older ones
            day = basis.portfolio.valuation_date
            taxpayer = Taxpayer(basis.parameters.taxes, day, kind.age, point["seniority"], compartment)
        return Case(
            basis.contract(kind),
            self.paths[kind.equity, kind.building],
            basis.lives(kind),
            basis.observed(kind, int(point["seniority"])),
            point["account"] / policies,
            point["base"] / policies,
            taxpayer,
        )


def _draw_paths(basis: PricingBasis, kinds: list[Kind]) -> dict[tuple[float, float], Paths]:
    years = max(kind.years for kind in kinds)
    return {mix: basis.paths(kind, years) for mix, kind in {(k.equity, k.building): k for k in kinds}.items()}


def _value_kind(job: _Job, group: tuple[Kind, list[Row]]) -> tuple[list[Row], list[Row], list[Row]]:
    """One kind's rows of the tables `points`, `values` and `surrender`."""
    kind, points = group
    basis = job.basis
    contract = basis.contract(kind)
    moneyness = [point["moneyness"] for point in points]
    regime = basis.parameters.regimes.current - 1
    by_utility = basis.parameters.objective == "utility"
    try:
        dearest = highest_value(basis, kind, moneyness)
        chosen = highest_utility(basis, kind, moneyness) if by_utility else dearest
    except CantonalError as error:
        raise type(error)(
            Message(
                "the guarantees of {names} cannot be valued: {cause}",
                "les garanties de {names} ne peuvent pas être évaluées : {cause}",
                names=", ".join(point["id"] for point in points[:5]),
                cause=error.message,
            )
        ) from error
    solution = dearest.solution
    policy = chosen.solution.policy()
    best = Behaviour("best", policy=policy, annuity_ratio=float(chosen.annuity_ratio[0]))
    # The projection decides at the start of each year, today included; the solver's first date is a month on.
    main_bands = [policy.main_band(max(MONTHS * year, 1), regime) for year in range(kind.years) if contract.surrender]
    described = []
    values = []
    surrender = []
    for point in points:
        solver_value = point["base"] * solution.value(point["moneyness"], regime)[0]
        found = {
            "row": point["row"],
            "years": kind.years,
            "may_surrender": contract.surrender,
            "annuity_ratio": float(dearest.annuity_ratio[0]),
            "annuitise_above": float(contract.annuitise_above(chosen.annuity_ratio[0])),
            "solver_value": solver_value,
            "grid_step": solution.grid.step,
        }
        if by_utility:
            found["certainty_equivalent"] = point["base"] * chosen.solution.value(point["moneyness"], regime)[0]
        described.append(found)
        observed = job.case(kind, point)
        for name, case in zip(BEHAVIOURS, (observed, replace(observed, behaviour=best)), strict=True):
            figures = {figure: point["policies"] * amount for figure, amount in _before_tax(case).items()}
            values.append({"row": point["row"], "id": point["id"], "behaviour": name, **figures})
        if (tolerance := basis.parameters.grid.tolerance) is not None:
            _require_agreement(point | found, values[-1]["value"], values[-1]["stderr"], tolerance, by_utility)
        surrender += [
            {"row": point["row"], "year": year, "low": low, "high": high} for year, (low, high) in enumerate(main_bands)
        ]
    return described, values, surrender


def _before_tax(case: Case) -> dict[str, float]:
    """The figures before tax, with the tax beside them."""
    figures = value(replace(case, taxpayer=None)).figures()
    return figures if case.taxpayer is None else figures | {"tax": value(case).figures()["tax"]}


def _require_agreement(point: Row, simulated: float, stderr: float, tolerance: float, at_most: bool) -> None:
    """A simulation of the solver's policy must give back its value, but for sampling and twice the grid's tolerance.

    The choices of a saver with another aim are worth that `at_most`.
    """
    allowed = _STANDARD_ERRORS * stderr + 2 * tolerance * max(point["account"], point["base"])
    gap = simulated - point["solver_value"]
    if not (gap if at_most else abs(gap)) <= allowed:
        raise ModelCheckError(
            Message(
                "the solver values the model point {name} at {solved:,.0f}, but a simulation of its policy "
                "gives {simulated:,.0f}, with a standard error of {stderr:,.0f}: lower behaviour.grid.step",
                "le solveur évalue le model point {name} à {solved:,.0f}, mais une simulation de sa stratégie"
                " donne {simulated:,.0f}, avec une erreur type de {stderr:,.0f} : réduisez "
                "behaviour.grid.step",
                name=point["id"],
                solved=point["solver_value"],
                simulated=simulated,
                stderr=stderr,
            )
        )


def _cost(basis: PricingBasis, rational: OptimalBehaviour) -> pd.DataFrame:
    """Two projections on common scenarios."""
    scenarios = basis.scenarios.take(slice(basis.parameters.cost_scenarios))
    projector = Projector(basis.portfolio, scenarios, basis.mortality)
    observed, optimal = (projector.run(basis.projection, behaviour=each) for each in (None, rational))
    rows = [
        (name, before.mean(), after.mean(), float(scenarios.standard_error(after - before)))
        for name, before, after in (
            ("best_estimate", observed.best_estimates, optimal.best_estimates),
            ("pvfp", observed.pvfps, optimal.pvfps),
        )
    ]
    rows.append(("floor_cost", observed.lines["floor_cost"].sum(), optimal.lines["floor_cost"].sum(), np.nan))
    cost = pd.DataFrame(rows, columns=["figure", *BEHAVIOURS, "stderr"])
    return cost.assign(change=cost["optimal"] - cost["observed"], scenarios=len(scenarios))
