"""The basic SCR from charges that were worked out elsewhere."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from cantonal.messages import Message
from cantonal.settings import Settings
from cantonal.solvency.formulas import LAPSES, aggregate, combine_types
from cantonal.solvency.regime import RegimeName, load_regime


def _no_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(
            Message(
                "a charge is a number, not {value}",
                "un capital requis est un nombre, et non {value}",
                value=str(value).lower(),
            )
        )
    return value


Charge = Annotated[float, Field(ge=0), BeforeValidator(_no_flag)]


class _Module(Settings):
    """A module: its `total`, which is what a bare number means, or its sub-modules."""

    total: Charge | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, value: Any) -> Any:
        return value if isinstance(value, dict | cls) else {"total": value if value is not None else ""}

    def _either(self, whole: str, *parts: str) -> None:
        if whole in self.model_fields_set and (both := sorted(self.model_fields_set & set(parts) - {whole})):
            raise ValueError(
                Message(
                    "give {whole} or {parts}, not both",
                    "donnez {whole} ou {parts}, et non les deux",
                    whole=whole,
                    parts=", ".join(both),
                )
            )

    @model_validator(mode="after")
    def _total_or_parts(self) -> "_Module":
        self._either("total", *type(self).model_fields)
        self._either("equity", "equity_type1", "equity_type2")
        self._either("lapse", *LAPSES)
        return self


class MarketCharges(_Module):
    interest_up: Charge = 0.0
    interest_down: Charge = 0.0
    equity: Charge = 0.0
    equity_type1: Charge = 0.0
    equity_type2: Charge = 0.0
    property: Charge = 0.0
    spread: Charge = 0.0
    concentration: Charge = 0.0
    currency: Charge = 0.0
    illiquidity: Charge = 0.0


class DefaultCharges(_Module):
    type1: Charge = 0.0
    type2: Charge = 0.0


class LifeCharges(_Module):
    mortality: Charge = 0.0
    longevity: Charge = 0.0
    disability: Charge = 0.0
    lapse: Charge = 0.0
    lapse_up: Charge = 0.0
    lapse_down: Charge = 0.0
    lapse_mass: Charge = 0.0
    expense: Charge = 0.0
    revision: Charge = 0.0
    catastrophe: Charge = 0.0


class GivenCharges(Settings):
    """Charges in any one unit. What is left out is nil."""

    regime: RegimeName = "2015"
    market: MarketCharges = MarketCharges()
    default: DefaultCharges = DefaultCharges()
    life: LifeCharges = LifeCharges()
    health: Charge = 0.0
    non_life: Charge = 0.0
    intangible_assets: Charge = 0.0
    """Their value, of which 80% is added to the basic SCR."""

    @model_validator(mode="after")
    def _within_the_regime(self) -> "GivenCharges":
        if self.market.illiquidity and "illiquidity_premium" not in load_regime(self.regime).values:
            raise ValueError(
                Message(
                    "the regime {regime} has no illiquidity sub-module",
                    "le régime {regime} n'a pas de sous-module d'illiquidité",
                    regime=self.regime,
                )
            )
        return self


def basic_scr(charges: GivenCharges) -> dict[str, Any]:
    """The modules and the basic SCR. The greater interest charge picks the market matrix; a tie picks the fall's."""
    regime = load_regime(charges.regime)
    market = charges.market
    default = charges.default
    life = charges.life
    direction = "up" if market.interest_up > market.interest_down else "down"
    by_type = combine_types(market.equity_type1, market.equity_type2, regime["equity_type_correlation"])
    market_risks = market.model_dump(include={"property", "spread", "concentration", "currency", "illiquidity"}) | {
        "interest": max(market.interest_up, market.interest_down),
        "equity": market.equity or by_type,
    }
    life_risks = life.model_dump(exclude={"total", *LAPSES})
    life_risks["lapse"] = max(life.lapse, life.lapse_up, life.lapse_down, life.lapse_mass)
    modules = {
        "market": market.total or float(aggregate(regime.correlations[f"market_{direction}"], market_risks)),
        "default": default.total or combine_types(default.type1, default.type2, regime["default_type_correlation"]),
        "life": life.total or float(aggregate(regime.correlations["life"], life_risks)),
        "health": charges.health,
        "non_life": charges.non_life,
    }
    root = float(aggregate(regime.correlations["bscr"], modules))
    intangibles = regime["intangible"] * charges.intangible_assets
    return {
        "regime": regime.name,
        "indicative": regime.indicative,
        "interest_direction": direction if market.total is None else None,
        **modules,
        "diversification": root - sum(modules.values()),
        "intangibles": intangibles,
        "bscr": root + intangibles,
    }
