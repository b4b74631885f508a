"""SimBEL's assumptions, as products, lapse tables and parameters of the projection."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from cantonal.alm.products import KINDS
from cantonal.inputs.simbel import tables
from cantonal.inputs.simbel.contracts import FOLDER, LAPSE_TABLES
from cantonal.inputs.simbel.source import Source, numbers
from cantonal.inputs.tabular.column import Column

_OF_A_LINE = (*LAPSE_TABLES, "chgt_prime", "chgt_rach", "ch_arr", "echu", "life_table")
"""SimBEL gives these for each line. A product whose lines differ in them becomes several."""
_EXPENSES = {
    "frais_var_enc": "administration",
    "frais_fixe_enc": "per_policy",
    "frais_var_prest": "claims",
    "frais_var_prime": "acquisition",
}
_FIXED_EXPENSES = ("frais_fixe_prime", "frais_fixe_prest")
_IN_USE = {
    "savings": "administration per_policy claims acquisition premium_loading life_table lapses partial_lapses "
    "dynamic_lapses exit_fee social_levy commission",
    "annuity": "administration per_policy claims instalment_loading life_table pricing_table in_advance frequency",
}
"""The keys that bear on the contracts that SimBEL has."""
_PARAMETERS = {
    "parametres/alm/param_alm.csv": {
        "alloc_action": "investment.allocation.weights.equity",
        "alloc_immo": "investment.allocation.weights.property",
        "alloc_oblig": "investment.allocation.weights.bonds",
        "alloc_treso": "investment.allocation.weights.cash",
    },
    "donnees/actif/Frais_financier.csv": {"tx_chargement": "investment.expense"},
    "parametres/revalo/param_revalo.csv": {
        "taux_pb_fi": "crediting.financial_share",
        "taux_pb_tech": "crediting.technical_share",
    },
}


@dataclass(eq=False)
class ConvertedAssumptions:
    products: list[dict[str, Any]] = field(default_factory=list)
    lapses: list[pd.DataFrame] = field(default_factory=list)
    life_tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    parameters: dict[str, Any] = field(default_factory=dict)
    """Of params/projection.yaml, nested as there."""

    def set(self, value: Any, *path: str) -> None:
        node = self.parameters
        for part in path[:-1]:
            node = node.setdefault(part, {})
        node[path[-1]] = value


def _life_table(points: pd.DataFrame, known: Mapping[str, pd.DataFrame]) -> pd.Series:
    """Each line's tables, men's first. That of the other sex is its spouse's, or else the product's commonest."""
    commonest = points.groupby(["product", "sex"])["table"].agg(lambda names: names.mode()[0]).to_dict()
    others = [
        commonest.get(key) for key in zip(points["product"], points["sex"].map({"M": "F", "F": "M"}), strict=True)
    ]
    own = points["table"]
    other = pd.Series(others, points.index).fillna(own)
    if "spouse_table" in points:
        other = points["spouse_table"].fillna(other)
    men = own.where(points["sex"] == "M", other).map(tables.table_name)
    women = own.where(points["sex"] == "F", other).map(tables.table_name)
    return men.where(men == women, men + "/" + women).where(own.isin(known) & other.isin(known))


def _variants(source: Source, points: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Each product's name here and in SimBEL, and its lines."""
    taken = {*points["product"], *KINDS}
    for product, lines in points.groupby("product", sort=False):
        groups = lines.groupby([name for name in _OF_A_LINE if name in lines], dropna=False, sort=False)
        if groups.ngroups > 1:
            source.remark(
                f"{product} becomes {groups.ngroups} products, as its lines differ in their tables or loadings"
            )
        for count, (_, variant) in enumerate(groups, 1):
            name = str(product)
            if groups.ngroups > 1 or name in KINDS:
                name = f"{name}_{count}"
                while name in taken:
                    name += "_"
            taken.add(name)
            yield name, str(product), variant


def _expenses(source: Source) -> dict[str, dict[str, float]]:
    columns = (Column("nom_prod", "text"), *numbers(" ".join((*_EXPENSES, *_FIXED_EXPENSES))))
    if (table := source.read_if_there(f"{FOLDER}/frais_passif.csv", *columns)) is None:
        return {}
    source.remark("expenses for each policy follow inflation, and those on amounts do not, whatever SimBEL's flags say")
    if table[list(_FIXED_EXPENSES)].any(axis=None):
        source.remark(f"{' and '.join(_FIXED_EXPENSES)} are left out: add them to per_policy in the table products")
    return {row["nom_prod"]: {key: row[name] for name, key in _EXPENSES.items()} for row in table.to_dict("records")}


