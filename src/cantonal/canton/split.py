"""The split of a whole portfolio: contracts, then reserves, then the assets that cover them."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from cantonal.alm import Portfolio, ProjectionParameters
from cantonal.alm.portfolio import FUND_TABLES, GENERAL_FUND, PRODUCTS
from cantonal.arrays import Bools, Floats
from cantonal.canton import remarks
from cantonal.canton.classes import Shared, measured_again, share_bonds, share_other
from cantonal.canton.key import allocation_key, canton_points, statutory_key
from cantonal.canton.parameters import CANTON, POOLED, CantonParameters
from cantonal.canton.placing import HALF_CENT, canton_parts, cut, settle
from cantonal.canton.selection import Selection, barred, held, require_known
from cantonal.canton.sheet import VALUES, holdings, investments, items, target_balance_sheet, to_cover
from cantonal.errors import InputError, ModelCheckError
from cantonal.market import Curve, Market
from cantonal.messages import Message
from cantonal.mortality import Mortality

_NEVER_SPLIT = ("other_business", "derivatives")
_ROUNDING = 1e-6
"""A fund that the user has placed balances within this share of its liabilities, or within a euro."""


@dataclass(frozen=True, eq=False)
class CantonSplit:
    """A company in two funds, and how it got there."""

    portfolio: Portfolio
    """With every `fund` filled, and divided lines cut."""
    status: Literal["split", "given", "carried", "none"]
    """The canton was split off here; it came placed in the inputs; it is the last quarter's; or there is none."""
    key: float
    """For a canton that came placed, its share of the mathematical reserves."""
    target: pd.DataFrame | None = None
    """The canton's target `book_value` and `market_value`, by asset class."""
    bonds: Selection | None = None
    """None where there was no bond to choose."""
    transfers: pd.DataFrame | None = None
    """The lines that go to the canton, with the `fraction` of each and its amounts."""
    warnings: tuple[tuple[str, str], ...] = ()
    """Each in English, then in French."""
    new_lines: pd.DataFrame | None = None
    """For a canton that is carried over, where the lines that the last quarter did not have are placed."""

    @property
    def worst_gap(self) -> float:
        """On the bond targets."""
        return self.bonds.worst_gap if self.bonds else 0.0

    def figures(self) -> dict[str, Any]:
        """The headline figures by name."""
        figures = {"status": self.status, "key": self.key, "worst_gap": self.worst_gap}
        if self.bonds is None:
            return figures
        search = {"split": self.bonds.split, "method": self.bonds.method, "binding": self.bonds.binding}
        return figures | search | {"buckets_missed": int((~self.bonds.ladder["met"]).sum())}

    def misses(self, tolerance: float) -> bool:
        """A cut pro rata has no choice to make, and so nothing to miss."""
        return self.bonds is not None and self.bonds.method != "pro_rata" and self.worst_gap > tolerance


def split_canton(
    portfolio: Portfolio,
    market: Market,
    mortality: Mortality,
    projection: ProjectionParameters | None = None,
    parameters: CantonParameters | None = None,
) -> CantonSplit:
    """Place the lines that have no fund yet. Bond targets missed by more than the tolerance are a `ModelCheckError`."""
    parameters = parameters or CantonParameters()
    portfolio = portfolio.with_products((projection or ProjectionParameters()).products)
    if unknown := sorted(set(parameters.products) - {*PRODUCTS, *portfolio.products["name"]}):
        raise InputError(
            Message(
                "canton.products names {name!r}, which is neither a kind nor a product",
                "canton.products cite {name!r}, qui n'est ni un type de produit ni un produit",
                name=unknown[0],
            )
        )
    if (given := as_given(portfolio, parameters)) is not None:
        return given
    key = allocation_key(portfolio, market, mortality, projection or ProjectionParameters(), parameters)
    split = split_by_key(portfolio, market.basic_curve, key, parameters)
    if split.bonds is not None and split.misses(parameters.tolerance):
        raise ModelCheckError(
            Message(
                "the canton's bonds miss their targets by more than canton.tolerance, {tolerance:.3%}: "
                "{shortfall}. Ease that target under canton.bonds, or raise the tolerance.",
                "les obligations du canton manquent leurs cibles de plus de canton.tolerance, {tolerance:.3%}"
                " : {shortfall}. Assouplissez cette cible sous canton.bonds, ou relevez la tolérance.",
                tolerance=parameters.tolerance,
                shortfall=remarks.shortfall(split.bonds),
            )
        )
    return split


