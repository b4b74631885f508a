"""The saver's taxes, by the rules of 2021-22. Allowances do not scale with the base, so only Monte Carlo uses them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property

import numpy as np
from pydantic import Field

from cantonal import regulation
from cantonal.arrays import Floats
from cantonal.behaviour.contract import MONTH
from cantonal.errors import InputError, first_of
from cantonal.messages import Message
from cantonal.settings import Settings, Share


@cache
def tax_rules(day: date) -> Mapping[str, float]:
    """Each rule's latest value on `day`."""
    rows = regulation.table("savers_taxes").sort_values("since", kind="stable").to_dict("records")
    rules = {row["name"]: float(row["value"]) for row in rows if date.fromisoformat(row["since"]) <= day}
    if len(rules) < len({row["name"] for row in rows}):
        raise InputError(
            Message(
                "the tax rules start on {start}, and there are none for {day}",
                "les règles fiscales commencent le {start}, et il n'y en a pas pour le {day}",
                start=rows[0]["since"],
                day=day,
            )
        )
    return rules


class TaxParameters(Settings):
    enabled: bool = False
    """Show the savers' taxes beside the values. Their choices, and the projection, stay those before tax."""
    income_tax_rate: Share = 0.30
    """The saver's marginal rate. It replaces a flat rate that is higher."""
    couple: bool = False
    """A couple has twice the yearly allowance on gains."""
    old_premiums: Share = 0.0
    """The share of a life policy's premiums paid before 27 September 2017."""
    deducted: bool = True
    """Whether voluntary payments into a pension were deducted from income."""
    beneficiaries: int = Field(1, ge=0)
    """How many people share a death benefit; 0 if it goes to a spouse or partner, who is exempt."""
    inheritance_rate: Share = 0.20
    """The beneficiaries' marginal rate of inheritance tax."""
    rules: dict[str, float] = Field(default={})
    """Values that replace those of the dated rules, by name, such as `social_levies`."""


@dataclass(frozen=True, eq=False)
class Taxpayer:
    """The taxes on one policy's flows. Arrays are `[month, path]`, a row for each month's end."""

    parameters: TaxParameters
    day: date
    """The rules of this day hold throughout."""
    age: int
    seniority: int = 0
    compartment: int | None = None
    """That of a pension, from 1 to 3; None for a life policy."""
    invested: float | None = None
    """The net premiums paid so far. By default the benefit base."""

    @cached_property
    def _rules(self) -> Mapping[str, float]:
        rules = tax_rules(self.day)
        if (name := first_of(sorted(set(self.parameters.rules) - set(rules)))) is not None:
            raise InputError(
                Message(
                    "there is no tax rule {name!r}; the rules are {rules}",
                    "la règle fiscale {name!r} n'existe pas ; les règles sont {rules}",
                    name=name,
                    rules=", ".join(rules),
                )
            )
        return {**rules, **self.parameters.rules}

    def on_exit(self, paid: Floats, account: Floats, invested: Floats) -> Floats:
        """Before retirement. A pension is left only in hardship, and then bears only the levies on its gain."""
        gain = np.maximum(paid - invested * np.divide(paid, account, out=np.zeros_like(paid), where=account > 0), 0.0)
        if self.compartment is not None:
            return self._rules["social_levies"] * gain
        return self._on_policy_gain(gain, invested, self.seniority + _years(paid))

    def on_lump_sum(self, paid: Floats, invested: Floats, month: int) -> Floats:
        """At retirement; `invested` is the part of the premiums that goes with `paid`."""
        rules = self._rules
        own = self.parameters.income_tax_rate
        gain = np.maximum(paid - invested, 0.0)
        if self.compartment is None:
            return self._on_policy_gain(gain, invested, np.array(self.seniority + month * MONTH))
        voluntary = self.compartment == 1
        on_premiums = voluntary * self.parameters.deducted * own * (paid - gain)
        return on_premiums + (rules["social_levies"] + voluntary * min(rules["flat_rate"], own)) * gain

    def _on_policy_gain(self, gain: Floats, invested: Floats, years: Floats) -> Floats:
        rules = self._rules
        own = self.parameters.income_tax_rate
        old = self.parameters.old_premiums
        mature = years >= rules["reduced_rate_years"]
        flat = min(rules["flat_rate"], own)
        reduced = min(rules["reduced_rate"], own)
        early = years < rules["old_premium_early_years"]
        young = np.minimum(np.where(early, rules["old_premium_early_rate"], rules["old_premium_middle_rate"]), own)
        room = np.maximum(rules["reduced_rate_premiums"] - old * invested, 0.0)  # old premiums use it up first
        within = np.minimum(1.0, room / np.maximum((1 - old) * invested, 1e-9))
        at_flat_rate = (1 - old) * (1 - within) * gain
        allowance = rules["gain_allowance"] * (1 + self.parameters.couple)  # set against the lower rate first
        late = reduced * np.maximum(gain - at_flat_rate - allowance, 0.0)
        late += flat * np.clip(gain - allowance, 0.0, at_flat_rate)
        return rules["social_levies"] * gain + np.where(mature, late, (old * young + (1 - old) * flat) * gain)

    def annuity_rate(self, month: int) -> float:
        """The share of each instalment that goes in tax, for an annuity that starts at `month`."""
        rules = self._rules
        own = self.parameters.income_tax_rate
        age = self.age + month * MONTH
        band = next((f"before_{limit}" for limit in (50, 60, 70) if age < limit), "later")
        taxable = rules[f"annuity_taxable_{band}"]
        as_pension = own * (1 - rules["pension_allowance"])
        if self.compartment == 3:
            return as_pension + rules["pension_levies"]
        deducted = self.compartment == 1 and self.parameters.deducted
        return (as_pension if deducted else own * taxable) + rules["social_levies"] * taxable

    def on_death(self, paid: Floats, invested: Floats) -> Floats:
        """A pension follows the age at death, and a life policy the age at issue, when its premiums count as paid."""
        rules = self._rules
        heirs = self.parameters.beneficiaries
        if heirs == 0:
            return np.zeros_like(paid)
        lower, upper = (
            np.maximum(paid - heirs * rules[at], 0.0) for at in ("death_allowance", "death_upper_threshold")
        )
        levy = rules["death_lower_rate"] * (lower - upper) + rules["death_upper_rate"] * upper
        if self.compartment is None:
            age = np.array(self.age - self.seniority)
            estate = np.minimum(paid, invested)
        else:
            age = self.age + _years(paid)
            estate = paid
        inheritance = self.parameters.inheritance_rate * np.maximum(estate - rules["late_death_allowance"], 0.0)
        return np.where(age < rules["death_age"], levy, inheritance)


def _years(flows: Floats) -> Floats:
    """The time of each row."""
    return np.arange(1, len(flows) + 1)[:, None] / 12