def _savings(source: Source, name: str, lines: pd.DataFrame, found: ConvertedAssumptions) -> dict[str, Any]:
    first = lines.iloc[0].dropna()
    keys = {"premium_loading": first.get("chgt_prime")}
    if (rows := tables.lapse_rows(source, first.get("num_rach_tot"), first.get("num_rach_part"))) is not None:
        found.lapses.append(rows.assign(product=name))
    if (law := tables.lapse_law(source, first.get("num_rach_dyn_tot"))) is not None:
        found.set(law, "products", name, "dynamic_lapses")
        partial = tables.lapse_law(source, first.get("num_rach_dyn_part"))
        keys["dynamic_partial_lapses"] = bool(partial and (partial["largest_rise"] or partial["largest_fall"]))
        if keys["dynamic_partial_lapses"] and partial != law:
            source.remark(f"{name}: the dynamic law of total surrenders stands in for that of partial ones")
    if first.get("chgt_rach"):
        found.set([float(first["chgt_rach"])], "products", name, "exit_fee")
    if "tx_revalo_prec" in first and (rated := lines.dropna(subset="tx_revalo_prec"))["reserve"].any():
        keys["last_rate"] = np.average(rated["tx_revalo_prec"], weights=rated["reserve"])
        if rated["tx_revalo_prec"].nunique() > 1:
            source.remark(f"{name}: last year's rate is the mean of its lines', weighted by reserves")
    return keys


def _annuity(lines: pd.DataFrame) -> dict[str, Any]:
    first = lines.iloc[0].dropna()
    return {
        "instalment_loading": first.get("ch_arr"),
        "in_advance": not first["echu"] if "echu" in first else None,
        "pricing_table": first.get("life_table"),
    }


def _mention_defaults(source: Source, found: ConvertedAssumptions) -> None:
    with_lapses = {name for rows in found.lapses for name in rows["product"]}
    for row in found.products:
        given = {*row, *found.parameters.get("products", {}).get(row["name"], {})}
        if row["name"] in with_lapses:
            given |= {"lapses", "partial_lapses"}
        defaults = KINDS[row["kind"]]().model_dump(mode="json")
        absent = [key for key in _IN_USE[row["kind"]].split() if key not in given]
        listed = ", ".join(f"{key} {'from mortality/' if defaults[key] == '' else defaults[key]}" for key in absent)
        if absent:
            source.remark(f"{row['name']}: these defaults stand in: {listed}")


def convert_assumptions(source: Source, points: pd.DataFrame) -> tuple[pd.Series, ConvertedAssumptions]:
    """The product of each of `points`, and all the assumptions."""
    used = points.filter(["table", "spouse_table"]).melt()["value"].dropna().unique()
    found = ConvertedAssumptions(life_tables=tables.life_tables(source, list(used)))
    points = points.assign(life_table=_life_table(points, found.life_tables))
    expenses = _expenses(source)
    levies = source.read_if_there("parametres/hyp_canton/param_hyp_canton.csv", Column("tx_soc", "rate"))
    names = points["product"].copy()
    for name, product, lines in _variants(source, points):
        names[lines.index] = name
        kind = lines["kind"].iloc[0]
        keys = _savings(source, name, lines, found) if kind == "savings" else _annuity(lines)
        keys |= expenses.get(product, {})
        keys["life_table"] = lines["life_table"].iloc[0]
        keys["social_levy"] = None if levies is None else levies["tx_soc"].iloc[0]
        given = {key: value for key, value in keys.items() if key in KINDS[kind].model_fields and not pd.isna(value)}
        found.products.append({"name": name, "kind": kind, **given})
    for file, keys_of_columns in _PARAMETERS.items():
        if (table := source.read_if_there(file, *(Column(name, "rate") for name in keys_of_columns))) is not None:
            for column, key in keys_of_columns.items():
                found.set(float(table[column].iloc[0]), *key.split("."))
    _mention_defaults(source, found)
    return names, found
