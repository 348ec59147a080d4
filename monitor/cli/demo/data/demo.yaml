# The demo adds a month to each file in turn. Its data are old, so none counts as stale.
database: demo.db
log_level: error
workers: 1

feeds:
  bls: {type: file, path: us_cpi.csv, stale_after: off}
  ocean: {type: file, path: el_nino.csv, stale_after: off}
  station: {type: file, path: seattle.csv, stale_after: off}

monitors:
  headline: {feed: bls, series: headline, title: US headline CPI}
  core: {feed: bls, series: core, title: US core CPI}
  el_nino: {feed: ocean, series: nino12, title: Niño 1+2 sea temperature, unit: °C, transform: anomaly}
  seattle: {feed: station, series: temp_max, title: Seattle's daily high, unit: °C}
