"""The asset side of the plain implementation: one bond and one line at a time."""

import math
from types import SimpleNamespace

import numpy as np
from scipy.optimize import brentq

CLASSES = ("cash", "bonds", "equity", "property", "bond_fund", "collective")


class Path:
    def __init__(self, scenarios, s):
        self.deflator, self.inflation = scenarios.deflator[s], scenarios.inflation[s]
        self.index = {"equity": scenarios.equity[s], "property": scenarios.property[s]}
        self.price, self.real_price = scenarios.nominal_bonds.prices(60)[s], scenarios.real_bonds.prices(60)[s]

    def rate(self, t, term):
        return self.price[max(t, 0), term] ** (-1 / term) - 1

    def growth(self, kind, t, duration=0.0):
        if kind == "cash":
            return 1 / self.price[t, 1]
        if kind in self.index:
            return self.index[kind][t + 1] / self.index[kind][t]
        rolled = [self.price[t + 1, m - 1] / self.price[t, m] for m in range(1, 20)]
        return np.interp(duration, range(1, 20), rolled)

    def payoff(self, option, t):
        """Paid at t, before its factor."""
        expiring = max(0, 1 - abs(t - max(option.maturity, 1)))
        if option.kind == "equity_put":
            return expiring * option.notional * max(0, option.strike - self.index["equity"][t])
        fixing = t if "swaption" in option.kind else t - 1
        annuity = self.price[fixing, 1 : option.tenor + 1].sum()
        gap = (1 - self.price[fixing, option.tenor]) / annuity - option.strike
        gain = option.notional * max(0, gap if option.kind in ("cap", "payer_swaption") else -gap)
        if "swaption" in option.kind:
            return expiring * gain * annuity
        return gain * max(0, min(t, option.maturity) - max(fixing, option.start))

    def target(self, rule, t):
        def mean(of):
            return sum(of(t - back) for back in range(5)) / 5

        def mixed(u):
            return 0.3 * (self.growth("equity", u - 1) - 1) + 0.7 * self.rate(u, 8) if u > 0 else self.rate(0, 8)

        long, mean_long = self.rate(t, 10), mean(lambda u: self.rate(u, 10))
        candidates = {
            "ten_year_average": [rule.coefficient * (long + self.rate(t - 1, 10)) / 2 + rule.spread],
            "ten_year": [long],
            "competitor": [mean(mixed), mean_long, self.rate(t, 1)],
            "highest_rate": [0.8 * self.rate(t, 1), 0.9 * long, mean_long],
        }
        return max(0, *candidates[rule.rule])


class Bond:
    """`flows` and `book` are by date, for the whole bond, of which the share `held` is left."""

    is_loan = False

    def __init__(self, kind, flows, book, nominal=0.0):
        self.kind, self.flows, self.book, self.nominal, self.end, self.held = (
            kind,
            flows,
            book,
            nominal,
            max(flows),
            1.0,
        )

    @classmethod
    def opening(cls, row, scenarios, actuarial):
        curve = scenarios.real_curve if row.coupon_type == "inflation" else scenarios.curve
        floats = row.coupon_type == "floating"

        def dates(last):
            return [date for back in range(1500) if (date := last - back / row.frequency) > 1e-9]

        def yield_to(last):
            def gap(rate):
                paid = sum(
                    (row.coupon / row.frequency + (date == last)) * math.exp(-rate * date) for date in dates(last)
                )
                return paid * row.nominal - row.market_value

            return brentq(gap, -5, 50)

        last = min(row.maturity, row.call_date, key=yield_to) if row.call_date < row.maturity else row.maturity
        end, flows = math.ceil(last), {}
        for date in dates(last):
            amount = row.nominal * (
                row.margin / row.frequency if floats else row.coupon / row.frequency + (date == last)
            )
            k = math.ceil(date - 1e-9)
            flows[k] = flows.get(k, 0.0) + amount * curve.discount(date) / curve.discount(k)
        factor = row.market_value / (sum(flow * curve.discount(k) for k, flow in flows.items()) + floats * row.nominal)
        flows = {k: factor * flow for k, flow in flows.items()}

        def value(rate, t):
            return sum(flow / (1 + rate) ** (k - t) for k, flow in flows.items() if k > t)

        book = {t: row.book_value + (factor * row.nominal - row.book_value) * t / end for t in range(end)}
        if actuarial and not floats:
            rate = brentq(lambda rate: value(rate, 0) - row.book_value, -0.9, 5, xtol=1e-15, rtol=1e-15)
            book = {t: value(rate, t) for t in range(end)}
        bond = cls(row.coupon_type, flows, book, floats * factor * row.nominal)
        bond.is_loan = row.instrument == "loan"
        return bond

    def scale(self, path, t):
        return self.held * (path.inflation[t] if self.kind == "inflation" else 1)

    def market(self, path, t, weighted=False):
        prices = path.real_price if self.kind == "inflation" else path.price
        flows = sum(flow * prices[t, k - t] * (k - t) ** weighted for k, flow in self.flows.items() if k > t)
        if weighted:
            return self.scale(path, t) * flows * (self.kind != "floating")
        return self.scale(path, t) * (flows + self.nominal * (t < self.end))

    def carried(self, path, t):
        return self.scale(path, t) * self.book.get(t, 0.0)

    def pays(self, path, t):
        floating = self.nominal * (path.rate(t - 1, 1) * (t <= self.end) + (t == self.end))
        return self.scale(path, t) * (self.flows.get(t, 0.0) + floating)


