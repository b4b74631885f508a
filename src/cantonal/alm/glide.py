"""PER glide paths: the low-risk share of savings by years to retirement."""

from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from cantonal import regulation
from cantonal.arrays import Floats
from cantonal.errors import first_of
from cantonal.messages import Message
from cantonal.settings import Settings, Share

Profile = Literal["prudent", "balanced", "dynamic", "offensive"]


@cache
def _floors(profile: str) -> tuple[Floats, Floats]:
    floors = regulation.table("glide_floors")
    bands = floors[floors["profile"] == profile]
    return bands["years_up_to"].to_numpy(float), bands["low_risk_share"].to_numpy(float)


def legal_floor(profile: Profile, years: ArrayLike) -> Floats:
    """The least low-risk share that the law allows. A band includes its upper edge."""
    edges, shares = _floors(profile)
    return shares[np.searchsorted(edges, years)]


class GlidePath(Settings):
    profile: Profile
    """The legal profile, whose floors the path must meet."""
    low_risk: dict[int, Share] = Field(min_length=1)
    """The low-risk share by years to retirement: linear between these knots, flat outside them."""

    def low_risk_share(self, years: ArrayLike) -> Floats:
        knots = sorted(self.low_risk)
        return np.interp(np.asarray(years, dtype=float), knots, [self.low_risk[knot] for knot in knots])

    @model_validator(mode="after")
    def _meets_the_floors(self) -> "GlidePath":
        years = np.arange(71)
        shares = self.low_risk_share(years)
        floors = legal_floor(self.profile, years)
        if (year := first_of(years[shares < floors - 1e-12])) is not None:
            raise ValueError(
                Message(
                    "{year} years before retirement the low-risk share is {share:.1%}, under the legal floor of "
                    "{floor:.0%} for a {profile} profile",
                    "à {year} ans de la retraite, la part à faible risque est de {share:.1%}, sous le minimum "
                    "légal de {floor:.0%} du profil {profile}",
                    year=year,
                    share=shares[year],
                    floor=floors[year],
                    profile=self.profile,
                )
            )
        return self


def _path(profile: Profile, *shares: float) -> GlidePath:
    return GlidePath(profile=profile, low_risk=dict(zip((40, 20, 10, 5, 2, 0), shares, strict=True)))


class Glide(Settings):
    switching: Literal["secure", "rebalance", "none"] = "secure"
    """A model point on a path keeps its low-risk share in the euro fund, and its premiums follow the path. Each year
    `secure` moves units into the euro fund when that share is short; `rebalance` moves money both ways. With `none`
    the path is ignored."""
    equity_share: Share = 0.479
    """Equity's share of the risky assets on a path; the rest is property."""
    cash_share: Share = 0.0844
    """The cash held before retirement by a fund whose allocation follows a path."""
    paths: dict[str, GlidePath] = Field(
        default={
            "prudent": _path("prudent", 0.40, 0.50, 0.65, 0.80, 0.90, 1.0),
            "balanced": _path("balanced", 0.20, 0.30, 0.45, 0.60, 0.75, 1.0),
            "balanced_steep": _path("balanced", 0.0, 0.35, 0.60, 0.75, 0.90, 1.0),
            "dynamic": _path("dynamic", 0.0, 0.10, 0.20, 0.35, 0.55, 1.0),
        }
    )
    """The paths that the column `glide_path` may name."""

    def allocation(self, path: str, years: ArrayLike) -> dict[str, Floats]:
        """The weights of a fund that follows `path`, at the given years to retirement."""
        low_risk = self.paths[path].low_risk_share(years)
        cash = np.where(np.asarray(years) > 0, np.minimum(self.cash_share, low_risk), 0.0)
        equity = (1 - low_risk) * self.equity_share
        return {"cash": cash, "bonds": low_risk - cash, "equity": equity, "property": 1 - low_risk - equity}
