"""The command that checks a workspace's inputs and parameters."""

import contextlib
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from cantonal.cli.common import AsJson, app, command, warn
from cantonal.errors import Fault, InputError

if TYPE_CHECKING:
    from cantonal.market import Market


@app.command()
def check(as_json: AsJson = False) -> None:
    """Check the inputs and the parameters, and list every fault."""
    with command(as_json) as output:
        from cantonal.workspace.layout import find_root

        warnings: list[str] = []
        try:
            with contextlib.chdir(find_root()):
                rows = _check(warnings)
        finally:
            for text in warnings:
                warn(text)
        output.data({"faults": [], "warnings": warnings, "rows": rows})
        output.table(("Portfolio", "Rows"), [(name, f"{count:,}") for name, count in rows.items()])
        output.line("The inputs and the parameters are sound.")


def _check_scenario_inputs(folder: Path, market: "Market", note: Callable[[str], None]) -> None:
    """A vendor's scenarios or a history of indices, if the parameters call for them."""
    from cantonal.alm import ProjectionParameters
    from cantonal.esg import EsgParameters
    from cantonal.inputs.scenarios import read_history, read_scenarios
    from cantonal.inputs.table import find_table
    from cantonal.workspace.parameters import sound_parameters

    esg = sound_parameters(Path(), "esg", EsgParameters)
    if esg.vendor.use:
        if (path := find_table(folder, "scenarios")) is None:
            raise InputError(Fault("esg.vendor.use is set, but the table scenarios is missing", str(folder)))
        horizon = sound_parameters(Path(), "projection", ProjectionParameters).horizon
        read_scenarios(path, market, horizon, esg.vendor.antithetic, note)
    elif esg.equity.model == "regime-switching" and (path := find_table(folder, "history")):
        read_history(path, market.valuation_date, note)


def _check(warnings: list[str]) -> dict[str, int]:
    """Returns the rows read in each table of the portfolio. A faulty parameter does not spare the inputs."""
    from cantonal.alm import ProjectionParameters
    from cantonal.inputs.market import read_market
    from cantonal.inputs.mortality import read_mortality
    from cantonal.inputs.portfolio import PortfolioParameters, read_portfolio
    from cantonal.inputs.portfolio_columns import COLUMNS
    from cantonal.inputs.table import gather
    from cantonal.market import MarketParameters
    from cantonal.mortality import MortalityParameters
    from cantonal.reporting.record import read_previous
    from cantonal.workspace.close_parameters import CloseParameters
    from cantonal.workspace.fingerprints import refresh_fingerprints
    from cantonal.workspace.layout import PREVIOUS, RAW
    from cantonal.workspace.parameters import mend_files, sound_parameters
    from cantonal.workspace.tasks import check_parameters

    root, raw, note = Path(), Path(RAW), warnings.append
    day: date | None = sound_parameters(root, "close", CloseParameters).valuation_date

    def market() -> None:
        nonlocal day
        read = read_market(raw / "market", day, sound_parameters(root, "market", MarketParameters), note)
        day = read.valuation_date
        _check_scenario_inputs(raw / "market", read, note)

    def mortality() -> None:
        read_mortality(raw / "mortality", note, sound_parameters(root, "mortality", MortalityParameters))

    def portfolio() -> dict[str, int]:
        glide = sound_parameters(root, "projection", ProjectionParameters).glide
        paths = None if glide.switching == "none" else glide.paths
        parameters = sound_parameters(root, "portfolio", PortfolioParameters)
        read, _ = read_portfolio(raw / "portfolio", day, parameters, note, lambda text: note(text[0]), paths)
        return {name: len(getattr(read, name)) for name in COLUMNS}

    def absent() -> None:
        raise InputError(Fault("the inputs are missing: put them there, or fetch them with `dvc pull`", RAW))

    refresh_fingerprints(root)
    mend_files(root)
    inputs = (lambda: read_previous(root / PREVIOUS), market, mortality, portfolio) if raw.is_dir() else (absent,)
    return dict(gather(lambda: check_parameters(root), *inputs)[-1])
