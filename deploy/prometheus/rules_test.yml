rule_files: [rules.yml]
evaluation_interval: 1m

tests:
  - name: a warning, then its confirmation, which outlasts a restart and ends when it closes
    interval: 1m
    input_series:
      - series: regimewatch_event_open{instance="a",series="US \"core\"/CPI",monitor="us",kind="level",direction="up",status="warning",team="prices"}
        values: _ _ 1 1 stale
      - series: regimewatch_event_open{instance="a",series="US \"core\"/CPI",monitor="us",kind="level",direction="up",status="confirmed",team="prices"}
        values: _x3 1x16 stale _x3 1x10 stale
      - series: regimewatch_event_before{instance="a",series="US \"core\"/CPI",monitor="us",kind="level",direction="up",status="confirmed",team="prices"}
        values: 1.91234x60
      - series: regimewatch_event_after{instance="a",series="US \"core\"/CPI",monitor="us",kind="level",direction="up",status="confirmed",team="prices"}
        values: 6.5x60
      - series: regimewatch_event_onset_timestamp_seconds{instance="a",series="US \"core\"/CPI",monitor="us",kind="level",direction="up",status="confirmed",team="prices"}
        values: 1617235200x60
    alert_rule_test:
      - {eval_time: 1m, alertname: RegimeWarning}
      - {eval_time: 2m, alertname: RegimeShift}
      - eval_time: 2m
        alertname: RegimeWarning
        exp_alerts:
          - exp_labels: {instance: a, series: US "core"/CPI, monitor: us, kind: level, direction: up, status: warning, team: prices, severity: info}
            exp_annotations:
              summary: 'US "core"/CPI: possible level shift up'
              description: The change is charted at /series?name=US+%22core%22%2FCPI
      - eval_time: 5m
        alertname: RegimeShift
        exp_alerts: &shift
          - exp_labels: {instance: a, series: US "core"/CPI, monitor: us, kind: level, direction: up, status: confirmed, team: prices, severity: warning}
            exp_annotations:
              summary: 'US "core"/CPI: confirmed level shift up'
              description: The change from 1.912 to 6.5 began on 2021-04-01 and is charted at /series?name=US+%22core%22%2FCPI
      - {eval_time: 22m, alertname: RegimeShift, exp_alerts: *shift}
      - {eval_time: 22m, alertname: RegimeWarning}
      - {eval_time: 50m, alertname: RegimeShift}

  - name: acknowledged events and muted monitors are silent, and the rest are not
    interval: 1m
    input_series:
      - series: regimewatch_event_open{series="seen",monitor="us",kind="level",status="confirmed"}
        values: 1x5
      - series: regimewatch_event_acknowledged{series="seen",monitor="us",kind="level",status="confirmed"}
        values: 1x5
      - series: regimewatch_event_open{series="hushed",monitor="quiet",kind="level",status="confirmed"}
        values: 1x5
      - series: regimewatch_monitor_muted{monitor="quiet"}
        values: 1x5
      - series: regimewatch_event_open{series="new",monitor="us",kind="joint",status="confirmed"}
        values: 1x5
      - series: regimewatch_event_acknowledged{series="new",monitor="us",kind="joint",status="confirmed"}
        values: 0x5
      - series: regimewatch_monitor_muted{monitor="us"}
        values: 0x5
    alert_rule_test:
      - eval_time: 3m
        alertname: RegimeShift
        exp_alerts:
          - exp_labels: {series: new, monitor: us, kind: joint, status: confirmed, severity: warning}
            exp_annotations:
              summary: "new: confirmed joint shift"
              description: The change is charted at /series?name=new

  - name: trouble with the data is no regime shift
    interval: 1m
    input_series:
      - series: regimewatch_event_open{series="cpi",monitor="us",kind="stale",status="warning"}
        values: 1x5
      - series: regimewatch_event_open{series="cpi",monitor="us",kind="band",status="warning"}
        values: 1x5
      - series: regimewatch_event_open{series="cpi",monitor="us",kind="quality",check="spike",status="warning"}
        values: 1x5
      - series: regimewatch_event_open{series="fred",kind="feed",status="warning"}
        values: 1x5
    alert_rule_test:
      - {eval_time: 3m, alertname: RegimeWarning}
      - eval_time: 3m
        alertname: BadValue
        exp_alerts:
          - exp_labels: {series: cpi, monitor: us, kind: quality, check: spike, status: warning, severity: warning}
            exp_annotations:
              summary: "cpi: a value cannot be right (spike)"
              description: The value and its likely cause are at /series?name=cpi
      - eval_time: 3m
        alertname: SeriesStale
        exp_alerts:
          - exp_labels: {series: cpi, monitor: us, kind: stale, status: warning, severity: warning}
            exp_annotations: {summary: "cpi: new data is overdue"}
      - eval_time: 3m
        alertname: ForecastOutsideBand
        exp_alerts:
          - exp_labels: {series: cpi, monitor: us, kind: band, status: warning, severity: info}
            exp_annotations: {summary: "cpi: the forecast leaves its band"}
      - eval_time: 3m
        alertname: FeedFailing
        exp_alerts:
          - exp_labels: {series: fred, kind: feed, status: warning, severity: warning}
            exp_annotations:
              summary: The feed fred is failing
              description: The error is on regimewatch's page and in its log.

  - name: a restart is not an outage, and ten minutes are
    interval: 1m
    input_series:
      - series: up{job="regimewatch",instance="a"}
        values: 1 0 0 1x6 0x10
    alert_rule_test:
      - {eval_time: 2m, alertname: RegimewatchDown}
      - eval_time: 20m
        alertname: RegimewatchDown
        exp_alerts:
          - exp_labels: {job: regimewatch, instance: a, severity: critical}
            exp_annotations: &down
              summary: regimewatch cannot be scraped, so no shift would be noticed

  - name: a missing scrape job is an outage
    alert_rule_test:
      - eval_time: 10m
        alertname: RegimewatchDown
        exp_alerts:
          - {exp_labels: {job: regimewatch, severity: critical}, exp_annotations: *down}

  - name: a daemon that is well for half an hour, and then fails in every way
    interval: 1m
    input_series:
      - {series: regimewatch_healthy, values: 1x30 0x30}
      - {series: regimewatch_storage_readable, values: 1x45 0x15}
      - {series: regimewatch_storage_writable, values: 1x30 0x30}
      - {series: regimewatch_config_last_reload_successful, values: 1x30 0x30}
      - {series: 'regimewatch_outbox_oldest_timestamp_seconds{receiver="mail"}', values: _x25 1500x35}
      - {series: 'regimewatch_job_failures_total{task="detect"}', values: 0x30 1+1x30}
      - {series: 'regimewatch_job_failures_total{task="poll"}', values: 0x20 1x40}
      - {series: 'regimewatch_monitor_failing{monitor="lacking"}', values: 0x30 1x30}
      - {series: 'regimewatch_series_info{series="a",monitor="unfit"}', values: 1x60}
      - {series: 'regimewatch_series_failing{series="a"}', values: 0x30 1x30}
    promql_expr_test:
      - {eval_time: 30m, expr: 'ALERTS{alertname!="RegimewatchDown"}'}
    alert_rule_test:
      - eval_time: 55m
        alertname: RegimewatchStuck
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: regimewatch is running but not working
              description: /healthz gives the reason.
      - eval_time: 40m
        alertname: RegimewatchStorageFailing
        exp_alerts: &storage
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: regimewatch cannot use its database
              description: regimewatch_storage_errors_total and the log give the cause.
      - {eval_time: 55m, alertname: RegimewatchStorageFailing, exp_alerts: *storage}
      - eval_time: 55m
        alertname: RegimewatchDeliveryDelayed
        exp_alerts:
          - exp_labels: {receiver: mail, severity: critical}
            exp_annotations:
              summary: A message to mail has waited 30m 0s
              description: It is kept, and sent when the receiver answers again.
      - eval_time: 55m
        alertname: RegimewatchReloadFailed
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: regimewatch refused its new configuration and runs on the old one
              description: "`regimewatch check` names the mistake."
      - eval_time: 55m
        alertname: RegimewatchJobsFailing
        exp_alerts:
          - exp_labels: {task: detect, severity: warning}
            exp_annotations: {summary: regimewatch's detect job keeps failing}
      - eval_time: 55m
        alertname: RegimewatchMonitorFailing
        exp_alerts:
          - exp_labels: {monitor: lacking, severity: warning}
            exp_annotations:
              summary: The monitor lacking cannot watch all of its series
              description: The error is on regimewatch's page and in its log.
          - exp_labels: {monitor: unfit, severity: warning}
            exp_annotations:
              summary: The monitor unfit cannot watch all of its series
              description: The error is on regimewatch's page and in its log.