def split_by_key(portfolio: Portfolio, curve: Curve, key: float, parameters: CantonParameters) -> CantonSplit:
    """The nearest split for a known key, whatever its gap. `curve` gives the durations that the bonds lack."""
    if (given := as_given(portfolio, parameters)) is not None:
        return given
    ids = pd.concat([portfolio.bonds["id"], portfolio.assets["id"]])
    require_known([*parameters.barred_from_canton, *parameters.barred_from_general], ids)
    portfolio = _place_known(portfolio, parameters)
    warnings = []
    reserve_key = key * parameters.reserve_factor
    if items(portfolio, [GENERAL_FUND])["reserves"] <= 0:
        parameters = parameters.changed({"bonds.split": 1})
        reserve_key = 1.0
        warnings.append(remarks.NO_OTHER_POLICYHOLDERS)
    keys = {"profit_sharing_reserve": reserve_key, "capitalisation_reserve": key, "liquidity_provision": key}
    keys["accrued_profit_sharing"] = statutory_key(portfolio, parameters)
    portfolio = replace(portfolio, balance_sheet=_share_items(portfolio.balance_sheet, keys))
    due = to_cover(portfolio, CANTON)
    target = target_balance_sheet(holdings(portfolio, POOLED), due, key, parameters.recipe, parameters.allocation)
    lines = investments(portfolio)
    aimed, classes = _share_classes(portfolio, lines, curve, target, parameters)
    fractions = _balanced(lines, aimed, classes, due)
    parts = investment_parts(lines, fractions, due)
    selection = measured_again(classes["bonds"], fractions[(lines["class"] == "bonds") & lines["fund"].isin(POOLED)])
    warnings += [text for each in classes.values() for text in each.warnings]
    warnings += remarks.on_bonds(selection) if selection else []
    moved = (
        (np.abs(fractions - aimed) * lines["book_value"]).groupby(lines["class"]).sum().drop("cash", errors="ignore")
    )
    if (moved > 1).any():
        warnings.append(remarks.on_lack_of_cash(moved.sum(), moved.index[moved > 1]))
    transfers = lines[["class", "id"]].assign(fraction=fractions, **parts.drop(columns="impairment"))[fractions > 0]
    placed = cut_investments(portfolio, fractions, parts)
    require_whole(portfolio, placed)
    return CantonSplit(
        placed, "split", key, target, selection, transfers.reset_index(drop=True), tuple(each.pair for each in warnings)
    )


def balances(portfolio: Portfolio, fund: str) -> bool:
    return abs(portfolio.imbalance(fund)) <= max(1.0, _ROUNDING * abs(to_cover(portfolio, fund)))


def as_given(portfolio: Portfolio, parameters: CantonParameters) -> CantonSplit | None:
    """The result if there is nothing to split: the canton has no business, or is already placed and covered."""
    tables = {name: getattr(portfolio, name) for name in FUND_TABLES}
    going = canton_points(portfolio, parameters)
    known = _place_known(portfolio, parameters, contracts=False)
    if any((table["fund"] == "").any() for table in tables.values()):
        for fund in sorted(set(portfolio.funds) - set(POOLED)):
            if not balances(portfolio, fund):
                raise InputError(
                    Message(
                        "the fund {fund} is out of balance by {gap:,.2f}: the split gives lines only to "
                        "{general} and {canton}, so fill in the column fund on all those of {fund}",
                        "le fonds {fund} est déséquilibré de {gap:,.2f} : le découpage n'affecte de lignes "
                        "qu'à {general} et à {canton}, renseignez donc la colonne fund de toutes celles de "
                        "{fund}",
                        fund=fund,
                        gap=portfolio.imbalance(fund),
                        general=GENERAL_FUND,
                        canton=CANTON,
                    )
                )
        waiting = (going & (portfolio.model_points["fund"] == "")).any()
        if waiting or not balances(known, CANTON):
            return None
    filled = {name: getattr(known, name).replace({"fund": {"": GENERAL_FUND}}) for name in FUND_TABLES}
    placed = replace(portfolio, **filled)
    return CantonSplit(placed, "given" if CANTON in placed.funds else "none", statutory_key(placed, parameters))


def _place_known(portfolio: Portfolio, parameters: CantonParameters, contracts: bool = True) -> Portfolio:
    """Place what needs no choice: barred lines, overdrafts, hedges, other business, and the `contracts`."""
    bars = (parameters.barred_from_canton, parameters.barred_from_general)
    points = portfolio.model_points
    assets = barred(portfolio.assets, *bars)
    assets["fund"] = assets["fund"].mask((assets["fund"] == "") & (assets["book_value"] < 0), GENERAL_FUND)
    if contracts:
        funds = points["fund"].mask(canton_points(portfolio, parameters), CANTON)
        points = points.assign(fund=funds.replace("", GENERAL_FUND))
    general = {name: getattr(portfolio, name).replace({"fund": {"": GENERAL_FUND}}) for name in _NEVER_SPLIT}
    return replace(portfolio, model_points=points, bonds=barred(portfolio.bonds, *bars), assets=assets, **general)


