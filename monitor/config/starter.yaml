# regimewatch. Check this file with `regimewatch check`, and start with `regimewatch run`.
# Relative paths start from this file's folder. "${NAME}" is read from the environment.

database: regimewatch.db
listen: 127.0.0.1:9477            # the status page, the API and /metrics

# Where the numbers come from.
feeds:
  files:
    type: file
    path: data/*.csv              # put your files here; `regimewatch read FILE` shows how one is read
    every: 1m
  # bls:
  #   type: bls
  #   series: [CUSR0000SA0, CUSR0000SA0L1E]
  #   cron: "35 8 * * mon-fri"
  #   timezone: America/New_York

# What to watch. Only `feed` is required.
monitors:
  everything:
    feed: files
    # series: ["CPI*"]            # names or globs; by default every series, each on its own
    # transform: mom              # by default chosen from the data
    # false_alarm_every: 20y      # how rare an alert without a real shift must be
    # min_shift: 0.5              # ignore smaller shifts; or 10%

# Who is told. Events always go to the log.
notify:
  # - {type: webhook, url: "${HOOK_URL}"}
