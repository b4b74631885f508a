"""The parameters of the risk-free curve."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from cantonal.market.curve import LAST_MATURITY
from cantonal.market.rules import rule
from cantonal.messages import Message
from cantonal.settings import Settings, Share


def check_weights(weights: dict[int, float]) -> dict[int, float]:
    point = int(rule("first_smoothing_point"))
    if any(not point <= maturity <= LAST_MATURITY or weight < 0 for maturity, weight in weights.items()):
        raise ValueError(
            Message(
                "weights must not be negative, and fall on maturities of {point} years or more: {weights}",
                "les poids doivent être positifs ou nuls, et porter sur des maturités de {point} ans ou plus : "
                "{weights}",
                point=point,
                weights=weights,
            )
        )
    if weights and abs(sum(weights.values()) - 1) > 1e-6:
        raise ValueError(
            Message(
                "the weights must add up to 1, and add up to {total:g}",
                "les poids doivent totaliser 1, et totalisent {total:g}",
                total=sum(weights.values()),
            )
        )
    return dict(sorted(weights.items()))


class MarketParameters(Settings):
    """Market data. Rates are decimals: 0.0017 is 17 basis points."""

    country: str = "Euro"
    """The column of EIOPA's file, by name or by code: "France" takes in any country increase of the VA."""
    use_volatility_adjustment: bool = True
    """Discount the liabilities on the curve with the volatility adjustment (VA)."""
    volatility_adjustment: float = Field(0.0, ge=-0.02, le=0.02)
    """The VA of a curve given as a table. EIOPA's file carries its own."""
    ultimate_forward_rate: float | None = Field(None, ge=0, le=0.1)
    """By default that of EIOPA's file, which another value extrapolates afresh; for a table, the euro's of the year."""
    credit_risk_adjustment: float | None = Field(None, ge=0, le=0.01)
    """Taken off the rates of a table. By default 0.001 off swap rates, and nothing off spot rates."""
    forward_weights: dict[int, float] = Field(default_factory=dict)
    """2027: EIOPA's weights of the last liquid forward rate, by maturity, as {20: 0.33, 25: 0.12, 30: 0.55}. Without
    them those of EIOPA's example are taken, and the curve is an estimate."""
    phase_in_extrapolation: bool = False
    """2027: the supervisor lets the speed of the extrapolation fall from 20% in 2027 to 11% in 2032."""
    risk_corrected_spread: float | None = Field(None, ge=-0.02, le=0.05)
    """2027: EIOPA's spread for the euro. Without it the present VA is kept, and the curve is an estimate."""
    credit_spread_sensitivity_ratio: Share = 1.0
    """2027: the insurer's own ratio, which scales the VA that comes from risk_corrected_spread."""
    country_spread: float | None = Field(None, ge=-0.02, le=0.2)
    """2027: the risk-corrected spread of the country, for the macroeconomic part of the VA."""
    country_debt_share: Share | None = None
    """2027: the share of debt in the country's reference portfolio, which goes with country_spread."""
    swaption_quote: Literal["normal", "lognormal"] = "normal"
    """The kind of the swaption volatilities, where their table has no column quote."""
    swaption_shift: float = Field(0.0, ge=0, le=0.1)
    """The shift of lognormal quotes, where their table has no column shift."""

    _weights = field_validator("forward_weights")(check_weights)

    @model_validator(mode="after")
    def _country_part_is_whole(self) -> Self:
        if (self.country_spread is None) != (self.country_debt_share is None):
            raise ValueError(
                Message(
                    "country_spread and country_debt_share go together: give both or neither",
                    "country_spread et country_debt_share vont ensemble : donnez les deux, ou aucun",
                )
            )
        if self.country_spread is not None and self.risk_corrected_spread is None:
            raise ValueError(
                Message("country_spread needs risk_corrected_spread", "country_spread demande risk_corrected_spread")
            )
        return self
