"""The command that checks a workspace's inputs and parameters."""

import contextlib
from datetime import date
from pathlib import Path

from cantonal.cli.common import AsJson, app, command, warn


@app.command()
def check(as_json: AsJson = False) -> None:
    """Check the inputs and the parameters, and list every fault."""
    with command(as_json) as output:
        from cantonal.workspace.layout import find_root

        warnings: list[str] = []
        try:
            with contextlib.chdir(find_root()):
                _check(warnings)
        finally:
            for text in warnings:
                warn(text)
        output.data({"faults": [], "warnings": warnings})
        output.line("The inputs and the parameters are sound.")


def _check(warnings: list[str]) -> None:
    from cantonal.errors import InputError
    from cantonal.inputs.market import MarketParameters, read_market
    from cantonal.inputs.mortality import read_mortality
    from cantonal.inputs.portfolio import PortfolioParameters, read_portfolio
    from cantonal.inputs.table import gather
    from cantonal.workspace.close_parameters import CloseParameters
    from cantonal.workspace.fingerprints import refresh_fingerprints
    from cantonal.workspace.layout import RAW
    from cantonal.workspace.parameters import Model, read_parameters
    from cantonal.workspace.tasks import check_parameters

    root, raw = Path(), Path(RAW)

    def sound(name: str, model: type[Model]) -> Model:
        """A faulty file is reported by `check_parameters`; the inputs are still checked, with the defaults."""
        try:
            return read_parameters(root, name, model)
        except InputError:
            return model()

    dates: list[date | None] = [sound("close", CloseParameters).valuation_date]

    def market() -> None:
        dates.append(
            read_market(raw / "market", dates[0], sound("market", MarketParameters), warnings.append).valuation_date
        )

    def portfolio() -> None:
        read_portfolio(
            raw / "portfolio", dates[-1] or date.today(), sound("portfolio", PortfolioParameters), warnings.append
        )

    refresh_fingerprints(root)
    gather(
        lambda: check_parameters(root), market, portfolio, lambda: read_mortality(raw / "mortality", warnings.append)
    )
