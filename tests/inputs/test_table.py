"""The reader of tables, on files as people and spreadsheets save them."""

import zipfile
from dataclasses import replace
from datetime import date, datetime

import openpyxl
import pandas as pd
import pytest
import xlsxwriter

from cantonal.errors import InputError
from cantonal.inputs.portfolio.columns import BONDS
from cantonal.inputs.tabular import limits
from cantonal.inputs.tabular.table import Column, find_table, read_named_table, read_table

COLUMNS = (
    Column("id", "text"),
    Column("sex", "text", choices=("M", "F")),
    Column("age", "integer", low=0, high=120),
    Column("reserve", low=0),
    Column("guaranteed_rate", "rate", low=-0.05, high=0.1),
    Column("unit_linked", required=False, low=0),
)
HEADER = "id,sex,age,reserve,guaranteed_rate"
PLAIN = f"{HEADER}\n007,M,40,1234.5,0.025\nZoé,F,55,2000000,0\n"
FRENCH = "Identifiant;Sexe;Âge;PM;TMG\r\n007;H;40;1\u00a0234,50 €;2,5 %\r\nZoé;Femme;55;2 000 000;0\r\n"
EXPECTED = {
    "id": ["007", "Zoé"],
    "sex": ["M", "F"],
    "age": [40, 55],
    "reserve": [1234.5, 2e6],
    "guaranteed_rate": [0.025, 0.0],
}


@pytest.fixture
def remarks():
    return []


@pytest.fixture
def read(tmp_path, remarks):
    def read(content, columns=COLUMNS, name="model_points.csv"):
        if content is not None:
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(tmp_path / name, columns, remarks.append)

    return read


@pytest.fixture
def faults(read):
    def faults(*arguments, **options):
        with pytest.raises(InputError) as raised:
            read(*arguments, **options)
        return raised.value.faults

    return faults


SAME = {
    "plain": PLAIN,
    "french": FRENCH,
    "byte-order mark": FRENCH.encode("utf-8-sig"),
    "utf-16 with tabs": FRENCH.replace(";", "\t").encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-be"),
    "windows-1252": FRENCH.encode("cp1252"),
    "one stray byte": FRENCH.encode().replace("é".encode(), b"\xe9"),
    "decomposed accents": PLAIN.replace("é", "e\u0301"),
    "old mac line ends": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.strip(),
    "bars": PLAIN.replace(",", "|"),
    "quotes after spaces": '"id", "sex", "age", "reserve", "TMG"\n"007", "M", 40, "1,234.5", 0.025\nZoé, F, 55, 2e6, 0',
    "thousands points": FRENCH.replace("1\u00a0234", "1.234").replace("2 000 000", "2.000.000"),
    "whole numbers with a point": PLAIN.replace("40", "40.0"),
    "headings as words": PLAIN.replace(HEADER, "ID ,SEX,Age (years),Reserve (EUR),Guaranteed Rate"),
    "per cent in the heading": PLAIN.replace("guaranteed_rate", "TMG (%)").replace("0.025", "2.5"),
    "thousands of euros": f"{HEADER.replace('reserve', 'PM en k€')}\n007,M,40,1.2345,0.025\nZoé,F,55,2000,0\n",
    "a row of units": PLAIN.replace("\n", "\n,,ans,EUR,%\n", 1).replace("0.025", "2.5"),
    "a separator line": "sep=;\r\n" + FRENCH,
    "titles and footers": f"Passif, au 30/09\n\n{PLAIN}\nTotal du passif,,,2001234.5,\nSource : inventaire\n",
    "blank rows": PLAIN.replace("\nZ", "\n\n  \n,,,,\nZ") + ",,,,\n\n",
    "separators at the end": PLAIN.replace("\n", ",\n"),
    "separators after the rows only": PLAIN.replace("25\n", "25,\n").replace(",0\n", ",0,\n"),
}


@pytest.mark.parametrize("kind", SAME)
def test_a_file_reads_the_same_however_it_was_saved(read, kind):
    assert read(SAME[kind]).to_dict("list") == EXPECTED


