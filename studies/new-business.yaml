# The sales that `cantonal study new-business` values. The figures are examples: replace them with your own.

# The first year's premiums beyond those that are scheduled, by kind or by a product's own name. A kind stands for its
# products that were on sale in its last three years of sales, unless they are named too. For each of `new_contracts`
# and `free_payments`, give euros, or a share of the product's savings at the close.
sales:
  savings: {new_contracts_share: 0.05, free_payments_share: 0.02}
  per: {new_contracts_share: 0.08, free_payments_share: 0.02}
  # MY_PRODUCT: {new_contracts: 12000000, free_payments: 3000000, guaranteed_rate: 0}
  # MY_CLOSED_PRODUCT: {}

# Also value each product's sales alone, at the cost of one valuation each.
by_product: true
