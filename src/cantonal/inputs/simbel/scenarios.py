"""SimBEL's scenarios, in the layout of a vendor's set."""

import numpy as np
import pandas as pd

from cantonal.errors import Fault, InputError
from cantonal.inputs.simbel.source import Source
from cantonal.inputs.tabular.column import Column
from cantonal.inputs.tabular.sheets import open_sheets
from cantonal.inputs.tabular.table import table_of
from cantonal.messages import Message

_FOLDER = "parametres/esg/ESG"
_PATHS = {
    "deflator": ("deflateur", "Simulation_Deflateurs"),
    "equity": ("Action", "Simulation_Indices"),
    "property": ("Immo", "Simulation_Indices"),
    "inflation": ("Inflation", "Simulation_Indices"),
}


def _matrix(source: Source, file: str) -> pd.DataFrame:
    """A row a scenario, and a column for each whole number of years."""
    path = source.root / _FOLDER / file
    sheet = open_sheets(path)[0]
    years = {place: cell for place, cell in enumerate(sheet.rows[0]) if cell.isdigit()}
    table = table_of(sheet.cells(0, years), [Column(year) for year in years.values()], source.remark)
    if table.empty:
        cause = Message("there is no scenario under a row of years", "il n'y a aucun scénario sous une ligne d'années")
        raise InputError(Fault(cause, str(path)))
    return table.rename(columns=int).reset_index(drop=True)


def convert_scenarios(source: Source) -> pd.DataFrame | None:
    """As many scenarios and years as every file has. None if SimBEL's are not there."""
    columns = (
        Column("Nom", "text"),
        Column("Type", "text"),
        Column("Fichier", "text"),
        Column("num_index", required=False),
    )
    if (links := source.read_if_there(f"{_FOLDER}/noms_liens.csv", *columns)) is None:
        return None
    files = links.drop_duplicates("Type").set_index("Type")["Nom"].to_dict()
    if missing := [kind for kind in (*(kind for kind, _ in _PATHS.values()), "yield_curve") if kind not in files]:
        cause = Message(
            "no file is listed for {kinds}", "aucun fichier n'est répertorié pour {kinds}", kinds=", ".join(missing)
        )
        raise InputError(Fault(cause, links.attrs["file"], column="Type"))
    if len(files) < len(links):
        source.remark("only the first index of equity and of property is kept in the scenarios")
    paths = {name: _matrix(source, f"{folder}/{files[kind]}") for name, (kind, folder) in _PATHS.items()}
    curves: list[pd.DataFrame] = []
    for year in range(min(max(table.columns) for table in paths.values()) + 1):
        file = "Simulation_CourbeDesTaux/" + files["yield_curve"].replace("_0_an", f"_{year}_an")
        if year and not ("_0_an" in files["yield_curve"] and (source.root / _FOLDER / file).is_file()):
            break
        curves.append(_matrix(source, file))
    count = min(len(table) for table in (*paths.values(), *curves[1:]))
    curves[0] = curves[0].iloc[np.zeros(count, int)].reset_index(drop=True)
    by_year = [
        pd.DataFrame({"scenario": np.arange(1, count + 1), "year": year})
        .assign(**{name: table[year] for name, table in paths.items()})
        .join(curve.add_prefix("rate_"))
        for year, curve in enumerate(curves)
    ]
    source.remark(
        f"SimBEL's {count} scenarios of {len(curves) - 1} years are in market/scenarios.csv, but a close makes its own "
        f"unless you set esg.vendor.use=true and projection.horizon={len(curves) - 1}, and give their opening curve"
    )
    return pd.concat(by_year).sort_values(["scenario", "year"], ignore_index=True)