def test_all_that_is_left_out_or_guessed_is_mentioned(read, remarks):
    text = f"En euros\n{HEADER},unit_linkd,\n007,M,40,1,0,5,x\nZoé,F,55,2,0\nTotal,,,3,,,\n"
    read(text.encode("cp1252"))
    for words in ("Windows-1252", "En euros", "unit_linkd (is it unit_linked?)", "G (no heading)", "row 5", "row 4"):
        assert words in " ".join(remarks)


def test_a_plain_file_gives_no_remark(read, remarks):
    assert read(PLAIN).index.tolist() == [2, 3]
    assert remarks == []


def test_a_fault_names_the_row_that_a_spreadsheet_shows(faults):
    (fault,) = faults(f'Title\n\n{HEADER}\n"two\nlines",M,40,1,0\n\n  \nB,M,29.7,1,0\n')
    assert (fault.row, fault.column, fault.cause) == (7, "age", "'29.7' is not a whole number")
    assert fault.file.endswith("model_points.csv")


@pytest.mark.parametrize(
    ("row", "column", "cause"),
    [
        ("A,M,40,1,2.5", "guaranteed_rate", "per cent"),
        ("A,X,40,1,0", "sex", "one of M, F"),
        ("A,M,40,-1,0", "reserve", "below 0"),
        ("A,M,40,inf,0", "reserve", "not a number"),
        ("A,M,40,NaN,0", "reserve", "not a number"),
        ("A,M,40,5%,0", "reserve", "not a number"),
        ("A,M,40,$5,0", "reserve", "not a number"),
        ("A,M,40,12 34,0", "reserve", "not a number"),
        ("A,M,40,#REF!,0", "reserve", "spreadsheet's error"),
        ("#N/A,M,40,1,0", "id", "spreadsheet's error"),
        ("A,M,40,,0", "reserve", "is empty"),
        ('A,M,40,"1,234",0', "reserve", "reads two ways"),
        ("A,M,40,1,5,0", None, "more cells"),
        ('"A,M,40,1,0\nB,M,40,1,0\nC",M,40,1,0', None, "quotation mark"),
        ('"A,M,40,1,0\nB,M,40,1,0', None, "quotation mark"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused_with_its_cause(faults, row, column, cause):
    (fault,) = faults(f"{HEADER}\n{row}\n")
    assert (fault.row, fault.column) == (2, column)
    assert cause in fault.cause


@pytest.mark.parametrize("last", ["MP30", "MP30,M,4", "B;M;40;1 000;0 %", "Total Energies,M,40,,0"])
def test_a_damaged_last_row_is_not_taken_for_a_footer(faults, last):
    assert {fault.row for fault in faults(PLAIN + last)} == {4}


def test_a_complete_line_named_total_is_data(read):
    assert read(PLAIN + "TOTAL,M,40,1,0\n")["id"].tolist()[-1] == "TOTAL"


@pytest.mark.parametrize(
    ("rows", "reserves"),
    [
        ("A;M;40;1,234;0\nB;M;40;5,5;0", [1.234, 5.5]),
        ("A;M;40;1,234;0\nB;M;40;5.5;0", [1234, 5.5]),
        ("A;M;40;1,234;0,02", [1.234]),
        ("A;M;40;1,234;0\nB;M;40;1 234,567;0", [1.234, 1234.567]),
        ("A;M;40;1.234;0,02", [1234]),
        ("A;M;40;1.234;0.02", [1.234]),
        ("A;M;40;1.234;0\nB;M;40;1.000.000;0", [1234, 1e6]),
    ],
)
def test_the_other_numbers_settle_what_a_mark_means(read, rows, reserves):
    assert read(HEADER.replace(",", ";") + "\n" + rows)["reserve"].tolist() == reserves


def test_a_point_is_decimal_where_commas_part_the_cells(read):
    assert read(f"{HEADER}\nA,M,40,1.234,0\n")["reserve"].tolist() == [1.234]


def test_decimals_under_a_heading_in_per_cent_are_refused(faults):
    assert "could be in decimals" in faults(PLAIN.replace("guaranteed_rate", "TMG %"))[0].cause


def test_two_headings_for_one_column_are_refused(faults):
    assert "both name" in faults(f"{HEADER},AGE\nA,M,40,1,0,41\n")[0].cause


def test_a_missing_column_and_bad_cells_come_together(faults):
    found = faults("id,sex,age,encours,guaranteed_rate\nA,M,-1,1,0\n")
    assert [fault.column for fault in found] == ["reserve", "age"]
    assert "encours" in found[0].cause


def test_a_users_own_headings_and_codes_are_read(read):
    columns = [replace(COLUMNS[1], codes={"1": "M", "2": "F"}), replace(COLUMNS[3], heading="Encours fin")]
    table = read("sexe;ENCOURS_FIN;PM\n2;10;99\n", columns)
    assert table.to_dict("list") == {"sex": ["F"], "reserve": [10]}


def test_na_is_a_gap_in_an_optional_column_only(read, faults, remarks):
    assert read(f"{HEADER},unit_linked\nA,M,40,1,0,NA\n")["unit_linked"].isna().all()
    assert "NA is read as an empty cell" in remarks[0]
    assert faults(f"{HEADER}\nA,M,40,NA,0\n")[0].column == "reserve"


def test_many_faults_are_listed_briefly(faults):
    found = faults(HEADER + "\n" + "A,M,40,-1,0\n" * 50_000)
    assert len(found) == 11
    assert found[-1].cause == "and 49,990 more rows likewise"


def test_pandera_cannot_be_switched_off(faults):
    from pandera.config import config_context

    with config_context(validation_enabled=False):
        assert faults(f"{HEADER}\nA,M,400,1,0\n")[0].column == "age"


@pytest.mark.parametrize("content", [b"", b" \n\n", b"\x00\x01\x02\xff" * 50, b"PK\x03\x04 broken", b"PAR1 broken"])
def test_a_file_that_is_no_table_is_refused(faults, content):
    assert faults(content)[0].file.endswith("model_points.csv")


def test_a_header_alone_is_an_empty_table(read):
    assert read(HEADER).to_dict("list") == {name: [] for name in EXPECTED}


def write_book(path, **sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 1, row)


ROWS = [HEADER.split(","), ["007", "H", 40, 1234.5, 0.025], [], ["Zoé", "F", "55", "2 000 000,00", 0]]


def test_a_workbook_reads_like_its_csv_whatever_its_suffix(read, tmp_path, remarks):
    write_book(tmp_path / "model_points.xls", Notes=[["Read me"]], Feuil1=[["Titre"], [], *ROWS])
    table = read(None, name="model_points.xls")
    assert table.to_dict("list") == EXPECTED
    assert table.index.tolist() == [4, 6]
    assert "not Notes" in remarks[0]


def test_a_number_stored_as_such_is_never_ambiguous(read, tmp_path):
    write_book(tmp_path / "a.xlsx", a=[ROWS[0], [12, "M", 40, 1.234, "2,5 %"]])
    assert read(None, name="a.xlsx").iloc[0].tolist() == ["12", "M", 40, 1.234, 0.025]


def test_two_sheets_that_could_each_be_the_table_are_refused(faults, tmp_path):
    write_book(tmp_path / "a.xlsx", June=ROWS, September=ROWS)
    assert "June and September" in faults(None, name="a.xlsx")[0].cause


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1+1"])
def test_an_error_or_an_uncalculated_formula_is_not_an_empty_cell(faults, tmp_path, cell):
    book = openpyxl.Workbook()
    book.active.append([*ROWS[0], "unit_linked"])
    book.active.append([*ROWS[1], cell])
    book.save(tmp_path / "a.xlsx")
    (fault,) = faults(None, name="a.xlsx")
    assert (fault.row, fault.column) == (2, "unit_linked")


def test_a_cell_shown_in_per_cent_is_not_divided_again_by_its_heading(read, tmp_path):
    book = openpyxl.Workbook()
    for row in ([*ROWS[0][:4], "TMG (%)"], ROWS[1], [*ROWS[1][:4], 1.5]):
        book.active.append(row)
    for style in ("0.00%", "0.0 %"):
        book.active["E2"].number_format = style
        book.save(tmp_path / "a.xlsx")
        assert read(None, name="a.xlsx")["guaranteed_rate"].tolist() == [0.025, 0.015]


def test_parquet_is_checked_like_text(read, faults, tmp_path):
    pd.DataFrame(EXPECTED).astype({"guaranteed_rate": "float32", "sex": "category"}).to_parquet(tmp_path / "a.parquet")
    assert read(None, name="a.parquet").to_dict("list") == EXPECTED
    pd.DataFrame(EXPECTED | {"age": [40, 29.7]}).to_parquet(tmp_path / "a.parquet")
    assert faults(None, name="a.parquet")[0].row == 2


MATURITY = (Column("id", "text"), Column("maturity", "maturity"))


def maturities(*cells):
    return "id;échéance\n" + "".join(f"A;{cell}\n" for cell in cells)


@pytest.mark.parametrize(
    "cells",
    [
        ("2030-02-01", "2031-12-31 00:00:00"),
        ("01/02/2030", "31/12/2031"),
        ("2/1/2030", "12/31/2031"),
        ("01.02.2030", "20311231"),
        ("1er févr. 2030", "31-Dec-31"),
        ("47515", "48213"),
    ],
)
def test_the_order_of_day_and_month_is_settled_for_the_whole_column(read, cells):
    assert [each.date() for each in read(maturities(*cells), MATURITY)["maturity"]] == [
        date(2030, 2, 1),
        date(2031, 12, 31),
    ]


def test_a_maturity_may_be_a_term(read):
    assert read(maturities("7,5", "10 ans", "6M"), MATURITY)["maturity"].tolist() == [7.5, 10, 0.5]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["01/02/2030"], "reads two ways"),
        (["31/12/2030", "12/31/2030"], "others the month"),
        (["30/02/2030"], "calendar"),
        (["2035"], "neither"),
    ],
)
def test_a_doubtful_date_is_refused(faults, cells, cause):
    assert cause in faults(maturities(*cells), MATURITY)[0].cause


