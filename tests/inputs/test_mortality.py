import shutil

import numpy as np
import pandas as pd
import pytest

from cantonal.errors import InputError
from cantonal.inputs.mortality.read import read_deaths, read_mortality
from cantonal.mortality import MortalityParameters
from tests.mortality.invented import hmd_text
from tests.support import SAMPLE, shared

DEATHS = [
    (2000, "109", 4.5, 0, 4.5),
    (2000, "110+", 2, ".", "."),
    (2001, "109", 3, 1, 4),
    (2001, "110+", 1.25, 0, 1.25),
]
EXPOSURES = [(2000, "109", 9, 2, 11), (2000, "110+", 4, 1, 5), (2001, "109", 8, 3, 11), (2001, "110+", 3, 0, 3)]
WOMEN = [[2000, 109, 4.5, 9], [2000, 110, 2, 4], [2001, 109, 3, 8], [2001, 110, 1.25, 3]]
LX = "table,age,lx\nTGH05,60,100\nTGH05,61,50\nTGF05,60,100\nTGF05,61,70\n"
LONG = "year,age,sex,deaths,exposure\n"
LONG += "2000,109,F,4.5,9\n2000,110+,F,2,4\n2001,109,F,3,8\n2001,110,F,1.25,3\n2000,110,M,.,1\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "Deaths_1x1.txt").write_text(hmd_text("Deaths", DEATHS))
    (tmp_path / "Exposures_1x1.txt").write_text(hmd_text("Exposure to risk", EXPOSURES))
    (tmp_path / "tables.csv").write_text(LX)
    return tmp_path


def read(folder, parameters=None):
    warnings = []
    return read_mortality(folder, warnings.append, parameters), " ".join(warnings)


def women(table):
    return table.query("sex == 'F'")[["year", "age", "deaths", "exposure"]].to_numpy().tolist()


def without_hmd(folder):
    for path in folder.glob("*.txt"):
        path.unlink()


def stripped(text, lines=2):
    return "\n".join(text.splitlines()[lines:])


def delimited(text, separator):
    return "\n".join(separator.join(line.split()) for line in stripped(text).splitlines())


@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: stripped(text).encode("utf-8-sig"),
        lambda text: stripped(text, 3).encode(),
        lambda text: delimited(text, ",").encode(),
        lambda text: delimited(text, ";").replace(".5", ",5").replace(".25", ",25").encode(),
    ],
    ids=["downloaded", "utf16", "no title", "no header", "csv", "french csv"],
)
def test_hmd_files_are_read_however_they_were_saved(folder, saved):
    for path in folder.glob("*.txt"):
        path.write_bytes(saved(path.read_text()))
    data, warnings = read(folder)
    assert (women(data.national), warnings) == (WOMEN, "")
    assert data.national.query("sex == 'M'")["deaths"].isna().tolist() == [False, True, False, False]


def test_the_title_says_what_a_file_holds_and_otherwise_its_name(folder):
    (folder / "Deaths_1x1.txt").rename(folder / "a.txt")
    (folder / "Mx_1x1.txt").write_text(stripped(hmd_text("Death rates", DEATHS)))
    data, warnings = read(folder)
    assert women(data.national) == WOMEN
    assert "Mx_1x1.txt is ignored: it holds death rates" in warnings
    (folder / "a.txt").write_text(stripped(hmd_text("Deaths", DEATHS)))
    with pytest.raises(InputError, match=r"a\.txt: neither its title nor its name"):
        read(folder)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: "\n<!DOCTYPE html>\n<html><title>Log in</title></html>", "this is a web page"),
        (lambda text: "", "the file is empty"),
        (lambda text: text[:-20], "row 7: should have 5 cells"),
        (lambda text: text.replace("4.5", "x", 1), "row 4, column Female: 'x' is not a number"),
        (lambda text: text.replace("4.5", "-4", 1), "row 4, column Female: '-4' is not a number, 0 or more"),
        (lambda text: text.replace("109", "105-109"), "row 4, column Age: '105-109' is not a single age"),
        (lambda text: text.replace("2001", "2000"), "row 6: repeats an earlier year and age"),
        (lambda text: text.replace("period", "cohort"), "this is a cohort file"),
        (lambda text: text.replace("Deaths", "Exposure to risk"), "HMD's deaths are missing"),
    ],
)
def test_a_bad_hmd_file_is_refused_with_its_cause(folder, change, message):
    path = folder / "Deaths_1x1.txt"
    path.write_text(change(path.read_text()))
    with pytest.raises(InputError, match=message):
        read(folder)


def test_swapped_or_mismatched_files_are_noticed(folder):
    deaths, exposures, warnings = folder / "Deaths_1x1.txt", folder / "Exposures_1x1.txt", []
    with pytest.raises(InputError, match="holds exposures, where deaths are expected"):
        read_deaths(exposures, deaths, print)
    with pytest.raises(InputError, match="come in two files"):
        read_deaths(deaths, None, print)
    deaths.write_text(deaths.read_text().replace("Invented", "Elsewhere"))
    read_deaths(deaths, exposures, warnings.append)
    assert "Elsewhere" in warnings[0]
    for path in (deaths, exposures):
        path.write_text(stripped(path.read_text()))
    with pytest.raises(InputError, match="are they swapped"):
        read_deaths(exposures, deaths, print)


