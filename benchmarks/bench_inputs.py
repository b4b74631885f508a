"""Reading and checking a large table of model points, against pandas reading the same file unchecked."""

import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as arrow
import pyarrow.csv

from benchmarks.common import best_time
from cantonal.errors import InputError
from cantonal.inputs.portfolio.columns import MODEL_POINTS
from cantonal.inputs.tabular.table import read_table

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


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2_000_000)