def _share_items(sheet: pd.DataFrame, keys: dict[str, float]) -> pd.DataFrame:
    """Give the canton its key of each item in `keys`, vintage by vintage. The other items stay in the general fund."""
    fractions = np.nan_to_num(held(sheet))
    for item, key in keys.items():
        mine = (sheet["item"] == item) & sheet["fund"].isin(POOLED)
        free = (mine & (sheet["fund"] == "")).to_numpy()
        amounts = sheet["amount"][mine]
        due = key * amounts.sum() - amounts[sheet["fund"] == CANTON].sum()
        fractions[free] = np.clip(due / (sheet["amount"][free].sum() or np.inf), 0, 1)
    return cut(sheet, fractions, canton_parts(sheet, fractions))


def _share_classes(
    portfolio: Portfolio, lines: pd.DataFrame, curve: Curve, target: pd.DataFrame, parameters: CantonParameters
) -> tuple[Floats, dict[str, Shared]]:
    """The canton's part of each of `lines` before the funds are balanced, and how each class was shared."""
    assets = portfolio.assets
    bonds = portfolio.bonds
    left = target["book_value"].sum() - assets["book_value"][assets["fund"] == CANTON].sum()
    book_range = (left - assets["book_value"][assets["fund"] == ""].sum(), left)
    fractions = np.zeros(len(lines))
    classes = {}
    for name, aim in target.iterrows():
        members = ((lines["class"] == name) & lines["fund"].isin(POOLED)).to_numpy()
        if name == "bonds":
            classes[name] = share_bonds(bonds[members[: len(bonds)]], curve, aim, book_range, parameters)
        else:
            classes[name] = share_other(name, lines[members], aim, parameters)
        fractions[members] = classes[name].fractions
    return fractions, classes


def _balanced(lines: pd.DataFrame, fractions: Floats, classes: dict[str, Shared], due: float) -> Floats:
    """Cash balances the canton. Where it runs out, the classes that are cut anyway do; whole lines come last."""

    def free(names: list[str]) -> Bools:
        return ((lines["fund"] == "") & lines["class"].isin(names)).to_numpy()

    whole = [name for name, each in classes.items() if each.whole]
    divisible = [name for name in classes if name not in whole]
    groups = [(free(["cash"]), True), (free(divisible), True), (free(whole), False)]
    fractions = settle(fractions, lines["book_value"].to_numpy(float), due, groups)
    covered = (fractions * lines["book_value"]).sum()
    if abs(covered - due) > max(1.0, _ROUNDING * due):
        raise InputError(
            Message(
                "the canton needs assets with a book value of {due:,.2f}, and the nearest it can come is "
                "{covered:,.2f}: too many lines are placed or barred, or the company's assets do not cover "
                "the canton",
                "le canton demande des actifs d'une valeur comptable de {due:,.2f}, et ne peut s'en approcher"
                " qu'à {covered:,.2f} : trop de lignes sont affectées ou exclues, ou les actifs de la société"
                " ne couvrent pas le canton",
                due=due,
                covered=covered,
            )
        )
    return fractions


def investment_parts(lines: pd.DataFrame, fractions: Floats, due: float) -> pd.DataFrame:
    """The canton's amounts. The cents lost in rounding go to a line that is cut, of cash if there is one."""
    parts = canton_parts(lines, fractions)
    lost = due - parts["book_value"].sum()
    roomy = np.minimum(parts["book_value"], lines["book_value"] - parts["book_value"]) > abs(lost)
    if roomy.any():
        cash = roomy & (lines["class"] == "cash")
        row, columns = (cash.idxmax(), VALUES) if cash.any() else (roomy.idxmax(), ["book_value"])
        parts.loc[row, columns] = (parts.loc[row, columns] + lost).round(2 if abs(due - round(due, 2)) < 1e-5 else 9)
    return parts


def cut_investments(portfolio: Portfolio, fractions: Floats, parts: pd.DataFrame) -> Portfolio:
    def placed(table: pd.DataFrame, rows: slice) -> pd.DataFrame:
        own = parts.iloc[rows][[name for name in parts if name in table]]
        return cut(table, fractions[rows], own.reset_index(drop=True))

    count = len(portfolio.bonds)
    bonds = placed(portfolio.bonds, slice(count))
    assets = placed(portfolio.assets, slice(count, None))
    return replace(portfolio, bonds=bonds, assets=assets)


def require_whole(company: Portfolio, placed: Portfolio) -> None:
    """The funds add up to the company, to the cent."""
    before = holdings(company, POOLED)
    after = holdings(placed, POOLED)
    if ((before - after).abs() > np.maximum(HALF_CENT, 1e-14 * before.abs())).any(axis=None):
        raise ModelCheckError(
            Message(
                "the two funds do not add up to the company:\n{gaps}",
                "la somme des deux fonds ne redonne pas la société :\n{gaps}",
                gaps=str(after - before),
            )
        )
