# The stage graph. `cantonal stage NAME` runs tasks/NAME.py, which may read only what is declared here.
# Outputs persist: a stage replaces them whole once it has succeeded, so a failure leaves the last good ones.
stages:
  market:
    cmd: cantonal stage market
    deps:
      - tasks/market.py
      - suites/market
      - data/raw/market
    params:
      - fingerprints.yaml: [market]
      - params/market.yaml:
      - params/close.yaml:
      - params/solvency.yaml: [regime]
    outs:
      - data/market: {persist: true}

  portfolio:
    cmd: cantonal stage portfolio
    deps:
      - tasks/portfolio.py
      - suites/portfolio
      - data/raw/portfolio
      - data/raw/mortality
      - data/raw/previous/summary.json
      - data/market/date.parquet
      - data/market/curves.parquet
    params:
      - fingerprints.yaml: [portfolio]
      - params/close.yaml:
      - params/portfolio.yaml:
      - params/projection.yaml: [products]
    outs:
      - data/portfolio: {persist: true}

  mortality:
    cmd: cantonal stage mortality
    deps:
      - tasks/mortality.py
      - suites/mortality
      - data/raw/mortality
      - data/market/date.parquet
    params:
      - fingerprints.yaml: [mortality]
      - params/close.yaml:
      - params/mortality.yaml:
    outs:
      - data/mortality: {persist: true}

  esg:
    cmd: cantonal stage esg
    deps:
      - tasks/esg.py
      - suites/esg
      - data/raw/market
      - data/market
      - data/portfolio/bonds.parquet
    params:
      - fingerprints.yaml: [esg]
      - params/close.yaml:
      - params/esg.yaml:
      - params/projection.yaml: [horizon]
    outs:
      - data/esg: {persist: true}

  canton:
    cmd: cantonal stage canton
    deps:
      - tasks/canton.py
      - data/raw/previous/placing.csv
      - data/market
      - data/portfolio
      - data/mortality
    params:
      - fingerprints.yaml: [canton]
      - params/canton.yaml:
      - params/projection.yaml: [products, glide, unit_linked, investment, accounting, crediting]
    outs:
      - data/canton: {persist: true}

  behaviour:
    cmd: cantonal stage behaviour
    deps:
      - tasks/behaviour.py
      - data/market
      - data/mortality
      - data/esg
      - data/canton
    params:
      - fingerprints.yaml: [behaviour]
      - params/behaviour.yaml:
      - params/projection.yaml:
    outs:
      - data/behaviour: {persist: true}

  projection:
    cmd: cantonal stage projection
    deps:
      - tasks/projection.py
      - suites/projection
      - data/mortality
      - data/esg
      - data/canton
      - data/behaviour
    params:
      - fingerprints.yaml: [projection]
      - params/close.yaml:
      - params/projection.yaml:
    outs:
      - data/projection: {persist: true}

  solvency:
    cmd: cantonal stage solvency
    deps:
      - tasks/solvency.py
      - suites/solvency
      - data/market
      - data/mortality
      - data/esg
      - data/canton
      - data/behaviour
    params:
      - fingerprints.yaml: [solvency]
      - params/close.yaml:
      - params/solvency.yaml:
      - params/projection.yaml:
    outs:
      - data/solvency: {persist: true}

  report:
    cmd: cantonal stage report
    deps:
      - tasks/report.py
      - data/raw
      - data/market
      - data/portfolio
      - data/mortality
      - data/esg
      - data/canton
      - data/behaviour
      - data/projection
      - data/solvency
    params:
      - fingerprints.yaml: [market, portfolio, mortality, esg, canton, behaviour, projection, solvency, report]
      - params/report.yaml:
      - params/close.yaml:
      - params/market.yaml:
      - params/portfolio.yaml:
      - params/mortality.yaml:
      - params/esg.yaml:
      - params/canton.yaml:
      - params/behaviour.yaml:
      - params/projection.yaml:
      - params/solvency.yaml:
    outs:
      - reports/board.html: {persist: true}
      - reports/report.html: {persist: true}
      - reports/qrt.xlsx: {persist: true}
      - reports/qrt.csv: {persist: true}
      - reports/plots/curve.csv: {persist: true, cache: false}
      - reports/plots/cash_flows.csv: {persist: true, cache: false}
    metrics:
      - reports/summary.json: {persist: true, cache: false}

plots:
  - reports/plots/curve.csv: {x: maturity, y: rate, title: Discount curve}
  - reports/plots/cash_flows.csv: {x: year, y: net_outgo, title: Expected net outgo}
