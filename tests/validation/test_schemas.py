"""A table is checked once for each content that it has."""

import numpy as np
import pandas as pd
import pytest

from cantonal.errors import ModelCheckError
from cantonal.tables.core import Table

SOUND = pd.DataFrame({"id": ["a", "b"], "amount": [1.0, 2.0]})


@pytest.fixture
def table():
    return Table("fees", "fees", {"id": str, "amount": float})


@pytest.mark.parametrize("change", [{"amount": np.inf}, {"amount": np.nan}, {"id": 1}, {"id": ["a", None]}])
def test_a_file_that_changes_after_it_was_checked_is_checked_again(table, tmp_path, change):
    path = tmp_path / "fees.parquet"
    table.save(SOUND, path)
    pd.testing.assert_frame_equal(table.load(path), SOUND)
    SOUND.assign(**change).to_parquet(path)
    for _ in range(2):
        with pytest.raises(ModelCheckError, match="does not meet its schema"):
            table.load(path)


def test_bytes_that_meet_one_schema_are_still_held_to_another(table, tmp_path):
    path = tmp_path / "fees.parquet"
    table.save(SOUND, path)
    with pytest.raises(ModelCheckError):
        Table("fees", "fees", {"amount": int}).load(path)


def test_a_column_of_objects_is_checked_as_it_comes_back(table, tmp_path):
    path = tmp_path / "fees.parquet"
    table.save(SOUND.assign(other=pd.Series([1.0, np.inf], dtype=object)), path)
    with pytest.raises(ModelCheckError):
        table.load(path)


def test_what_one_reader_edits_does_not_reach_the_next(table, tmp_path):
    path = tmp_path / "fees.parquet"
    table.save(SOUND, path)
    for _ in range(3):
        rows = table.load(path)
        pd.testing.assert_frame_equal(rows, SOUND)
        rows.loc[0, ["id", "amount"]] = "z", 9.0
        rows["amount"] *= 2
        rows["more"] = 1
