"""The annuities of the plain implementation: one instalment at a time."""

import numpy as np

YEARS = 110


def death_rates(table, sex, age, product, stress):
    q = table.cohort_rates([sex], [age], 2026, YEARS)[:, 0]
    stressed = product.mortality_factor * stress.mortality_factor * q
    stressed[0] += stress.first_year_deaths
    return np.where(q >= 1, 1, np.minimum(1, stressed))


def tables_of(product, mortality):
    """That of the best estimate, and that of prices and reserves."""
    expected = mortality.named(product.life_table) if product.life_table else mortality.best_estimate
    return expected, mortality.named(product.pricing_table) if product.pricing_table else mortality.pricing


class Annuity:
    """Followed through its states: both alive, one alive, the other alive, or neither. Its years count from 1."""

    def __init__(self, point, product, mortality, stress):
        self.point, self.product, self.technical = point, product, point.technical_rate
        in_payment = point.kind == "annuity"
        self.guarantee = max(self.technical, point.guaranteed_rate) if in_payment else self.technical
        self.start = 0 if in_payment else max(point.retirement_age - point.age, 0)
        lives = ((point.sex, point.age), ("M" if point.sex == "F" else "F", point.spouse_age))
        expected, priced = tables_of(product, mortality)
        self.priced = [priced.cohort_rates([s], [a], 2026, YEARS)[self.start :, 0] for s, a in lives]
        self.expected = [death_rates(expected, s, a, product, stress)[self.start :] for s, a in lives]
        count = point.frequency or product.frequency
        self.dates = (np.arange(count) + (not product.in_advance)) / count
        self.booked = 1.0

    def weight(self, k, first, second):
        """Of an instalment of year k, given the probabilities that each life is alive then."""
        p = self.point
        step = np.where((p.step_years > 0) & (k > p.step_years), p.step_factor, 1)
        return step * np.where(k <= p.guaranteed_years, 1, first + p.reversion * second * (1 - first))

    def instalments(self, opening, closing):
        """What counts at the start and at the end of a year, given the weights at those two dates."""
        each = [((1 - u) * opening + u * closing) / len(self.dates) for u in self.dates]
        return sum((1 - u) * w for u, w in zip(self.dates, each, strict=True)), sum(
            u * w for u, w in zip(self.dates, each, strict=True)
        )

    def due(self, k):
        return self.instalments(self.weight(k, *self.alive(k - 1)), self.weight(k, *self.alive(k)))

    def alive(self, k):
        return [np.prod(1 - q[:k]) for q in self.expected]

    def factor(self, k):
        """The reserve after k years."""
        (first, second), total = self.alive(k), 0.0
        one, other = (np.append(1, np.cumprod(1 - q[k:])) for q in self.priced)
        later = np.arange(1, len(one))
        for x, y in ((1, 1), (1, 0), (0, 1), (0, 0)):
            chance = (first if x else 1 - first) * (second if y else 1 - second)
            opening = self.weight(k + later, x * one[:-1], y * other[:-1])
            early, late = self.instalments(opening, self.weight(k + later, x * one[1:], y * other[1:]))
            total += chance * ((early * (1 + self.technical) + late) / (1 + self.technical) ** later).sum()
        return total * self.booked

    def in_force(self, k):
        first, second = self.alive(k)
        return 1 if k <= self.point.guaranteed_years else first + (self.point.reversion > 0) * second * (1 - first)
