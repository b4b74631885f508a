"""Whatever is written in one convention is read back exactly, and no content crashes the reader."""

import csv
import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cantonal.errors import InputError
from cantonal.inputs.portfolio.columns import BONDS
from cantonal.inputs.tabular.table import Column, read_table

COLUMNS = (Column("id", "text"), Column("amount"), Column("rate", "rate"), Column("maturity", "maturity"))
NAMES = st.text('abcé€0;,"=<|', min_size=1, max_size=8).map("x{}x".format)
LINES = st.tuples(
    NAMES,
    st.integers(-(10**13), 10**13),
    st.integers(0, 9999),
    st.dates(pd.Timestamp(2026, 1, 1).date(), pd.Timestamp(2140, 1, 1).date()),
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "table.csv"


@settings(max_examples=100)
@given(
    lines=st.lists(LINES, min_size=1, max_size=6),
    marks=st.sampled_from([("", "."), (",", "."), ("", ","), (" ", ","), ("\u00a0", ","), (".", ",")]),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    dates=st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%Y%m%d", "%d %b %Y"]),
    titles=st.integers(0, 3),
)
def test_what_is_written_is_read_back(path, lines, marks, separator, encoding, line_end, dates, titles):
    convention, text = str.maketrans(dict(zip(",.", marks, strict=True))), io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=line_end)
    writer.writerows([*[["État du portefeuille"]] * titles, ["ID", "Montant", "Taux", "Échéance"]])
    for name, cents, points, day in lines:
        numbers = (f"{cents / 100:,.2f}".translate(convention), f"{points / 100:.2f} %".translate(convention))
        writer.writerow([name, *numbers, day.strftime(dates)])
    path.write_bytes(text.getvalue().encode(encoding))
    table = read_table(path, COLUMNS, lambda _: None)
    assert list(table.itertuples()) == [
        (row, name, cents / 100, points / 10_000, pd.Timestamp(day))
        for row, (name, cents, points, day) in enumerate(lines, titles + 2)
    ]


@settings(max_examples=200)
@given(st.data())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(path, data):
    content = bytearray(
        b"id,rating,coupon,maturity,nominal,book_value,market_value,duration\n"
        b'A,AA,0.02,2030-12-31,100,99.5,101,4\n"B",Baa1,3%,31/12/2031,1e3,990,1001,\n'
    )
    pieces = st.sampled_from([b",", b";", b'"', b"\n", b"\r", b"\0", b"-", b"%", b"9999", b"e", b" ", b"\xff", b"."])
    for _ in range(data.draw(st.integers(1, 4))):
        start = data.draw(st.integers(0, len(content)))
        content[start : start + data.draw(st.sampled_from([0, 1, 5, 200]))] = data.draw(pieces)
    path.write_bytes(content)
    try:
        table = read_table(path, BONDS, lambda _: None)
    except InputError as error:
        assert all(fault.file == str(path) for fault in error.faults)
    else:
        assert table[[column.name for column in BONDS if column.required]].notna().all(axis=None)
