"""The projection written plainly and slowly, one contract at a time.

It shares no arithmetic with the kernel. The result of each year is whatever makes the balance sheet balance, where the
kernel adds up margins.
"""

import math
from types import SimpleNamespace

import numpy as np

from tests.alm.plain_assets import CLASSES, Investments

PENSIONS = ("per", "madelin", "article83")


def at(rates, index):
    return rates[min(index, len(rates) - 1)]


def stressed(table, sex, age, stress):
    q = table.cohort_rates([sex], [age], 2026, 110)[:, 0]
    return np.where(
        q >= 1, 1, np.minimum(1, stress.mortality_factor * q + stress.first_year_deaths * (np.arange(110) == 0))
    )


class Annuity:
    """Followed through its states: both alive, one alive, the other alive, or neither."""

    def __init__(self, point, product, mortality, stress):
        self.point, self.product, self.guarantee = point, product, point.technical_rate
        self.start = 0 if point.product == "annuity" else max(point.retirement_age - point.age, 0)
        lives = ((point.sex, point.age), ("M" if point.sex == "F" else "F", point.spouse_age))
        self.priced = [mortality.pricing.cohort_rates([s], [a], 2026, 110)[self.start :, 0] for s, a in lives]
        self.expected = [stressed(mortality.best_estimate, s, a, stress)[self.start :] for s, a in lives]
        self.booked = 1.0

    def weight(self, k, first, second):
        """Of instalment k, given the probabilities that each life is alive then."""
        p = self.point
        step = np.where((p.step_years > 0) & (k > p.step_years), p.step_factor, 1)
        return step * np.where(k <= p.guaranteed_years, 1, first + p.reversion * second * (1 - first))

    def alive(self, k):
        return [np.prod(1 - q[:k]) for q in self.expected]

    def factor(self, k):
        (first, second), total = self.alive(k), 0.0
        one, other = (np.cumprod(1 - q[k:]) for q in self.priced)
        later = np.arange(1, len(one) + 1)
        for x, y in ((1, 1), (1, 0), (0, 1), (0, 0)):
            chance = (first if x else 1 - first) * (second if y else 1 - second)
            total += chance * (self.weight(k + later, x * one, y * other) / (1 + self.guarantee) ** later).sum()
        return total * self.booked

    def in_force(self, k):
        first, second = self.alive(k)
        return 1 if k <= self.point.guaranteed_years else first + (self.point.reversion > 0) * second * (1 - first)


