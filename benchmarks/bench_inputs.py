"""Reading and checking a large table of model points, against pandas reading the same file unchecked."""

import sys
import tempfile
from contextlib import suppress
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as arrow
import pyarrow.csv

from benchmarks.common import best_time
from cantonal.errors import InputError
from cantonal.inputs.portfolio.columns import MODEL_POINTS
from cantonal.inputs.tabular.table import read_table
from cantonal.workspace.parameters import write_changes
from cantonal.workspace.pipeline.graph import read_graph
from cantonal.workspace.pipeline.inspection import Inspection
from cantonal.workspace.template.create import write_template

SAMPLE = Path(__file__).parents[1] / "data/sample/portfolio/model_points.csv"


def model_points(rows: int) -> pd.DataFrame:
    """The sample's, drawn again with other amounts."""
    draws = np.random.default_rng(1)
    points = pd.read_csv(SAMPLE).sample(rows, replace=True, random_state=draws)
    amounts = {name: (points[name] * draws.uniform(0.5, 2, rows)).round(2) for name in ("reserve", "unit_linked")}
    return points.assign(id=[f"MP{number}" for number in range(rows)], **amounts)


def written(points: pd.DataFrame) -> bytes:
    stream = arrow.BufferOutputStream()
    options = pyarrow.csv.WriteOptions(quoting_style="none")
    pyarrow.csv.write_csv(arrow.Table.from_pandas(points, preserve_index=False), stream, options)
    return bytes(stream.getvalue())


def main(rows: int) -> None:
    points = model_points(rows)
    plain = written(points)
    files = {
        "plain": plain,
        "semicolons, decimal commas": plain.translate(bytes.maketrans(b",.", b";,")),
        "every row at fault": written(points.assign(age=points["age"] + 0.5, guaranteed_rate=2.5)),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model_points.csv"

        def read() -> None:
            with suppress(InputError):
                read_table(path, MODEL_POINTS, print)

        path.write_bytes(plain)
        peer = best_time(lambda: pd.read_csv(path), repeats=1)
        print(f"{rows:,} model points; pandas.read_csv, unchecked: {peer:.1f} CPU s")
        for name, content in files.items():
            path.write_bytes(content)
            seconds = best_time(read, repeats=1)
            print(f"{name}: {seconds:.1f} CPU s, {seconds / peer:.1f} times pandas")


def policy_file(rows: int) -> None:
    """A policy system's export, with dates, through the whole reader, its rules and the shipped suites."""
    draws = np.random.default_rng(1)
    day = date(2025, 9, 30)

    def dates(fewest: int, most: int) -> np.ndarray:
        days = pd.Timestamp(day) - pd.to_timedelta(np.arange(fewest, most), "D")
        return days.strftime("%d/%m/%Y").to_numpy()[draws.integers(most - fewest, size=rows)]

    reserves = draws.uniform(100, 90_000, rows).round(2)
    policies = {
        "id": np.arange(rows),
        "product": draws.choice(["A", "B"], rows),
        "sex": draws.choice(["H", "F"], rows),
        "birth_date": dates(11_000, 35_000),
        "effective_date": dates(0, 11_000),
        "maturity": dates(-7_000, 0),
        "reserve": reserves,
    }
    tables = {
        "products": "name,kind,guaranteed_rate,profit_share,loading\nA,savings,0,0.9,0.008\nB,savings,0,1,0.006",
        "lapses": "product,seniority,total\nA,0,0.02\nA,8,0.05",
        "bonds": "id,rating,coupon,maturity,nominal,book_value,market_value",
        "assets": f"id,class,book_value,market_value\nC,cash,{reserves.sum()},{reserves.sum()}",
        "balance_sheet": "item,amount\nown_funds,0",
    }
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        write_template(root)
        write_changes(root, {"close.valuation_date": day.isoformat()})
        (folder := root / "data/raw/portfolio").mkdir(parents=True)
        (folder / "model_points.csv").write_bytes(written(pd.DataFrame(policies)))
        for table, text in tables.items():
            (folder / f"{table}.csv").write_text(text)
        peer = best_time(lambda: pd.read_csv(folder / "model_points.csv"), repeats=1)
        stage = read_graph(root)["portfolio"]
        seconds = best_time(lambda: Inspection(root).check(stage), repeats=2)
    print(f"{rows:,} policies with dates, read and checked: {seconds:.1f} CPU s, {seconds / peer:.1f} times pandas")


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 2_000_000
    main(count)
    policy_file(count // 2)
