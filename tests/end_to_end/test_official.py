"""Ordinary use of the real nine stages gives no wrong official close."""

import os
import shutil
import signal

import pandas as pd
import pytest

from cantonal.workspace.storage import git
from tests.end_to_end.waiting import eventually
from tests.support import SAMPLE, answer, cantonal
from tests.workspace.toy import every_file, make_team, page, settings_and_inputs, share

pytestmark = pytest.mark.slow

WHAT_IF = ("--set", "solvency.own_funds.surplus_funds=economic")


def deliver(root):
    """The sample's files for 2025Q4, with no `fund`, and a curve that is 10 basis points higher."""
    folder = root / "inbox/2025Q4"
    for name in ("market", "portfolio"):
        shutil.copytree(SAMPLE / name, folder / name)
    curve = pd.read_csv(folder / "market/curve.csv")
    curve.iloc[:, 1] += 0.001
    curve.to_csv(folder / "market/curve.csv", index=False)
    return folder


def funds(root, table):
    return pd.read_parquet(root / f"data/canton/{table}.parquet").set_index("id")["fund"]


def test_a_stale_clone_does_not_undo_a_correction(workspace, tmp_path):
    first = answer("history", cwd=workspace)["closes"][0]
    one, other = make_team(workspace, tmp_path)
    assets = pd.read_csv(one / "data/raw/portfolio/assets.csv")
    assets.loc[assets["class"] == "equity", "market_value"] *= 0.9
    assets.to_csv(one / "data/raw/portfolio/assets.csv", index=False)
    corrected = answer("close", "--direct", cwd=one)["summary"]
    assert corrected["own_funds"] < first["own_funds"]
    share(one)
    in_french = ("close", "--direct", "--set", "report.language=fr")
    git.git(other, "pull", "--tags")
    assert "cantonal pull" in answer(*in_french, cwd=other, code=2)["error"]
    cantonal("pull", cwd=other)
    result = answer(*in_french, cwd=other)
    assert (result["tag"], result["summary"]) == ("close/2025Q3.3", corrected)
    assert "Référence de l&#x27;arrêté : close/2025Q3.3." in page(other)


def test_a_what_if_does_not_enter_the_next_scheduled_close(workspace, start):
    untouched = every_file(workspace)
    trial = answer("close", "--direct", "--trial", *WHAT_IF, cwd=workspace)
    assert trial["summary"]["solvency_ratio"] > trial["last_close"]["summary"]["solvency_ratio"]
    assert every_file(workspace) == untouched
    before = settings_and_inputs(workspace)
    for how, options in ((signal.SIGTERM, ()), (signal.SIGKILL, ("--direct",))):  # the first is how Prefect cancels
        process = start("cantonal", "close", *options, *WHAT_IF, cwd=workspace)
        eventually(lambda process=process: "solvency: running" in process.errors.read_text(), every=0.05)
        os.kill(process.pid, how)
        assert process.wait(300)
        assert (settings_and_inputs(workspace) == before) == (how == signal.SIGTERM)
    deliver(workspace)
    result = answer("close", "--direct", "--quarter", "2025Q4", "--author", "schedule", cwd=workspace)
    assert (workspace / "params/solvency.yaml").read_bytes() == before["params/solvency.yaml"]
    assert git.close_tags(workspace) == ["close/2025Q3", "close/2025Q4"]
    assert {"portfolio/bonds.csv", "market/swaptions.csv", "market/equity_options.csv"} <= set(result["stale_inputs"])


def test_the_canton_is_not_split_again(workspace):
    before = {table: funds(workspace, table) for table in ("bonds", "assets", "model_points")}
    file = deliver(workspace) / "portfolio/bonds.csv"
    sold = before["bonds"].eq("per").idxmax()
    pd.read_csv(file).replace({"id": {sold: "BOUGHT"}}).iloc[::-1].to_csv(file, index=False)
    result = answer("close", "--direct", "--quarter", "2025Q4", cwd=workspace)
    assert result["summary"]["canton"]["status"] == "carried"
    assert result["summary"]["accounting_gap"] < 1e-9
    before["bonds"] = before["bonds"].rename({sold: "BOUGHT"})
    for table, earlier in before.items():
        assert funds(workspace, table).to_dict() == earlier.to_dict()
    listed = pd.read_excel(workspace / "data/canton/transfers.xlsx", "new_lines", engine="calamine")
    assert listed[["id", "fund"]].to_numpy().tolist() == [["BOUGHT", "per"]]
    assert "BOUGHT (per)" in page(workspace)
    assert answer("sign", "2025Q4", cwd=workspace)["signed"]
    again = answer("close", "--direct", "--until", "canton", "--set", "canton.new_split=2025Q4", cwd=workspace)
    assert again["summary"]["canton"]["status"] == "split"
