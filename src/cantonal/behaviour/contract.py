"""The terms of a contract with guarantees. A is its account, G its benefit base, and M = A / G its moneyness."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cantonal.arrays import Floats
from cantonal.errors import InputError, first_of, out_of_range
from cantonal.messages import Message

MONTHS = 12
MONTH = 1 / MONTHS


def by_month(name: str, given: ArrayLike, months: int) -> Floats:
    """One number for all months, or at least `months` of them, as an array of `months` numbers."""
    values = np.asarray(given, dtype=float)
    if values.ndim > 1 or (values.ndim == 1 and len(values) < months) or not np.isfinite(values).all():
        raise InputError(
            Message(
                "{name} must be a finite number, or one for each of the {months} months",
                "{name} doit être un nombre fini, ou un nombre pour chacun des {months} mois",
                name=name,
                months=months,
            )
        )
    return values[:months] if values.ndim else np.full(months, values)


def require_within(name: str, given: ArrayLike, low: float, high: float) -> None:
    values = np.ravel(np.asarray(given, dtype=float))
    if (value := first_of(values[~np.isfinite(values) | (values < low) | (values > high)])) is not None:
        raise InputError(out_of_range(name, value, low, high))


def linear_glide(years: int, highest: float = 0.8, slope: float = 0.04) -> Floats:
    """A risky share for each month: `slope` times the years left at its start, and `highest` at most."""
    return np.minimum(highest, slope * (years - MONTH * np.arange(MONTHS * years)))


@dataclass(frozen=True, eq=False)
class Contract:
    """A savings contract, from today to retirement. Rates are yearly, and fees are taken continuously.

    A field that takes an array takes one value a month. The contract closes, and every guarantee is lost, if the fee
    on the base empties the account.
    """

    years: int
    risky_share: float | Floats
    account_fee: float | Floats = 0.0
    base_fee: float = 0.0
    """Charged on the benefit base, and taken from the account."""
    death_floor: bool = False
    accumulation_floor: bool = False
    """A floor on the lump sum at retirement. It does not apply to the annuity."""
    surrender: bool = True
    """Whether the saver may choose to leave: true of a life policy, false of a PER."""
    lump_sum: bool = True
    """Whether the saver may choose a lump sum at retirement."""
    roll_up: float = 0.0
    """The base grows by this rate on each anniversary, the last one included."""
    ratchet: bool = False
    """On each anniversary the base then rises to the account, if that is higher."""
    exit_fee: float | Floats = 0.0
    """The share of a surrender that the insurer keeps."""
    forced_exits: float | Floats = 0.0
    """The share of savers who leave at a month's end whatever their interest, as in a PER's cases of hardship."""
    free_withdrawals: bool = False
    """On each anniversary before the last, the saver may withdraw up to the year's roll-up. That bears no exit fee, and
    cuts the base by its amount rather than in proportion."""

    def __post_init__(self) -> None:
        if self.years != int(self.years) or not 0 <= self.years <= 130:
            raise InputError(
                Message(
                    "a contract runs for a whole number of years from 0 to 130, not {years}",
                    "un contrat dure un nombre entier d'années, de 0 à 130, et non {years}",
                    years=self.years,
                )
            )
        object.__setattr__(self, "years", int(self.years))
        for name in ("risky_share", "base_fee", "roll_up", "exit_fee", "forced_exits"):
            require_within(name, self.monthly(name), 0, 1)
        require_within("account_fee", self.monthly("account_fee"), -1, 1)
        if self.free_withdrawals and not (self.surrender and self.roll_up > 0):
            raise InputError(
                Message(
                    "free withdrawals need a roll-up, and the right to surrender",
                    "les rachats libres demandent un taux de revalorisation de la base (roll-up), et le droit de "
                    "rachat",
                )
            )

    @property
    def months(self) -> int:
        return MONTHS * self.years

    @property
    def steps_up(self) -> bool:
        return self.ratchet or self.roll_up > 0

    def monthly(self, name: str) -> Floats:
        """A field by month: item k serves the month from date k to date k + 1, and the exits at its end."""
        return by_month(name, getattr(self, name), self.months)

    def stepped_up(self, account: Floats, base: Floats | float) -> Floats:
        """The base after an anniversary."""
        return np.maximum(base * (1 + self.roll_up), self.ratchet * account)

    def death_benefit(self, moneyness: Floats) -> Floats:
        """Per unit of base: g(M) = M + max(1 - M, 0) with the floor."""
        return np.maximum(moneyness, float(self.death_floor))

    def lump_sum_gain(self, moneyness: Floats, annuity_ratio: Floats | float) -> Floats:
        """What the lump sum is worth beyond the annuity, per unit of base: phi = M (1 - rho) + max(1 - M, 0)."""
        return np.maximum(moneyness, float(self.accumulation_floor)) - annuity_ratio * moneyness

    def best_at_retirement(self, moneyness: Floats, annuity_ratio: Floats | float) -> Floats:
        """max(phi, 0) + rho M."""
        gain = np.maximum(self.lump_sum_gain(moneyness, annuity_ratio), 0.0)
        return self.lump_sum * gain + annuity_ratio * moneyness

    def annuitise_above(self, annuity_ratio: float) -> float:
        """The moneyness from which the annuity is the better choice: 0 is always, and infinity never."""
        if not self.lump_sum:
            return 0.0
        return self.accumulation_floor / annuity_ratio if annuity_ratio >= 1 else np.inf
