# The split of the pension canton, the fund `per`. Lines whose `fund` is filled stay where they are.

# The kinds, or the named products, that go to the canton. The law requires it of the PER.
products: ["per", "madelin", "article83"]
# A quarter, such as 2025Q4, in which to split afresh. In any other, the last quarter's split carries over.
new_split: null
# What shares out reserves and gains: the canton's best estimate over the market value of the euro fund's assets, or its
# share of the mathematical reserves.
key: "best_estimate"
# The seed of the key's scenarios and of the search.
seed: 1
# Scenarios in the projection that gives the key.
scenarios: 1000
# Years in that projection.
horizon: 50
# The canton's target takes the key's share of each class's unrealised gains, or the gains that come with its share of
# the class's market value.
recipe: "gains_by_key"
# The canton's shares of market value by asset class. By default the company's.
allocation: null
# Multiplies the key for the profit-sharing reserve: 1.25 gives the canton a quarter more of it.
reserve_factor: 1.0
# The targets for bonds, which go by whole line.
bonds:
  # 1: the canton mirrors the book's duration, gain rate and rating. 2: its duration is longer. 3: its gain rate also
  # rises with its duration, or its loss falls.
  split: 3
  # For splits 2 and 3: years added to the duration of the whole book.
  extra_duration: 2.0
  # Further targets: a rating's share of the canton's bonds, such as {AAA: 0.2, BBB: book}. `book` is its share of the
  # whole book.
  ratings: {}
  # Likewise by issuer type, such as {sovereign: book}.
  issuer_types: {}
  # The liquidity ladder.
  ladder:
    # Keep short bonds in the canton, so that early benefits need no forced sales.
    enabled: true
    # The edges of the buckets, in years of duration. A bucket takes in its lower edge.
    edges: [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0]
    # Each bucket should hold more than this share of the canton's bonds.
    least: 0.02
    # And less than this one.
    most: 0.05
    # A bucket is given up if that takes more than this off the worst gap. Raise it to put the ladder first.
    price: 0.0005
  # How the lines are chosen.
  search:
    # `genetic`: seeded from the linear relaxation, improved by swaps. `plain`: the textbook genetic algorithm, as a
    # baseline. `exact`: mixed-integer programming by HiGHS. `pro_rata`: every line is cut in the same proportion.
    method: "genetic"
    # For `genetic`: the number of splits kept.
    population: 4
    # For `genetic`: the most children bred, one a generation.
    generations: 16
    # For `genetic`: it stops once the ladder is met and the worst gap is this near to its lower bound.
    precision: 5e-06
    # For `exact`, in seconds. A search that is cut short may not give the same split twice.
    time_limit: 60.0
# `pro_rata`: every line is cut in the same proportion, which meets the target's market value. `tilted`: the proportions
# lean just enough to meet its gains too. `whole_lines`: no line is cut.
equity: "tilted"
# Likewise.
property: "tilted"
# The ids of bonds and other assets that must stay in the general fund.
barred_from_canton: []
# The ids of those that must go to the canton.
barred_from_general: []
# The close stops if the worst gap on the bond targets is above this.
tolerance: 0.05
# Where whole lines miss the tolerance on a small book, bonds are cut instead, with a warning. Set both keys to 0 to
# stop the close there too.
small_book:
  # A book is small if it has fewer bonds to place than this.
  lines: 50
  # Or if either fund is due fewer than this many lines of average size.
  lines_in_fund: 6
