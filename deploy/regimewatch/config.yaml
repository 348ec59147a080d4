# The configuration that compose.yaml runs: every series in the CSV files of $SERIES_FOLDER.
database: /var/lib/regimewatch/state.db
# Every interface of the container, which compose.yaml publishes on the host's loopback only.
listen: 0.0.0.0:9477
public_url: http://localhost:9477

feeds:
  files: {type: file, path: /data/*.csv, every: 1m}

monitors:
  all: {feed: files}

# Prometheus' rules already tell Alertmanager. Add receivers of your own here.
notify: []