class Investments:
    def __init__(self, name, portfolio, scenarios, s, parameters):
        self.p, self.path, self.matching, self.income = parameters, Path(scenarios, s), None, 0.0
        actuarial = parameters.accounting.amortisation == "actuarial"
        self.bonds = [
            Bond.opening(row, scenarios, actuarial) for row in portfolio.bonds.itertuples() if row.fund == name
        ]
        self.lines, self.cash = [], portfolio.item("other_assets", name) - portfolio.item("other_liabilities", name)
        self.options = [
            (option, [Path(scenarios, each) for each in range(len(scenarios))])
            for option in portfolio.derivatives.itertuples()
            if option.fund == name
        ]
        assets = portfolio.assets[portfolio.assets["fund"] == name].copy()
        elsewhere = portfolio.given("statutory_provisions", name) - portfolio.given("statutory_reinsurance", name)
        kept = 1 - elsewhere / (assets["book_value"].sum() + sum(bond.book[0] for bond in self.bonds))
        assets[["book_value", "market_value", "impairment"]] *= kept
        for bond in self.bonds:
            bond.held = kept
        for row in assets.to_dict("records"):
            if row["class"] == "cash":
                self.cash += row["market_value"]
            else:
                self.add_line(
                    row["class"],
                    row["market_value"],
                    row["book_value"],
                    row["impairment"],
                    row["income_yield"],
                    row["duration"],
                )
            if row["class"] == "collective":
                parts = portfolio.look_through[portfolio.look_through["holding"] == row["id"]]
                bonds = parts[parts["class"] == "bonds"]
                self.lines[-1].mix = parts.groupby("class")["weight"].sum().to_dict() or {"equity": 1.0}
                self.lines[-1].duration = np.average(bonds["duration"], weights=bonds["weight"]) if len(bonds) else 0
        self.idle, self.capitalisation = self.cash, portfolio.item("capitalisation_reserve", name)
        self.liquidity, opening = portfolio.item("liquidity_provision", name), self.values(0)
        self.opening_mix = {kind: value / sum(opening.values()) for kind, value in opening.items()}
        self.funds = [line for line in self.lines if line.kind == "collective"]
        for line in self.funds:
            line.share = line.market / sum(opening.values())
        savers = portfolio.model_points.query("fund == @name and kind in ('per', 'madelin', 'article83')")
        self.years_left = np.average(savers["retirement_age"] - savers["age"], weights=savers["policies"])
        self.size_funds()

    def inside(self, kind):
        return sum(line.share * line.mix.get(kind, 0) for line in self.funds)

    def weights(self, t):
        rule = self.p.investment.allocation
        given = self.p.glide.allocation(rule.path, self.years_left - t) if rule.rule == "glide_path" else rule.weights
        return dict.fromkeys(CLASSES, 0) | (given or self.opening_mix)

    def size_funds(self):
        """Under weights that leave funds out, each follows the class that it holds and that shrinks most."""
        if not self.weights(0)["collective"]:
            moves = {k: self.weights(0)[k] / (self.opening_mix[k] + self.inside(k)) for k in CLASSES[:4]}
            for line in self.funds:
                line.share *= min([moves[kind] for kind in line.mix if kind != "cash"] or [moves["cash"]])

    def hedge_payoffs(self, t):
        paid = 0.0
        for option, paths in self.options:
            dates = range(1, self.p.horizon + 1)
            worth = np.mean([sum(path.deflator[k] * path.payoff(option, k) for k in dates) for path in paths])
            if worth > 0:
                paid += self.path.payoff(option, t) * option.market_value / worth
            elif t == math.ceil(option.maturity):
                paid += option.market_value / np.mean([path.deflator[t] for path in paths])
        return paid

    def add_line(self, kind, market, book, impairment, income, duration):
        cost = book + impairment
        low = cost - market > self.p.accounting.impairment_threshold * cost
        self.lines.append(
            SimpleNamespace(
                mix={kind: 1.0},
                kind=kind,
                market=market,
                cost=cost,
                impairment=impairment,
                income=income,
                duration=duration,
                low=low,
            )
        )

    def values(self, t):
        values = {kind: sum(line.market for line in self.lines if line.kind == kind) for kind in CLASSES}
        return values | {"cash": self.cash, "bonds": sum(bond.market(self.path, t) for bond in self.bonds)}

    def book_assets(self, t):
        lines = sum(line.cost - line.impairment for line in self.lines)
        lines += sum(option.book_value * max(0, 1 - t / option.maturity) for option, _ in self.options)
        return self.cash + lines + sum(bond.carried(self.path, t) for bond in self.bonds)

    def targets(self, t, held):
        rule, whole = self.p.investment.allocation, sum(held.values())
        weights = self.weights(t)
        if self.funds and not weights["collective"]:
            room = min([1, *(weights[kind] / self.inside(kind) for kind in CLASSES[1:4] if self.inside(kind))])
            weights = {kind: max(0, weight - room * self.inside(kind)) for kind, weight in weights.items()}
            weights["collective"] = room * sum(line.share for line in self.funds)
            weights = {kind: weight / sum(weights.values()) for kind, weight in weights.items()}
        if rule.rule != "drift":
            return {kind: float(weights[kind]) * whole for kind in CLASSES}
        new, wanted = self.cash - self.idle, {}
        for kind in CLASSES[1:]:
            wanted[kind] = max(
                0, held[kind] + new * ((rule.buying if new >= 0 else rule.selling) or weights).get(kind, 0)
            )
        wanted["cash"] = whole - sum(wanted.values())
        bounds = {
            kind: (max(w - rule.corridor, 0) * whole, (w + rule.corridor) * whole * (w > 0))
            for kind, w in weights.items()
        }
        wanted = {kind: np.clip(wanted[kind], *bounds[kind]) for kind in CLASSES}
        for kind in rule.priority:
            wanted[kind] = np.clip(wanted[kind] + whole - sum(wanted.values()), *bounds[kind])
        return wanted

    def liability_duration(self, t):
        values = [(k - t, flow * self.path.price[t, k - t]) for k, flow in enumerate(self.matching) if k > t]
        whole = sum(value for _, value in values)
        return sum(term * value for term, value in values) / whole if whole > 0 else 0.0

    def buy_bonds(self, t, amount, whole):
        terms, matching = [self.p.investment.bond_term], self.p.investment.duration_matching
        if matching.enabled:
            wanted = 0.0
            if self.matching is not None:
                wanted = self.liability_duration(t) + np.mean(matching.mandate) - self.liability_duration(0)
            weighted = sum(bond.market(self.path, t, weighted=True) for bond in self.bonds)
            for line in self.lines:
                weighted += line.market * line.duration * (line.mix.get("bond_fund", 0) + line.mix.get("bonds", 0))
            first, last = matching.short_terms if weighted / whole >= wanted else matching.long_terms
            terms = range(first, last + 1)
        for term in terms:
            coupon, each = (1 - self.path.price[t, term]) / self.path.price[t, 1 : term + 1].sum(), amount / len(terms)
            flows = {t + k: each * (coupon + (k == term)) for k in range(1, term + 1)}
            self.bonds.append(Bond("fixed", flows, dict.fromkeys(range(t, t + term), each)))

    def sell_bonds(self, t, amount):
        """What cannot be raised stays owed in cash."""
        gains, rules = dict.fromkeys(("fixed", "zero", "floating", "inflation"), 0.0), self.p.accounting
        lots = {}
        for bond in self.bonds:
            if not bond.is_loan and bond.end > t:
                lots.setdefault(bond.end * (self.p.investment.bond_sales == "shortest_first"), []).append(bond)
        for _, lot in sorted(lots.items()):
            value = sum(bond.market(self.path, t) for bond in lot)
            share = min(1, amount / value) if value else 0
            amount -= share * value
            for bond in lot:
                gains[bond.kind] += share * (bond.market(self.path, t) - bond.carried(self.path, t))
                bond.held *= 1 - share
        self.cash -= amount
        capitalised = gains["fixed"] + gains["zero"] + gains["inflation"]
        net = 1 - rules.capitalisation_tax * (capitalised > 0 or rules.capitalisation_tax_on_losses)
        self.capitalisation += net * capitalised
        self.income += gains["floating"] + min(self.capitalisation, 0) / net
        self.capitalisation = max(self.capitalisation, 0)

    def trade_lines(self, kind, held, trade):
        to_shares = kind == "collective" and self.p.investment.allocation.rule != "drift"
        if held == 0:
            return self.add_line(
                kind, trade, trade, 0.0, {"equity": 0.03, "property": 0.037, "bond_fund": 0}[kind], 5.0
            )
        for line in [line for line in self.lines if line.kind == kind and line.market > 0]:
            share = trade / held
            if to_shares:
                share = (held + trade) * line.share / sum(each.share for each in self.funds) / line.market - 1
            if share < 0:
                self.income -= share * (line.market - line.cost + line.impairment)
                line.market, line.cost, line.impairment = (
                    (1 + share) * x for x in (line.market, line.cost, line.impairment)
                )
            else:
                line.market, line.cost = line.market * (1 + share), line.cost + line.market * share

    def rebalance(self, t):
        """Returns what the shareholder has had to put in."""
        loans = sum(bond.market(self.path, t) for bond in self.bonds if bond.is_loan)
        advance = max(0, loans - sum(self.values(t).values()))
        self.cash += advance
        held = self.values(t)
        for kind, target in self.targets(t, held).items():
            trade = max(target, 0) - held[kind]
            if kind == "cash" or (trade == 0 and not (kind == "collective" and held[kind])):
                continue
            self.cash -= trade
            if kind != "bonds":
                self.trade_lines(kind, held[kind], trade)
            elif trade > 0:
                self.buy_bonds(t, trade, sum(held.values()))
            else:
                self.sell_bonds(t, -trade)
        self.idle = self.cash
        return advance

    def invest(self, t):
        """Income is whatever the book value has gained."""
        path, rules, accounting, before = self.path, self.p.investment, self.p.accounting, self.book_assets(t)
        self.cash = self.cash / path.price[t, 1] + sum(bond.pays(path, t + 1) for bond in self.bonds)
        self.cash += self.hedge_payoffs(t + 1)
        volatile = abs(path.growth("equity", t) - 1) > accounting.volatile_move
        for line in self.lines:
            line.market *= sum(w * path.growth(kind, t, line.duration) for kind, w in line.mix.items()) / (
                1 + line.income
            )
            kept = rules.reinvested_income * line.market * line.income
            self.cash += line.market * line.income - kept
            line.market, line.cost = line.market + kept, line.cost + kept
            if (
                line.kind == "equity"
                and {"always": True, "never": False, "gains_only": line.market > line.cost}[rules.turnover]
            ):
                line.cost += rules.turnover_rate * (line.market - line.cost)
                line.impairment *= 1 - rules.turnover_rate
            loss = line.cost - line.market
            low = loss > line.cost * (accounting.volatile_threshold if volatile else accounting.impairment_threshold)
            if accounting.impairment == "one_date":
                line.impairment = max(line.impairment, loss) if low else 0.0
            elif accounting.impairment == "two_dates":
                line.impairment = 0.0 if loss < 0 else max(line.impairment, loss * (low and line.low))
            if accounting.impairment != "none" and accounting.impairment_reassessed:
                line.impairment = min(line.impairment, max(loss, 0))
            line.low = low
        loss, years = (
            max(0, sum(line.cost - line.impairment - line.market for line in self.lines)),
            accounting.liquidity_years,
        )
        provision = min(self.liquidity + loss / years, loss) if years else 0.0
        self.income += self.book_assets(t + 1) - before - provision + self.liquidity
        self.liquidity = provision

    def realise(self, amount):
        """Returns the gains that there were to realise."""
        lines = [line for line in self.lines if line.kind != "bond_fund" and line.market > line.cost]
        gains = sum(line.market - line.cost for line in lines)
        for line in lines:
            line.cost += (line.market - line.cost) * min(1, amount / gains)
        return gains
