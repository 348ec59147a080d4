# For the compose file. Elsewhere, change the two targets to where the programs listen.
global:
  scrape_interval: 30s
  evaluation_interval: 30s

rule_files:
  - rules.yml

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager:9093"]

scrape_configs:
  # The rules and the dashboards look for this job name.
  - job_name: regimewatch
    static_configs:
      - targets: ["regimewatch:9477"]
    # With `auth: {token: ...}` in regimewatch's configuration:
    # authorization: {credentials_file: /etc/prometheus/regimewatch.token}
