"""SimBEL's life tables, lapse tables and laws of dynamic lapses."""

from collections.abc import Collection

import pandas as pd

from cantonal.errors import Fault, InputError
from cantonal.inputs.simbel.source import Source, numbers
from cantonal.inputs.tabular.column import Column
from cantonal.messages import Message
from cantonal.mortality import OLDEST_AGE

FOLDER = "parametres/tables"
_LISTING = (Column("nom_table_R", "text"), Column("nom_table_csv", "text"), Column("type", "text", required=False))


def _listed(source: Source, listing: str, name: str) -> tuple[str, str] | None:
    """The file of a table, and its type."""
    if (files := source.read_if_there(f"{FOLDER}/{listing}", *_LISTING)) is None:
        return None
    rows = files[files["nom_table_R"] == name].to_dict("records")
    if not rows:
        cause = Message("the table {name} is not listed", "la table {name} n'est pas répertoriée", name=name)
        raise InputError(Fault(cause, files.attrs["file"], column="nom_table_R"))
    return f"{FOLDER}/{rows[0]['nom_table_csv']}", str(rows[0].get("type"))


def table_name(name: str) -> str:
    """Apart from the regulatory tables, which the user adds."""
    return f"SimBEL {name}"


def life_tables(source: Source, names: Collection[str]) -> dict[str, pd.DataFrame]:
    """By SimBEL's name: `table, generation, age`, and `lx` or `qx`. One generation makes a period table."""
    tables = {}
    columns = (Column("gen", "integer"), Column("age", "integer"), Column("valeur"))
    for name in names:
        found = _listed(source, "empl_tables_morta.csv", name)
        if found is None or (rows := source.read_if_there(found[0], *columns)) is None:
            continue
        rows = rows[rows["age"] <= OLDEST_AGE]
        table = pd.DataFrame({"table": table_name(name), "age": rows["age"]})
        table["qx" if found[1] == "qx" else "lx"] = rows["valeur"]
        if rows["gen"].nunique() > 1:
            table["generation"] = rows["gen"]
            source.remark("in a table by generation, a life's is the valuation year less its age, not the column gen")
        tables[name] = table
    return tables


def _rates(source: Source, name: str | None) -> pd.DataFrame | None:
    """Seniority down and age across. SimBEL's first row and column hold below them too, so they start at 0."""
    if name is None or (found := _listed(source, "empl_tables_rachats.csv", name)) is None:
        return None
    rows = source.read(found[0], Column("anc", "integer"), Column("age", "integer"), Column("taux_rachat", "rate"))
    if len(again := rows.index[rows.duplicated(["anc", "age"])]):
        cause = Message(
            "an earlier row has this seniority and age", "une ligne précédente a cette ancienneté et cet âge"
        )
        raise InputError(Fault(cause, rows.attrs["file"], int(again[0]), "age"))
    grid = rows.set_index(["anc", "age"])["taux_rachat"].unstack().ffill(axis=1).bfill(axis=1)
    return grid.rename(index={grid.index[0]: 0}, columns={grid.columns[0]: 0})


def lapse_rows(source: Source, total: str | None, partial: str | None) -> pd.DataFrame | None:
    """`seniority, age, total, partial`, on the seniorities and ages of both tables."""
    if (totals := _rates(source, total)) is None:
        return None
    partials = _rates(source, partial)
    totals, partials = totals.align(0 * totals if partials is None else partials)
    grids = {"total": totals, "partial": partials}
    columns = {name: grid.ffill().ffill(axis=1).stack() for name, grid in grids.items()}
    return pd.DataFrame(columns).rename_axis(["seniority", "age"]).reset_index()


def lapse_law(source: Source, name: str | None) -> dict[str, float] | None:
    """As `dynamic_lapses` takes it."""
    if name is None or (found := _listed(source, "empl_param_rachats_conj.csv", name)) is None:
        return None
    law = source.read(found[0], *numbers("alpha beta gamma delta RCMIN RCMAX")).iloc[0]
    keys = {"rise_full": "alpha", "rise_start": "beta", "fall_start": "gamma", "fall_full": "delta"}
    bounds = {"largest_rise": float(law["RCMAX"]), "largest_fall": abs(float(law["RCMIN"]))}
    return {key: float(law[column]) for key, column in keys.items()} | bounds