@pytest.mark.parametrize("name", ["experience.csv", "Décès et expositions 2024.xlsx", "france.parquet"])
def test_a_table_of_deaths_is_found_under_any_name(folder, name):
    without_hmd(folder)
    (folder / "long.tmp").write_text(LONG)
    table, path = pd.read_csv(folder / "long.tmp", dtype=str), folder / name
    getattr(table, {".csv": "to_csv", ".xlsx": "to_excel", ".parquet": "to_parquet"}[path.suffix])(path, index=False)
    data, warnings = read(folder)
    assert women(data.national) == women(read_deaths(path, None, print)) == WOMEN
    assert np.isnan(data.national["deaths"].iloc[-1])
    assert "long.tmp is ignored" in warnings


def test_the_insureds_deaths_are_kept_apart_from_the_nations(folder):
    (folder / "décès assurés.csv").write_text(LONG)
    assert women(read(folder)[0].insured) == WOMEN
    (folder / "other.csv").write_text(LONG)
    with pytest.raises(InputError, match=r"other\.csv and Deaths_1x1\.txt each hold national deaths"):
        read(folder)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LONG + "2001,110,F,1,3\n", "row 7: repeats an earlier year, age and sex"),
        ("year,age,sex,deaths\n2000,60,F,1\n", "column exposure: the column is missing"),
        (LX + "TGF05,62,80\n", "row 6: TGF05, age 62 has more survivors"),
        (LX + "TGF05,63,10\n", "row 6: TGF05, age 63 follows a missing age"),
        (LX + "tgf 05,61,70\n", "row 6: TGF05, age 61 is given twice"),
        ("Age;1950;1951\n60;100;100\n61;9O;91\n", "row 3, column 1950: '9O' is not a number of survivors"),
        ("Age;1950;1951\n60;100;100\n61;;91\n62;80;81\n", "row 4: bad, generation 1950, age 62 has more survivors"),
        ("age,lx\n", "there are no rows under the header"),
        (LX, "bad.csv and tables.csv each hold the life table TGH05"),
    ],
)
def test_a_bad_table_is_refused_with_its_row(folder, text, message):
    without_hmd(folder)
    (folder / "bad.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read(folder)


@pytest.mark.parametrize("title", [[], [["", "ANNEE DE NAISSANCE", ""]]])
def test_a_generation_workbook_is_read_with_or_without_its_title(folder, title):
    (folder / "tables.csv").unlink()
    rows = pd.DataFrame([*title, ["Age", 1935, 1936], [60, 0, 100], [61, 100, 90], [62, 80, 0]])
    with pd.ExcelWriter(folder / "réglementaires.xlsx") as book:
        for sheet in ("TGF05", "Table TGH 05"):
            rows.to_excel(book, sheet_name=sheet, header=False, index=False)
    tables = read(folder)[0].tables.pivot(index="age", columns=["table", "generation"], values="lx")
    assert (
        tables["TGH05"].to_dict("list") == tables["TGF05"].to_dict("list") == {1935: [0, 100, 80], 1936: [100, 90, 0]}
    )


def test_a_grid_may_have_its_ages_anywhere_and_other_columns(folder):
    (folder / "own.csv").write_text("1951,1950,note,age\n90,100,x,60\n80,70,,61\n")
    own = read(folder)[0].tables.query("table == 'own'")[["generation", "age", "lx"]]
    assert own.to_numpy().tolist() == [[1951, 60, 90], [1950, 60, 100], [1951, 61, 80], [1950, 61, 70]]


def test_a_table_without_a_name_takes_its_files(folder):
    (folder / "Ma table.csv").write_text("âge;lx\n60;100\n61;80,5\n")
    assert read(folder)[0].tables.query("table == 'Ma table'")["lx"].tolist() == [100, 80.5]


def test_the_parameters_say_what_must_be_there(folder):
    with pytest.raises(InputError, match="no exposure for men at ages 40-90 in 1970-2019"):
        read(folder, MortalityParameters())
    without_hmd(folder)
    with pytest.raises(InputError, match="national deaths are missing"):
        read(folder, MortalityParameters())
    assert read(folder, MortalityParameters(best_estimate="table"))[0].national is None


def test_the_sample_is_read_without_a_warning():
    assert read(SAMPLE / "mortality", MortalityParameters())[1] == ""


def test_the_real_files_give_their_check_values(tmp_path):
    for path in (*shared("data/mortality").glob("*.txt"), *shared("data/life_tables").glob("*.xls")):
        shutil.copy(path, tmp_path)
    data, warnings = read(tmp_path, MortalityParameters())
    assert warnings.startswith("Mx_1x1_France.txt is ignored")
    assert len(data.national) == 3 * 23_088
    assert data.national.query("year == 2023 and sex == 'T'")["deaths"].sum() == pytest.approx(623_958.99)
    assert len(data.national.query("sex == 'M' and exposure == 0")) == 655
    by_table = data.tables.query("(generation == 1960 and age == 61) or (generation != generation and age == 60)")
    lx = by_table.set_index("table")["lx"]
    assert lx[["TGF05", "TGH05", "TF00-02", "TH00-02"]].tolist() == [96_572, 96_085, 93_329, 85_538]
    with pytest.raises(InputError, match=r"were death rates \(Mx\) given"):
        (tmp_path / "rates.txt").write_text(stripped((tmp_path / "Mx_1x1_France.txt").read_text()))
        read_deaths(tmp_path / "rates.txt", tmp_path / "Exposures_1x1_France.txt", print)
