"""Parameter files as people save and type them."""

from datetime import date
from typing import Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import Field

from cantonal.errors import InputError
from cantonal.parameters.yaml_files import parse_assignments
from cantonal.settings import Settings, Share
from cantonal.workspace.parameters import read_parameters, valid_parameters, validate, write_changes


class Inner(Settings):
    rate: Share = 0.0
    lapses: tuple[float, ...] = ()


class Model(Settings):
    day: date | None = None
    count: int = Field(1, ge=1)
    regime: Literal["2015", "2027"] | None = None
    name: str = ""
    enabled: bool = False
    inner: Inner = Inner()


PLAIN = (
    '# Arrêté\nday: "2025-09-30"\ncount: 2027\nregime: "2027"\nname: "2,5 %"\nenabled: true\ninner:\n  rate: 0.025\n'
)
EXPECTED = Model(day=date(2025, 9, 30), count=2027, regime="2027", name="2,5 %", enabled=True, inner=Inner(rate=0.025))
SAME = {
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "windows-1252": PLAIN.encode("cp1252"),
    "windows line ends": PLAIN.replace("\n", "\r\n"),
    "tabs": PLAIN.replace("  ", "\t").replace("count: ", "count:\t"),
    "no-break spaces": PLAIN.replace("count: ", "count\u00a0:\u00a0"),
    "curly quotes": PLAIN.replace('"2027"', "“2027”"),
    "an unquoted date": PLAIN.replace('"2025-09-30"', "2025-09-30  # T3"),
    "a french date": PLAIN.replace('"2025-09-30"', "30/09/2025"),
    "an unquoted regime": PLAIN.replace('"2027"', "2027"),
    "per cent": PLAIN.replace("0.025", "2,5 %"),
    "a decimal comma": PLAIN.replace("0.025", "0,025"),
    "spaces in thousands": PLAIN.replace("count: 2027", "count: 2 027"),
    "oui": PLAIN.replace("true", "Oui"),
}


@pytest.fixture
def save(tmp_path):
    def save(content):
        (tmp_path / "params").mkdir(exist_ok=True)
        (tmp_path / "params/a.yaml").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path

    return save


@pytest.mark.parametrize("kind", SAME)
def test_a_file_reads_the_same_however_it_was_saved_and_dvc_can_lock_it(save, kind):
    import json

    from dvc.utils.serialize import load_yaml

    root = save(SAME[kind])
    assert read_parameters(root, "a", Model) == EXPECTED
    write_changes(root, {})
    locked = json.loads(json.dumps(load_yaml(str(root / "params/a.yaml"))))
    assert validate("a", locked, Model) == EXPECTED
    assert (root / "params/a.yaml").read_text("utf-8").startswith("# Arrêté\n")


def test_a_file_that_dvc_reads_is_left_as_it_is(save):
    root = save(SAME["windows line ends"])
    write_changes(root, {})
    assert (root / "params/a.yaml").read_bytes() == SAME["windows line ends"].encode()


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("inner:\n  rate: 2.5", 2, "write 2.5%"),
        ("count: 1,000", 1, "'1,000'"),
        ("count: 2,5", 1, "fractional"),
        ("day: 01/02/2025", 1, "date"),
        ("count:", 1, "it is empty"),
        ("inner:\n  rates: 0.1", 2, "no such key (is it rate?)"),
        ("count: 1\ncount: 2", 2, "duplicate"),
        ("inner:\n  lapses: [0,03]", 2, "decimals with a point"),
        ("inner:\n  lapses: [1,5, 2,5]", 2, "decimals with a point"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused_with_its_line(save, text, line, cause):
    with pytest.raises(InputError) as raised:
        read_parameters(save(text), "a", Model)
    (fault,) = raised.value.faults
    assert (fault.file, fault.row) == ("params/a.yaml", line)
    assert cause in fault.cause


@pytest.mark.parametrize(
    ("text", "values"), [("[1,2,3]", (1, 2, 3)), ("[0.1,0.2]", (0.1, 0.2)), ("[3%, 4 %]", (0.03, 0.04))]
)
def test_an_ordinary_list_is_read(save, text, values):
    assert read_parameters(save(f"inner:\n  lapses: {text}  # not [0,03]"), "a", Model).inner.lapses == values


@given(st.integers(0, 10_000), st.sampled_from(".,"), st.sampled_from(["%", " %"]))
def test_a_rate_in_per_cent_is_the_same_number_as_in_decimals(points, mark, sign):
    (text,) = parse_assignments([f"rate={points // 100}{mark}{points % 100:02}{sign}"]).values()
    assert validate("a", {"rate": text}, Inner).rate == points / 10_000


def test_a_check_goes_on_with_the_keys_that_are_sound(save):
    assert valid_parameters(save("count: 0\nname: kept\nextra: 1"), "a", Model) == Model(name="kept")
