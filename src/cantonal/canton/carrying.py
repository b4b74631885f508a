"""Carries the split over to a later quarter, whose files come with no `fund`.

A line that the quarter before had, by its `id`, keeps its fund, or its division between the two. Of the new lines:

- a model point goes by its product, and a barred line by its bar;
- a new vintage of a balance-sheet item is divided as the item was, and any other new item stays in the general fund;
- investments go whole to the canton, the largest first, while they fit in what it lacks; the rest to the general fund.

Cash then balances the canton. Where the general fund's runs out, new investments are cut. Where the canton's does, it
keeps its surplus as own funds.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from cantonal.alm import Portfolio, ProjectionParameters
from cantonal.alm.portfolio import FUND_TABLES, GENERAL_FUND, whole_line_ids
from cantonal.arrays import Bools, Floats
from cantonal.canton.key import canton_points, statutory_key
from cantonal.canton.parameters import CANTON, POOLED, CantonParameters
from cantonal.canton.placing import HALF_CENT, canton_parts, cut, settle
from cantonal.canton.selection import barred, held
from cantonal.canton.sheet import investments, to_cover
from cantonal.canton.split import (
    CantonSplit,
    as_given,
    balances,
    cut_investments,
    investment_parts,
    require_whole,
    split_canton,
)
from cantonal.errors import InputError, first_of
from cantonal.glossary import fund_name
from cantonal.market import Market
from cantonal.messages import Message, bracketed, euros, joined, named
from cantonal.mortality import Mortality

PLACING = ["table", "id", "kind", "fund", "amount"]
_INVESTMENTS = ("bonds", "assets")
_SIZES = ("nominal", "book_value", "amount", "reserve")
_MOST_NAMED = 12


def _keys(table: pd.DataFrame) -> pd.DataFrame:
    """What names a line, and its size. Where there is no id, the table's other texts stand for one.

    The `kind` is a contract's product or a reserve's vintage: an id that comes back with another is a new line.
    """
    names = ["id"] if "id" in table else sorted(table.select_dtypes("str").columns.drop("fund", errors="ignore"))
    ids = ["/".join(map(str, row)) for row in table[names].to_numpy()]
    kind = first_of(name for name in ("product", "year") if name in table)
    size = first_of(name for name in _SIZES if name in table)
    keys = pd.DataFrame({"id": ids, "kind": table[kind] if kind else ""}, index=table.index).astype(str)
    return keys.assign(amount=table[size].astype(float) if size else 1.0)


def placing_of(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A row for each line and fund of the tables that have a `fund`. The lots of one id are added up."""
    rows = [_keys(table).assign(table=name, fund=table["fund"]) for name, table in tables.items() if "fund" in table]
    if not rows:
        return pd.DataFrame(columns=PLACING)
    return pd.concat(rows).groupby(PLACING[:-1], as_index=False)["amount"].sum()


