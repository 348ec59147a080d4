# The least that works: one series, with alerts in the log and on the page.
#
#   regimewatch replay minimal.yaml     what it would have said so far
#   regimewatch run minimal.yaml        keep watching; the page is at http://127.0.0.1:9477

feeds:
  fred:
    type: fred        # needs no key; for a file of your own: {type: file, path: cpi.csv}
    series: CPILFESL  # US core CPI

monitors:
  core_cpi:
    feed: fred        # a price index is turned into inflation without being told
