"""The projection written plainly and slowly, one contract at a time and with no pooling.

It shares no arithmetic with the kernel. The result of each year is whatever makes the balance sheet balance, where the
kernel adds up margins.
"""

import math
from types import SimpleNamespace

import numpy as np
from scipy.optimize import brentq

from tests.alm.plain_annuities import Annuity, death_rates, tables_of
from tests.alm.plain_assets import CLASSES, Investments

PENSIONS = ("per", "madelin", "article83")


def at(rates, index):
    return rates[min(index, len(rates) - 1)]


def first_given(*values):
    return next(value for value in values if value is not None and not math.isnan(value))


def holding(reserve=0.0, guaranteed=0.0, units=0.0):
    """`guaranteed` is what the euro `reserve` would be without profit sharing."""
    return SimpleNamespace(reserve=reserve, guaranteed=guaranteed, units=units)


class Fund(Investments):
    def __init__(self, name, portfolio, scenarios, s, mortality, parameters, stress, behaviour):
        super().__init__(name, portfolio, scenarios, s, parameters)
        self.stress, self.behaviour, self.mortality = stress, behaviour, mortality
        self.accounts, self.annuities, self.lapses = [], [], portfolio.lapses
        self.early = 1.0 if parameters.exit_timing == "start" else 0.5
        self.best_estimate = self.fdb = self.pvfp = self.debit = 0.0
        self.outgo = np.zeros(parameters.horizon + 1)
        products = portfolio.assumptions(parameters.products)
        points = portfolio.model_points.assign(in_units=lambda each: each.eval("unit_linked / (reserve + unit_linked)"))
        sharing = (points["fund"] == name) & points["product"].map(lambda each: products[each].participating)
        if accrued := portfolio.item("accrued_profit_sharing", name):
            points.loc[sharing, ["reserve", "annuity"]] *= 1 + accrued / points["reserve"][sharing].sum()
        for number, point in enumerate(points.itertuples()):
            if point.fund == name:
                self.add_point(number, point, products[point.product])
        self.own_funds = sum(
            portfolio.item(item, name) for item in ("own_funds", "subordinated_debt", "management_provision")
        )
        self.outstanding = portfolio.item("outstanding_claims", name)
        self.limit, self.due = 15 if name == "per" else 8, dict.fromkeys(range(60), 0.0)
        for row in portfolio.balance_sheet.query("fund == @name and item == 'profit_sharing_reserve'").itertuples():
            left = row.year + self.limit - 2025 if row.year else self.limit
            spread = not row.year or parameters.crediting.reserve_release == "straight_line"
            for year in range(1, left + 1) if spread else [left]:
                self.due[year] += row.amount / (left if spread else 1)

    def add_point(self, number, point, product):
        annuity = Annuity(point, product, self.mortality, self.stress)
        annuity.spread, annuity.commission = product.target_spread, first_given(point.commission, product.commission)
        if point.kind == "annuity":
            annuity.booked = point.reserve / (point.annuity * annuity.factor(0))
            annuity.amount = annuity.guaranteed = point.annuity * self.stress.annuity_factor
            annuity.policies, annuity.reserve = point.policies, point.reserve
            return self.annuities.append(annuity)
        annuity.spread += product.unit_bonus * point.in_units
        a = holding(point.reserve, point.reserve, point.unit_linked)
        a.number, a.point, a.product, a.annuity = number, point, product, annuity
        a.spread, a.commission = annuity.spread, annuity.commission
        a.policies, a.base, a.dynamic = point.policies, point.benefit_base, 0.0
        a.floored = point.death_floor or point.accumulation_floor or point.guaranteed_table
        a.q = death_rates(tables_of(product, self.mortality)[0], point.sex, point.age, product, self.stress)
        a.q *= product.has_insured
        a.path = self.p.glide.paths[point.glide_path] if point.glide_path and self.p.glide.switching != "none" else None
        a.euro_payers = point.policies * point.premium * product.future_premiums * (1 - self.stress.premium_stop)
        a.unit_payers = a.euro_payers * {"always": 1, "never": 0, "with_guarantees": a.floored}[product.unit_premiums]
        a.has_euros = point.reserve > 0 or a.path or a.euro_payers * point.premium_euro_share > 0
        a.term = first_given(point.maturity, math.inf)
        may_retire = point.kind in PENSIONS or point.accumulation_floor or point.guaranteed_table
        a.retires = may_retire and product.has_insured and annuity.start <= a.term
        a.term = annuity.start if a.retires else a.term
        if product.last_rate is not None:
            self.react(a, max(product.last_rate, self.guarantee_of(a, 0)), 0)
        self.accounts.append(a)

    def pay(self, t, euro=0.0, linked=0.0, discretionary=0.0):
        """To policyholders, the state or suppliers: out of the fund's cash, or out of units."""
        self.cash -= euro
        self.outgo[t] += euro
        self.best_estimate += self.path.deflator[t] * (euro + linked)
        self.fdb += self.path.deflator[t] * discretionary

    def distribute(self, t, amount):
        self.pvfp += self.path.deflator[t] * amount

    def charge(self, t, euro, linked=0.0):
        """What the insurer pays at date t out of its own margins. What it keeps out of a payment is negative."""
        self.technical -= euro
        self.opening_margin -= euro * (t == self.year)
        self.distribute(t, -linked)
        if t == self.year:
            self.pay(t, euro, linked)
        else:
            self.at_year_end.append((euro, linked, 0.0))

    def take(self, a, euro_share, unit_share):
        taken = holding(euro_share * a.reserve, euro_share * a.guaranteed, unit_share * a.units)
        a.reserve, a.guaranteed, a.units = (
            a.reserve - taken.reserve,
            a.guaranteed - taken.guaranteed,
            a.units - taken.units,
        )
        return taken

    def leave(self, a, t, taken, fee=0.0, early=1.0):
        """`early` of it is paid now, and the rest at the year end, with its interest."""
        cost = (1 - fee) * a.product.claims * self.expenses - fee
        extra = taken.reserve - taken.guaranteed
        self.pay(t, early * taken.reserve, early * taken.units, early * (1 - fee) * extra)
        self.charge(t, early * cost * taken.reserve, early * cost * taken.units)
        self.charge(t + 1, (1 - early) * cost * taken.reserve, (1 - early) * cost * taken.units)
        self.at_year_end.append((0.0, 0.0, -(1 - early) * fee * extra))
        for name, amount in vars(taken).items():
            setattr(a.leaving, name, getattr(a.leaving, name) + (1 - early) * amount)

    def shrink(self, a, t, share, fee=0.0):
        """A share of the contracts ends at once."""
        self.leave(a, t, self.take(a, share, share), fee)
        for name in ("policies", "base", "euro_payers", "unit_payers"):
            setattr(a, name, (1 - share) * getattr(a, name))

    def optimal(self, a, observed, lower, upper=None):
        if self.behaviour is None or not a.floored:
            return observed
        lower, upper = (
            getattr(self.behaviour, edge).ravel()[a.number] if edge else math.inf for edge in (lower, upper)
        )
        moneyness = (a.reserve + a.units) / a.base if a.base else 1e100
        return observed + self.behaviour.rationality * ((lower <= moneyness < upper) - observed)

    def retire(self, a, t):
        total, annuity, price = a.reserve + a.units, a.annuity, a.annuity.factor(0)
        share = 1.0 if a.point.compartment == 3 else a.product.annuity_share
        share = self.optimal(a, share, "annuitise_above") if share < 1 else share
        if share * total < 12 * a.product.small_annuity * price * a.policies:
            share = 0.0
        self.charge(t, 0.0, (1 - share) * a.point.accumulation_floor * max(a.base - total, 0))
        taken = self.take(a, share, share)
        annuity.reserve, annuity.policies, annuity.amount = share * total, share * a.policies, share * total / price
        annuity.guaranteed = (taken.guaranteed + taken.units) / price
        self.pay(t, -taken.units, taken.units)
        self.annuities.append(annuity)
        a.policies *= 1 - share
        a.base = a.euro_payers = a.unit_payers = 0.0

    def pay_out(self, a, t):
        """Returns whether the account has ended."""
        if a.retires and t == a.term:
            self.retire(a, t)
        if a.retires and t >= a.term:
            left = a.term + a.product.capital_years - t
            self.leave(a, t, self.take(a, 1 / left, 1 / left))
            a.base *= 1 - 1 / left
            return left == 1
        if t + 1 > a.term:
            self.shrink(a, t, min(1, t + 1 - a.term))
        return t >= a.term

    def guarantee_of(self, a, t):
        return a.point.guaranteed_rate * min(1, max(0, first_given(a.point.guarantee_end, math.inf) - t))

    def structural(self, a, t):
        point, product = a.point, a.product
        seniority, age = point.seniority + t, point.age + t * product.has_insured
        rows = [row for row in self.lapses.itertuples() if row.product == point.product]
        if rows:
            row = max(
                (row for row in rows if row.seniority <= seniority and row.age <= age),
                key=lambda row: (row.seniority, row.age),
            )
            return row.total, row.partial
        is_high = product.high_guarantee is not None and point.guaranteed_rate >= product.high_guarantee
        if is_high and t < first_given(point.guarantee_end, math.inf):
            return product.high_guarantee_lapse, 0.0
        return at(product.lapses, seniority), at(product.partial_lapses, seniority)

    def stressed(self, rate):
        rate = min(1, max(0, rate))
        return min(1, max(self.stress.lapse_factor * rate, rate - self.stress.largest_lapse_cut))

    def exits(self, a, t, fee):
        (total, partial), q, account = self.structural(a, t), a.q[t], a.reserve + a.units
        on_euros = self.optimal(a, min(1, max(0, total + a.dynamic)), "surrender_above", "surrender_below")
        on_units = self.optimal(a, total, "surrender_above", "surrender_below")
        dynamic = on_euros - total if self.behaviour and a.floored else a.dynamic
        euro_partial = partial + a.product.dynamic_partial_lapses * dynamic
        on_euros, on_units, euro_partial, partial = map(self.stressed, (on_euros, on_units, euro_partial, partial))
        top_up = q * a.point.death_floor * max(a.base - account, 0)
        self.charge(t, 0.0, self.early * top_up)
        self.charge(t + 1, 0.0, (1 - self.early) * top_up)
        for euro_rate, unit_rate, kept in ((q, q, 0.0), (on_euros, on_units, fee), (euro_partial, partial, fee)):
            self.leave(a, t, self.take(a, euro_rate, unit_rate), kept, self.early)
        a.base *= (a.reserve + a.units) / account if account else 0.0
        a.euro_payers *= (1 - q) * (1 - on_euros) * (1 - a.product.premium_lapse)
        a.unit_payers *= (1 - q) * (1 - on_units) * (1 - a.product.premium_lapse)
        gone = a.policies * (1 - (1 - q) * (1 - (on_euros if a.has_euros else on_units)))
        cost = a.product.per_policy * self.path.inflation[t + 1] * self.expenses * (a.policies - self.early * gone)
        self.charge(t + 1, *((cost, 0.0) if a.has_euros else (0.0, cost)))
        a.policies -= gone

    def invest_premiums(self, a, t, share):
        euro, linked = (share * (1 - a.product.premium_loading) * paid for paid in a.premiums)
        self.pay(t, -euro, -linked)
        a.reserve, a.guaranteed, a.units, a.base = (
            a.reserve + euro,
            a.guaranteed + euro,
            a.units + linked,
            a.base + euro + linked,
        )

    def open_account(self, a, t):
        point, product = a.point, a.product
        fee = at(product.exit_fee, point.seniority + t)
        a.leaving, a.guarantee = holding(), self.guarantee_of(a, t)
        if t == 0:
            self.shrink(a, t, self.stress.mass_lapse, fee)
        if self.pay_out(a, t):
            return self.accounts.remove(a)
        self.exits(a, t, fee)
        share = a.path.low_risk_share(point.retirement_age - point.age - t) if a.path else point.premium_euro_share
        multiple = 1 + at((*product.transfers_in, 0), t)
        a.premiums = multiple * share * a.euro_payers, multiple * (1 - share) * a.unit_payers
        cost = product.acquisition * self.expenses - product.premium_loading
        for date, part in ((t, self.early), (t + 1, 1 - self.early)):
            self.charge(date, *(part * cost * paid for paid in a.premiums))
        self.invest_premiums(a, t, self.early)
        moved = share * (a.reserve + a.units) - a.reserve if a.path else 0.0
        if moved > 0 or (moved < 0 and self.p.glide.switching == "rebalance"):
            extra = (a.reserve - a.guaranteed) * (1 + moved / a.reserve if moved < 0 else 1)
            self.pay(t, -moved, moved, a.reserve - a.guaranteed - extra)
            a.reserve, a.units, a.guaranteed = a.reserve + moved, a.units - moved, a.reserve + moved - extra
        a.earning = a.reserve + a.leaving.reserve

    def pay_instalments(self, a, t, weight):
        net = weight * (1 - a.product.instalment_loading)
        self.pay(t, a.amount * net * (1 + a.product.claims * self.expenses), 0.0, (a.amount - a.guaranteed) * net)

    def open_annuity(self, a, t):
        k = t + 1 - a.start
        early, late = a.due(k)
        outgo = (1 - a.product.instalment_loading) * (1 + a.product.claims * self.expenses)
        self.pay_instalments(a, t, early)
        a.earning = a.reserve - a.amount * early
        self.opening_margin += a.amount * early * (1 - outgo)
        self.technical += a.amount * early * (1 - outgo)
        self.technical += a.earning * (1 + a.technical) - a.amount * (late * outgo + a.factor(k))
        self.charge(
            t + 1, a.product.per_policy * self.path.inflation[t + 1] * self.expenses * a.policies * a.in_force(k)
        )

    def part(self, owed):
        owed += sum(self.due.values())
        return owed / (owed + max(0, self.own_funds + self.capitalisation + self.liquidity)) if owed > 0 else 0.0

    def decide(self, t, contracts, part):
        """Sets each contract's `bonus`, the rate above its guarantee."""
        rules, base = self.p.crediting, sum(c.earning for c in contracts)
        income, gains = part * self.income, part * self.realise(0)
        need, used = sum((c.guarantee + c.point.loading) * c.earning for c in contracts), 0.0
        if rules.gains_cover_guarantees:
            share = sum(c.point.profit_share * c.earning for c in contracts) / base
            used = min(gains, max(0, need / (share or 1) - income))
        income, credited = income + used, rules.contractual_share == "credited"
        sharing = [c for c in contracts if c.product.participating and c.earning > 0]
        for c in sharing:
            c.entitled = max(0, c.point.profit_share * income / base - c.point.loading - c.guarantee)
            c.aim = self.path.target(rules.target, t + 1) + c.spread - c.guarantee
            if isinstance(c, Annuity) and c.product.indexation == "target":
                c.aim = max(c.aim, max(0, self.path.inflation[t + 1] / self.path.inflation[t] - 1) * (1 + c.guarantee))
            c.gap = max(c.aim, credited * c.entitled)
        entitled, gap = (sum(getattr(c, name) * c.earning for c in sharing) for name in ("entitled", "gap"))
        technical = self.technical * (rules.technical_share if self.technical > 0 else 1)
        owed = max(entitled, rules.legal_minimum * (rules.financial_share * income + technical - self.debit - need))
        stock = sum(self.due.values())
        drawn = {
            "profit_sharing_reserve": max(self.due[t + 1], rules.reserve_release_rate * stock) if sharing else stock,
            "income": credited * entitled if sharing else owed,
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
        self.allot(t, sharing, amount)

    def allot(self, t, sharing, amount):
        """Entitlements within the target come first, then the highest common rate. Beyond 25 points, cash."""

        def cost(common):
            for c in sharing:
                c.bonus = max(min(c.entitled, c.gap), c.aim + common)
            return sum(c.bonus * c.earning for c in sharing)

        if amount <= (least := cost(-10)):
            for c in sharing:
                c.bonus *= amount / least if least else 0.0
        elif amount >= (most := cost(0.25)):
            self.pay(t + 1, amount - most, discretionary=amount - most)
        else:
            cost(brentq(lambda common: cost(common) - amount, -10, 0.25, xtol=1e-16, rtol=1e-15))

    def react(self, a, rate, t):
        rules, law = self.p.crediting, a.product.lapse_law()
        rule = rules.expected_rate
        if rules.target.expected != "own_rule":
            rule = rule.changed({"rule": rules.target.rule})
        expected = self.path.rate(t, 10) if rules.target.expected == "ten_year" else self.path.target(rule, t)
        knots = [law.rise_full, law.rise_start, law.fall_start, law.fall_full]
        a.dynamic = np.interp(
            rate - expected - a.product.expected_spread, knots, [law.largest_rise, 0, 0, -law.largest_fall]
        )

    def credit_account(self, a, t):
        point, product, rate = a.point, a.product, a.guarantee + a.bonus
        equity, buildings = first_given(product.unit_equity, 0.55), first_given(product.unit_property, 0.1)
        mix = (0.479, 0.521, 0) if a.path else (equity, buildings, 1 - equity - buildings)
        growth = sum(w * self.path.growth(kind, t, 5) for w, kind in zip(mix, CLASSES[2:5], strict=True))
        loading = first_given(point.unit_linked_loading, product.unit_linked_loading, point.loading)
        loading += first_given(point.rebate, product.rebate)
        commission = first_given(point.unit_linked_commission, product.unit_linked_commission)
        for held in (a, a.leaving):
            levy, least_levy = (
                product.social_levy * rate * held.reserve,
                product.social_levy * a.guarantee * held.guaranteed,
            )
            self.pay(t + 1, levy, discretionary=levy - least_levy)
            held.reserve = held.reserve * (1 + rate) - levy
            held.guaranteed = held.guaranteed * (1 + a.guarantee) - least_levy
            cost = (product.administration * self.expenses + commission * self.stress.expense_factor) * held.units
            self.pay(t + 1, linked=cost)
            self.distribute(t + 1, held.units * growth * loading - cost)
            held.units *= growth * (1 - loading)
        self.pay(t + 1, a.leaving.reserve, a.leaving.units, a.leaving.reserve - a.leaving.guaranteed)
        self.react(a, rate, t + 1)
        fee = min(a.units, (0.0035 * point.death_floor + 0.01 * point.accumulation_floor) * a.base)
        a.units -= fee
        self.distribute(t + 1, fee)
        a.base = max(a.base * (1 + point.roll_up), point.ratchet * (a.reserve + a.units))
        self.invest_premiums(a, t + 1, 1 - self.early)

    def credit_annuity(self, a, t):
        k = t + 1 - a.start
        least = (a.product.indexation == "guaranteed") * self.path.inflation[t + 1] / self.path.inflation[t]
        a.amount *= max((1 + a.guarantee + a.bonus) / (1 + a.technical), least)
        a.guaranteed *= max((1 + a.guarantee) / (1 + a.technical), least)
        self.pay_instalments(a, t + 1, a.due(k)[1])
        a.reserve = a.amount * a.factor(k)

    def close_year(self, t, investment_expense):
        contracts = self.accounts + self.annuities
        part = self.part(sum(c.earning for c in contracts) + self.opening_margin)
        borne = investment_expense * (1 if self.p.investment.own_funds_expenses else part)
        self.pay(t + 1, borne)
        self.cash -= investment_expense - borne
        self.distribute(t + 1, investment_expense - borne)
        self.income -= investment_expense
        for c in contracts:
            c.bonus = 0.0
            self.charge(
                t + 1,
                (c.product.administration * self.expenses + c.commission * self.stress.expense_factor) * c.earning,
            )
            self.technical += c.point.loading * c.earning
        for flows in self.at_year_end:
            self.pay(t + 1, *flows)
        if self.p.crediting.enabled:
            self.decide(t, contracts, part)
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
        self.pay(0, self.outstanding)
        for t in range(end):
            self.expenses = self.stress.expense_factor * (1 + self.stress.expense_inflation) ** (t + 1)
            self.income = self.technical = self.opening_margin = 0.0
            self.year, self.at_year_end = t, []
            for account in list(self.accounts):
                self.open_account(account, t)
            for annuity in self.annuities:
                self.open_annuity(annuity, t)
            self.distribute(t, -self.rebalance(t))
            expense = self.p.investment.expense * self.expenses * sum(self.values(t).values())
            self.invest(t)
            self.close_year(t, expense)
        gains = max(0, sum(self.values(end).values()) - self.book_assets(end))
        part = self.part(sum(c.reserve for c in self.accounts + self.annuities))
        bonus = rules.enabled * (sum(self.due.values()) + rules.final_gains_share * part * gains)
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