def _shares(earlier: pd.DataFrame, keys: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """For each line of `keys`, the share that each fund had of it, by column. A new line has NaN."""
    weights = earlier.assign(amount=earlier["amount"].abs())
    weights["amount"] = weights["amount"].where(weights.groupby(by)["amount"].transform("sum") > 0, 1.0)
    amounts = weights.pivot_table(index=by, columns="fund", values="amount", aggfunc="sum", fill_value=0.0)
    return keys[by].join(amounts.div(amounts.sum(axis=1), axis=0), on=by).drop(columns=by)


def _as_sent(ids: pd.Series, sent: pd.Series) -> pd.Series:
    """The canton's part of a line that was cut goes by the whole line's id, unless the files name that part."""
    return ids.where(ids.isin(sent), whole_line_ids(ids))


def _earlier_shares(name: str, table: pd.DataFrame, placing: pd.DataFrame) -> tuple[pd.DataFrame, Bools]:
    """The shares of each line, and whether it is new."""
    keys = _keys(table)
    earlier = placing[placing["table"] == name]
    if earlier.empty or table.empty:
        return pd.DataFrame({CANTON: np.nan}, index=table.index), np.ones(len(table), bool)
    earlier = earlier.assign(id=_as_sent(earlier["id"], keys["id"]))
    shares = _shares(earlier, keys, ["id", "kind"])
    new = shares.isna().all(axis=1).to_numpy()
    if name == "balance_sheet":
        shares = shares.fillna(_shares(earlier, keys, ["id"]))
    if CANTON not in shares:
        shares[CANTON] = np.where(shares.isna().all(axis=1), np.nan, 0.0)
    return shares, new


def _with_other_funds(name: str, table: pd.DataFrame, shares: pd.DataFrame) -> pd.DataFrame:
    """Put back the lines of the funds that take no part in the split."""
    funds = table["fund"]
    for fund in shares.columns.difference(POOLED):
        returning = (table["fund"] == "") & (shares[fund] > 0)
        if (line := first_of(_keys(table)["id"][returning & (shares[fund] < 1)])) is not None:
            raise InputError(
                Message(
                    "{table}: {line} was partly in the fund {fund}: fill in the column fund on its lines",
                    "{table} : {line} était en partie dans le fonds {fund} : renseignez la colonne fund de ses lignes",
                    table=name,
                    line=line,
                    fund=fund,
                )
            )
        funds = funds.mask(returning, fund)
    return table.assign(fund=funds)


def _kept_fractions(table: pd.DataFrame, shares: pd.DataFrame) -> Floats:
    """The canton's part of each line that is placed or known, and NaN for the others."""
    return np.where(table["fund"] == "", shares[CANTON], held(table))


def _place_points(points: pd.DataFrame, fractions: Floats, by_product: Bools) -> pd.DataFrame:
    in_canton = np.where(np.isnan(fractions), by_product, fractions > 0)
    return points.assign(fund=points["fund"].mask(points["fund"] == "", np.where(in_canton, CANTON, GENERAL_FUND)))


def _fill_with_new_lines(fractions: Floats, book: Floats, new: Bools, due: float) -> Floats:
    fractions = fractions.copy()
    lacking = due - (fractions * book).sum()
    for row in sorted(np.flatnonzero(new & (book > 0)), key=lambda row: -book[row]):
        if book[row] <= lacking + HALF_CENT:
            fractions[row] = 1.0
            lacking -= book[row]
    return fractions


def _place_investments(portfolio: Portfolio, kept: Floats) -> tuple[Portfolio, float]:
    """Returns the book value of the cash that goes to the canton, over what it kept, too."""
    lines = investments(portfolio)
    book = lines["book_value"].to_numpy(float)
    cash = ((lines["class"] == "cash") & (lines["fund"] == "")).to_numpy()
    new = np.isnan(kept) & ~cash
    due = to_cover(portfolio, CANTON)
    start = np.nan_to_num(kept)
    fractions = settle(_fill_with_new_lines(start, book, new, due), book, due, [(cash, True), (new, False)])
    covered = float((fractions * book).sum())
    parts = investment_parts(lines, fractions, due if abs(due - covered) < 1 else round(covered, 2))
    return cut_investments(portfolio, fractions, parts), float(((fractions - start) * book)[cash].sum())


def _keeping_its_surplus(portfolio: Portfolio, sheet: pd.DataFrame, fractions: Floats) -> tuple[Portfolio, float]:
    """`sheet` is the balance sheet before it was placed, by `fractions`."""
    surplus = portfolio.imbalance(CANTON)
    if balances(portfolio, CANTON) or surplus < 0:
        return portfolio, 0.0
    amounts = sheet["amount"].to_numpy(float)
    own_funds = ((sheet["item"] == "own_funds") & (sheet["fund"] == "")).to_numpy()
    fractions = settle(fractions, amounts, (fractions * amounts).sum() + surplus, [(own_funds, True)])
    return replace(portfolio, balance_sheet=cut(sheet, fractions, canton_parts(sheet, fractions))), surplus


def _new_lines(before: Portfolio, placed: Portfolio, new: Mapping[str, Bools]) -> pd.DataFrame:
    """The rows of the placing that stand for the lines that the quarter before did not have."""
    found = []
    for name, is_new in new.items():
        table = getattr(before, name)
        keys = _keys(table)[is_new & (table["fund"] == "")]
        rows = placing_of({name: getattr(placed, name)})
        parents = _as_sent(rows["id"], _keys(table)["id"])
        wanted = set(zip(keys["id"], keys["kind"], strict=True))
        found.append(rows[np.array([key in wanted for key in zip(parents, rows["kind"], strict=True)], bool)])
    return pd.concat(found, ignore_index=True)


def _remarks(new_lines: pd.DataFrame, cash: float, surplus: float) -> list[Message]:
    remarks = []
    for name, rows in new_lines.groupby("table", sort=False):
        lines = [bracketed(row.id, named(row.fund, fund_name(row.fund))) for row in rows.head(_MOST_NAMED).itertuples()]
        remarks.append(
            Message(
                "New lines of {table} are placed by rule ({count}): {named}.⟦ All are in data/canton/transfers.xlsx.⟧",
                "Des lignes nouvelles de {table} sont affectées par règle ({count}) : {named}.⟦ Toutes figurent dans"
                " data/canton/transfers.xlsx.⟧",
                table=str(name),
                count=len(rows),
                named=joined([*lines, "…"] if len(rows) > _MOST_NAMED else lines),
            )
        )
    if abs(cash) >= 1:
        side = ("to the canton", "vers le canton") if cash > 0 else ("to the general fund", "vers le fonds général")
        english = "To balance the canton, {amount} of cash moves {side}."
        french = "Pour équilibrer le canton, {amount} de trésorerie passent {side}."
        remarks.append(Message(english, french, amount=euros(abs(cash)), side=side))
    if surplus:
        english = "The canton's investments exceed its liabilities by {amount}, which it keeps as own funds."
        french = "Les placements du canton dépassent ses engagements de {amount}, qu'il conserve en fonds propres."
        remarks.append(Message(english, french, amount=euros(surplus)))
    return remarks


def carry_split(portfolio: Portfolio, placing: pd.DataFrame, parameters: CantonParameters) -> CantonSplit:
    """Place the lines that have no fund by `placing`, the `placing_of` an earlier quarter. Nothing is projected."""
    tables = {name: getattr(portfolio, name) for name in FUND_TABLES}
    shares = {}
    new = {}
    for name in tables:
        shares[name], new[name] = _earlier_shares(name, tables[name], placing)
        tables[name] = _with_other_funds(name, tables[name], shares[name])
    company = replace(portfolio, **tables)
    explicit = any((table["fund"] == CANTON).any() for table in tables.values())
    complete = not any((table["fund"] == "").any() for table in tables.values())
    given = as_given(company, parameters)
    if given is not None and (explicit or complete):
        return given
    for name in _INVESTMENTS:
        unknown = tables[name][new[name]]
        bars = barred(unknown, parameters.barred_from_canton, parameters.barred_from_general)
        tables[name] = tables[name].assign(fund=tables[name]["fund"].mask(new[name], bars["fund"]))
    by_product = canton_points(company, parameters)
    kept = {name: _kept_fractions(table, shares[name]) for name, table in tables.items()}
    placed = replace(portfolio, **{name: _placed(name, tables[name], kept[name], by_product) for name in tables})
    placed, cash = _place_investments(placed, np.concatenate([kept[name] for name in _INVESTMENTS]))
    placed, surplus = _keeping_its_surplus(placed, tables["balance_sheet"], np.nan_to_num(kept["balance_sheet"]))
    if not balances(placed, CANTON):
        raise InputError(
            Message(
                "with the last quarter's split, the canton is out of balance by {gap:,.2f}, which cash and "
                "new lines cannot make up: fill in the column fund on the lines that have changed fund, or "
                "ask for a new split with canton.new_split",
                "avec le découpage du trimestre précédent, le canton est déséquilibré de {gap:,.2f}, ce que "
                "la trésorerie et les lignes nouvelles ne peuvent combler : renseignez la colonne fund des "
                "lignes qui ont changé de fonds, ou demandez un nouveau découpage avec canton.new_split",
                gap=placed.imbalance(CANTON),
            )
        )
    require_whole(company, placed)
    new_lines = _new_lines(company, placed, new)
    warnings = tuple(each.pair for each in _remarks(new_lines, cash, surplus))
    key = statutory_key(placed, parameters)
    return CantonSplit(
        placed, "carried" if CANTON in placed.funds else "none", key, warnings=warnings, new_lines=new_lines
    )


def _placed(name: str, table: pd.DataFrame, kept: Floats, by_product: Bools) -> pd.DataFrame:
    """Any table but the investments, which must wait until the canton's liabilities are known."""
    if name in _INVESTMENTS:
        return table
    if name == "model_points":
        return _place_points(table, kept, by_product)
    fractions = np.nan_to_num(kept)
    return cut(table, fractions, canton_parts(table, fractions))


def place_canton(
    portfolio: Portfolio,
    placing: pd.DataFrame,
    market: Market,
    mortality: Mortality,
    projection: ProjectionParameters,
    parameters: CantonParameters,
) -> CantonSplit:
    """Carry the split of `placing` over. The canton is split only if it had none, or a new split is asked."""
    portfolio = portfolio.with_products(projection.products)
    day = portfolio.valuation_date
    asked = parameters.new_split == f"{day.year}Q{(day.month + 2) // 3}"
    if (placing["fund"] == CANTON).any() and not asked:
        return carry_split(portfolio, placing, parameters)
    return split_canton(portfolio, market, mortality, projection, parameters)