def test_the_user_may_settle_the_order(read):
    columns = [replace(column, day_first=True) for column in MATURITY]
    assert read(maturities("01/02/2030"), columns)["maturity"].iloc[0] == pd.Timestamp(2030, 2, 1)


def test_excel_dates_are_dates(read, tmp_path):
    write_book(tmp_path / "a.xlsx", a=[["id", "maturity"], ["A", datetime(2030, 2, 1)], ["B", 7]])
    assert read(None, MATURITY, "a.xlsx")["maturity"].tolist() == [pd.Timestamp(2030, 2, 1), 7]


def test_ratings_of_any_agency_are_put_on_one_scale(read, faults):
    scale = {"Aaa": "AAA", "Aa3": "AA-", "Baa1": "BBB+", "Ba2": "BB", "Caa1": "CCC+", "A (low)": "A-", "bbb-": "BBB-"}
    scale |= {"AA+u": "AA+", "A- *-": "A-", "SD": "D", "WR": "NR", "non noté": "NR", "CQS 3": "BBB"}
    assert read("notation\n" + "\n".join(scale), BONDS[1:2])["rating"].tolist() == list(scale.values())
    assert len(faults("rating\n2\nA-1\nAAA+\n", BONDS[1:2])) == 3


def test_a_table_is_found_under_its_french_name_and_only_once(tmp_path):
    for name in ("Obligations.CSV", "~$bonds.xlsx"):
        (tmp_path / name).touch()
    assert find_table(tmp_path, "bonds").name == "Obligations.CSV"
    (tmp_path / "bonds.xlsx").touch()
    with pytest.raises(InputError, match="keep one"):
        find_table(tmp_path, "bonds")


def test_a_table_may_be_a_sheet_of_the_folders_workbook(tmp_path):
    (folder := tmp_path / "portfolio").mkdir()
    write_book(folder / "portfolio.xlsx", bonds=[["x"]], model_points=ROWS)
    assert read_named_table(folder, "model_points", COLUMNS, print).to_dict("list") == EXPECTED


def test_too_many_rows_are_refused(faults):
    assert "the limit is 100,000" in faults("id\n" + "A\n" * 100_001, COLUMNS[:1], "bonds.csv")[0].cause


def test_a_file_too_large_once_unzipped_is_refused(faults, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "LARGEST_FILE", 10_000)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", "0" * 20_000)
    assert "20,000 bytes once unzipped" in faults(None, name="a.xlsx")[0].cause
