# The list that `cantonal study sensitivities` runs: market and assumption stresses for an ORSA.
# Their sizes are examples, to be replaced by those of your own risk policy.
#
# A change has a `key` and one of `set`, `add` and `multiply`. The key is:
#   a parameter   FILE.KEY, of market, mortality, esg, behaviour, projection or solvency; `*` stands for any name
#                 projection.products.X.KEY starts from each product's own value; X is a name, a kind, or `*`
#   a column      TABLE.COLUMN, of the books or the quotes; `where` chooses rows
#   a move        curve.rate, bonds.spread, assets.spread (add); prices.equity, prices.property, life_table.q (multiply)
#   a hedge       derivatives.held (multiply) sells options; derivatives.bought (set) buys one. See the end of this file

# The years over which credited rates are averaged; null for the whole projection.
credited_years: 10

sensitivities:
  - name: Rates +100 bp
    name_fr: Taux +100 pb
    changes: [{key: curve.rate, add: 0.01}]
  - name: Rates -100 bp
    name_fr: Taux -100 pb
    changes: [{key: curve.rate, add: -0.01}]
  - name: Equity -25%
    name_fr: Actions -25 %
    changes: [{key: prices.equity, multiply: 0.75}]
  - name: Property -20%
    name_fr: Immobilier -20 %
    changes: [{key: prices.property, multiply: 0.80}]
  - name: Corporate spreads +100 bp
    name_fr: Spreads des entreprises +100 pb
    changes:
      - {key: bonds.spread, add: 0.01, where: {issuer_type: [corporate, covered]}}
      - {key: assets.spread, add: 0.01, where: {issuer_type: [corporate, covered]}}
  - name: Sovereign spreads +50 bp
    name_fr: Spreads souverains +50 pb
    changes:
      - {key: bonds.spread, add: 0.005, where: {issuer_type: [sovereign, other_sovereign]}}
      - {key: assets.spread, add: 0.005, where: {issuer_type: [sovereign, other_sovereign]}}
  - name: Rate volatility +25%
    name_fr: Volatilité des taux +25 %
    changes:
      - {key: swaptions.volatility, multiply: 1.25}
      - {key: caps.volatility, multiply: 1.25}
  - name: Equity volatility +25%
    name_fr: Volatilité des actions +25 %
    changes: [{key: equity_options.volatility, multiply: 1.25}]
  - name: Lapses +50%
    name_fr: Rachats +50 %
    changes:
      - {key: projection.products.*.lapses, multiply: 1.5}
      - {key: projection.products.*.partial_lapses, multiply: 1.5}
      - {key: projection.products.*.high_guarantee_lapse, multiply: 1.5}
  - name: Lapses -50%
    name_fr: Rachats -50 %
    changes:
      - {key: projection.products.*.lapses, multiply: 0.5}
      - {key: projection.products.*.partial_lapses, multiply: 0.5}
      - {key: projection.products.*.high_guarantee_lapse, multiply: 0.5}
  - name: Dynamic lapses at the ceiling
    name_fr: Rachats dynamiques au plafond
    changes: [{key: projection.products.savings.dynamic_lapses, set: ceiling}]
  - name: Expenses +10%
    name_fr: Frais +10 %
    changes:
      - {key: projection.products.*.administration, multiply: 1.1}
      - {key: projection.products.*.claims, multiply: 1.1}
      - {key: projection.products.*.acquisition, multiply: 1.1}
      - {key: projection.products.*.per_policy, multiply: 1.1}
      - {key: projection.products.*.commission, multiply: 1.1}
      - {key: projection.products.*.unit_linked_commission, multiply: 1.1}
      - {key: projection.investment.expense, multiply: 1.1}
  - name: Death rates -10%
    name_fr: Mortalité -10 %
    changes: [{key: life_table.q, multiply: 0.9}]
  - name: Market crisis
    name_fr: Crise des marchés
    changes:
      - {key: curve.rate, add: -0.005}
      - {key: prices.equity, multiply: 0.70}
      - {key: prices.property, multiply: 0.85}
      - {key: bonds.spread, add: 0.01, where: {issuer_type: [corporate, covered]}}
      - {key: assets.spread, add: 0.01, where: {issuer_type: [corporate, covered]}}

  # What a hedge buys. Trades are made against cash, in order: a move that follows one strikes the new books.
  # - name: Without the cap
  #   changes: [{key: derivatives.held, multiply: 0, where: {id: CAP1}}]
  # - name: With a put, equity -25%
  #   changes:
  #     - key: derivatives.bought
  #       set: {id: PUT1, kind: equity_put, notional: 20000000, strike: 0.9, maturity: 2, counterparty: Bank, rating: A}
  #     - {key: prices.equity, multiply: 0.75}
