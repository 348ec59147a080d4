# The least that works: one series, with alerts in the log and on the page.
#
#   regimewatch replay minimal.yaml     what it would have said so far
#   regimewatch run minimal.yaml        keep watching; the page is at http://127.0.0.1:9477

feeds:
  bls:
    type: bls               # needs no key; for a file: {type: file, path: cpi.csv}
    series: CUSR0000SA0L1E  # US core CPI

monitors:
  core_cpi:
    feed: bls               # a price index is turned into inflation without being told