class Fund(Investments):
    def __init__(self, name, portfolio, scenarios, s, mortality, parameters, stress, behaviour):
        super().__init__(name, portfolio, scenarios, s, parameters)
        self.stress, self.behaviour, self.mortality, self.accounts, self.annuities = (
            stress,
            behaviour,
            mortality,
            [],
            [],
        )
        self.best_estimate = self.fdb = self.pvfp = self.debit = 0.0
        self.outgo = np.zeros(parameters.horizon + 1)
        for number, point in enumerate(portfolio.model_points.itertuples()):
            if point.fund == name:
                self.add_point(number, point)
        self.own_funds = portfolio.item("own_funds", name) + portfolio.item("subordinated_debt", name)
        self.limit, self.due = 15 if name == "per" else 8, dict.fromkeys(range(60), 0.0)
        for row in portfolio.balance_sheet.query("fund == @name and item == 'profit_sharing_reserve'").itertuples():
            left = row.year + self.limit - 2025 if row.year else self.limit
            spread = not row.year or parameters.crediting.reserve_release == "straight_line"
            for year in range(1, left + 1) if spread else [left]:
                self.due[year] += row.amount / (left if spread else 1)

    def add_point(self, number, point):
        product = getattr(self.p.products, point.product)
        annuity = Annuity(point, product, self.mortality, self.stress)
        if point.product == "annuity":
            annuity.booked = point.reserve / (point.annuity * annuity.factor(0))
            annuity.amount = annuity.guaranteed = point.annuity * self.stress.annuity_factor
            annuity.policies, annuity.reserve = point.policies, point.reserve
            return self.annuities.append(annuity)
        a = SimpleNamespace(
            number=number, point=point, product=product, annuity=annuity, guarantee=point.guaranteed_rate
        )
        a.reserve = a.guaranteed = point.reserve
        a.units, a.policies, a.base, a.dynamic = point.unit_linked, point.policies, point.benefit_base, 0.0
        a.q = stressed(self.mortality.best_estimate, point.sex, point.age, self.stress)
        a.path = self.p.glide.paths[point.glide_path] if point.glide_path and self.p.glide.switching != "none" else None
        self.accounts.append(a)

    def pay(self, t, euro=0.0, linked=0.0, discretionary=0.0):
        """To policyholders, the state or suppliers: out of the fund's cash, or out of units."""
        self.cash -= euro
        self.outgo[t] += euro
        self.best_estimate += self.path.deflator[t] * (euro + linked)
        self.fdb += self.path.deflator[t] * discretionary

    def distribute(self, t, amount):
        self.pvfp += self.path.deflator[t] * amount

    def benefit(self, a, t, share, fee=0.0, top_up=0.0):
        """The share of an account leaves."""
        claims = a.product.claims * self.expenses
        euro, linked = (share * (1 - fee) * amount for amount in (a.reserve, a.units))
        self.pay(t, euro * (1 + claims), linked * (1 + claims) + top_up, share * (1 - fee) * (a.reserve - a.guaranteed))
        self.technical += share * fee * a.reserve - claims * euro
        self.distribute(t, share * fee * a.units - claims * linked - top_up)
        a.reserve, a.guaranteed, a.units, a.base = ((1 - share) * x for x in (a.reserve, a.guaranteed, a.units, a.base))

    def optimal(self, a, observed, lower, upper=None):
        if self.behaviour is None or not a.point.death_floor:
            return observed
        lower, upper = (
            getattr(self.behaviour, edge).ravel()[a.number] if edge else math.inf for edge in (lower, upper)
        )
        return observed + self.behaviour.rationality * ((lower <= (a.reserve + a.units) / a.base < upper) - observed)

    def retire(self, a, t):
        total, annuity, price = a.reserve + a.units, a.annuity, a.annuity.factor(0)
        share = 1.0 if a.point.compartment == 3 else a.product.annuity_share
        share = self.optimal(a, share, "annuitise_above") if share < 1 else share
        if share * total / price / a.policies < 12 * a.product.small_annuity:
            share = 0.0
        annuity.reserve, annuity.policies, annuity.amount = share * total, share * a.policies, share * total / price
        annuity.guaranteed = share * (a.guaranteed + a.units) / price
        self.pay(t, -share * a.units, share * a.units)
        self.annuities.append(annuity)
        self.benefit(a, t, 1 - share, top_up=(1 - share) * a.point.accumulation_floor * max(a.base - total, 0))
        self.accounts.remove(a)

    def open_account(self, a, t):
        point, product, seniority, stress = a.point, a.product, a.point.seniority + t, self.stress
        fee = at(product.exit_fee, seniority)
        if t == 0:
            self.benefit(a, t, stress.mass_lapse, fee)
            a.policies *= 1 - stress.mass_lapse
        if (point.product in PENSIONS or point.accumulation_floor) and point.age + t >= point.retirement_age:
            return self.retire(a, t)
        total, partial = at(product.lapses, seniority), at(product.partial_lapses, seniority)
        if product.high_guarantee is not None and point.guaranteed_rate >= product.high_guarantee:
            total, partial = product.high_guarantee_lapse, 0.0
        total = self.optimal(a, min(1, max(0, total + a.dynamic)), "surrender_above", "surrender_below")
        total, partial = (min(1, max(stress.lapse_factor * w, w - stress.largest_lapse_cut)) for w in (total, partial))
        self.benefit(a, t, a.q[t], top_up=a.q[t] * point.death_floor * max(a.base - a.reserve - a.units, 0))
        self.benefit(a, t, total, fee)
        self.benefit(a, t, partial, fee)
        a.policies *= (1 - a.q[t]) * (1 - total)
        share = a.path.low_risk_share(point.retirement_age - point.age - t) if a.path else point.premium_euro_share
        paid = product.future_premiums * a.policies * point.premium * (1 + at((*product.transfers_in, 0), t))
        net, cost = paid * (1 - product.premium_loading), paid * product.acquisition * self.expenses
        self.pay(t, share * (cost - paid), (1 - share) * (cost - paid))
        self.technical += share * (paid - net - cost)
        self.distribute(t, (1 - share) * (paid - net - cost))
        a.reserve, a.guaranteed = a.reserve + share * net, a.guaranteed + share * net
        a.units, a.base = a.units + (1 - share) * net, a.base + net
        moved = share * (a.reserve + a.units) - a.reserve if a.path else 0.0
        if moved > 0 or (moved < 0 and self.p.glide.switching == "rebalance"):
            extra = (a.reserve - a.guaranteed) * min(1, 1 + moved / a.reserve)
            self.pay(t, -moved, moved, a.reserve - a.guaranteed - extra)
            a.reserve, a.units, a.guaranteed = a.reserve + moved, a.units - moved, a.reserve + moved - extra

    def part(self):
        owed = sum(c.reserve for c in self.accounts + self.annuities) + sum(self.due.values())
        return owed / (owed + max(0, self.own_funds + self.capitalisation + self.liquidity))

    def decide(self, t, contracts):
        """Sets each contract's `bonus`, the rate above its guarantee."""
        rules, part, base = self.p.crediting, self.part(), sum(c.reserve for c in contracts)
        income, gains = part * self.income, part * self.realise(0)
        need, used = sum((c.guarantee + c.point.loading) * c.reserve for c in contracts), 0.0
        if rules.gains_cover_guarantees:
            share = sum(c.point.profit_share * c.reserve for c in contracts) / base
            used = min(gains, max(0, need / (share or 1) - income))
        income, credited = income + used, rules.contractual_share == "credited"
        for c in contracts:
            c.entitled = max(0, c.point.profit_share * income / base - c.point.loading - c.guarantee)
            c.gap = max(
                self.path.target(rules.target, t + 1) + c.product.target_spread - c.guarantee, credited * c.entitled
            )
            if isinstance(c, Annuity) and c.product.indexation == "target":
                c.gap = max(c.gap, (self.path.inflation[t + 1] / self.path.inflation[t] - 1) * (1 + c.guarantee))
        entitled, gap = (sum(getattr(c, name) * c.reserve for c in contracts) for name in ("entitled", "gap"))
        technical = self.technical * (rules.technical_share if self.technical > 0 else 1)
        owed = max(entitled, rules.legal_minimum * (rules.financial_share * income + technical - self.debit - need))
        stock = sum(self.due.values())
        drawn = {
            "profit_sharing_reserve": max(self.due[t + 1], rules.reserve_release_rate * stock),
            "income": credited * entitled,
        }
        most = {"income": owed, "profit_sharing_reserve": stock, "realised_gains": gains - used, "own_funds": math.inf}
        most["margin"] = max(0, income - need - owed - rules.minimum_margin * base)
        for lever in rules.levers:
            drawn[lever] = min(most[lever], drawn.get(lever, 0) + max(0, gap - sum(drawn.values())))
        self.realise((used + drawn.get("realised_gains", 0)) / part)
        self.debit = max(0, self.debit - rules.financial_share * (income + drawn.get("realised_gains", 0)) - technical)
        left, amount = drawn["profit_sharing_reserve"], sum(drawn.values())
        for year in self.due:
            self.due[year], left = max(0, self.due[year] - left), max(0, left - self.due[year])
        if rules.reserve_release == "straight_line":
            amount += (owed - drawn["income"]) / self.limit
            for year in range(t + 2, t + 1 + self.limit):
                self.due[year] += (owed - drawn["income"]) / self.limit
        else:
            self.due[t + 1 + self.limit] += owed - drawn["income"]
        for claim in (lambda c: min(c.entitled, c.gap), lambda c: max(0, c.gap - c.entitled), lambda c: 0.25):
            asked = sum(claim(c) * c.reserve for c in contracts)
            for c in contracts:
                c.bonus += claim(c) * min(1, amount / asked) if asked else 0
            amount = max(0, amount - asked)
        self.pay(t + 1, amount, discretionary=amount)

    def credit_account(self, a, t):
        product, path, rule = a.product, self.path, self.p.crediting.target
        rate, law = a.guarantee + a.bonus, product.lapse_law()
        levy, guaranteed_levy = product.social_levy * rate * a.reserve, product.social_levy * a.guarantee * a.guaranteed
        self.pay(t + 1, levy, discretionary=levy - guaranteed_levy)
        a.reserve, a.guaranteed = a.reserve * (1 + rate) - levy, a.guaranteed * (1 + a.guarantee) - guaranteed_levy
        expected = (
            path.target(rule, t + 1) if rule.expected == "target" else path.rate(t + 1, 10)
        ) + product.target_spread
        knots = [law.rise_full, law.rise_start, law.fall_start, law.fall_full]
        a.dynamic = np.interp(rate - expected, knots, [law.largest_rise, 0, 0, -law.largest_fall])
        mix = (0.479, 0.521, 0) if a.path else (0.55, 0.1, 0.35)
        grown = a.units * sum(w * path.growth(kind, t, 5) for w, kind in zip(mix, CLASSES[2:], strict=True))
        cost, fee = (
            product.administration * self.expenses * a.units,
            0.0035 * a.point.death_floor + 0.01 * a.point.accumulation_floor,
        )
        a.units = max(0, grown * (1 - a.point.loading) - fee * a.base)
        a.base = max(a.base * (1 + a.point.roll_up), a.point.ratchet * (a.reserve + a.units))
        self.pay(t + 1, linked=cost)
        self.distribute(t + 1, grown - a.units - cost)

    def credit_annuity(self, a, t):
        k, least = (
            t + 1 - a.start,
            (a.product.indexation == "guaranteed") * self.path.inflation[t + 1] / self.path.inflation[t],
        )
        a.amount *= max((1 + a.guarantee + a.bonus) / (1 + a.guarantee), least)
        a.guaranteed *= max(1, least)
        net = a.weight(k, *a.alive(k)) * (1 - a.product.instalment_loading)
        self.pay(
            t + 1,
            a.amount * net * (1 + a.product.claims * self.expenses),
            discretionary=(a.amount - a.guaranteed) * net,
        )
        a.reserve = a.amount * a.factor(k)

    def close_year(self, t):
        contracts = self.accounts + self.annuities
        for c in contracts:
            c.bonus, policies = 0.0, c.policies
            if isinstance(c, Annuity):
                k = t + 1 - c.start
                policies *= c.in_force(k)
                cost = (
                    c.weight(k, *c.alive(k))
                    * (1 - c.product.instalment_loading)
                    * (1 + c.product.claims * self.expenses)
                )
                self.technical += c.reserve * (1 + c.guarantee) - c.amount * (cost + c.factor(k))
            cost = c.product.administration * c.reserve + c.product.per_policy * self.path.inflation[t + 1] * policies
            self.pay(t + 1, cost * self.expenses)
            self.technical += c.point.loading * c.reserve - cost * self.expenses
        if self.p.crediting.enabled:
            self.decide(t, contracts)
        for account in self.accounts:
            self.credit_account(account, t)
        for annuity in self.annuities:
            self.credit_annuity(annuity, t)
        owed = sum(c.reserve for c in contracts) + sum(self.due.values()) + self.capitalisation + self.liquidity
        result = self.book_assets(t + 1) - owed - self.own_funds
        self.cash -= result
        self.distribute(t + 1, result)

    def run(self):
        end, rules = self.p.horizon, self.p.crediting
        for t in range(end):
            self.expenses = self.stress.expense_factor * (1 + self.stress.expense_inflation) ** (t + 1)
            self.income = self.technical = 0.0
            for account in list(self.accounts):
                self.open_account(account, t)
            self.distribute(t, -self.rebalance(t))
            expense = self.p.investment.expense * self.expenses * sum(self.values(t).values())
            self.invest(t)
            self.pay(t + 1, expense)
            self.income -= expense
            self.close_year(t)
        gains = max(0, sum(self.values(end).values()) - self.book_assets(end))
        bonus = rules.enabled * (sum(self.due.values()) + rules.final_gains_share * self.part() * gains)
        self.pay(end, bonus, discretionary=bonus)
        for a in self.accounts:
            self.pay(end, a.reserve, a.units, a.reserve - a.guaranteed)
        for a in self.annuities:
            self.pay(end, a.reserve, discretionary=(a.amount - a.guaranteed) * a.factor(end - a.start))
        self.distribute(end, sum(self.values(end).values()))
        return self


def project_plainly(name, portfolio, scenarios, central, *basis):
    """One fund's best estimate, FDB and PVFP on each scenario."""
    results, matches = [], basis[1].investment.duration_matching.enabled
    outgo = Fund(name, portfolio, central, 0, *basis).run().outgo if matches else None
    for s in range(len(scenarios)):
        fund = Fund(name, portfolio, scenarios, s, *basis)
        fund.matching = outgo
        fund.run()
        results.append((fund.best_estimate, fund.fdb, fund.pvfp))
    return np.array(results)
