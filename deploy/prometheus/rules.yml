# Alert rules for regimewatch, for Prometheus 2.42 or later. Test: promtool test rules rules_test.yml
groups:
  # An alert here carries the labels series, monitor, kind, direction and status, and those of
  # its source and monitor. keep_firing_for carries it over a restart, so it is sent once.
  - name: regimewatch-events
    rules:
      - record: regimewatch:event_unattended
        expr: |
          regimewatch_event_open
            unless regimewatch_event_acknowledged == 1
            unless on (job, instance, monitor) regimewatch_monitor_muted == 1

      - alert: RegimeShift
        expr: regimewatch:event_unattended{kind!~"stale|feed|band|quality", status="confirmed"}
        keep_firing_for: 10m
        labels: {severity: warning}
        annotations:
          summary: >-
            {{ $labels.series }}: confirmed {{ $labels.kind }} shift
            {{- with $labels.direction }} {{ . }}{{ end }}
          description: &change >-
            {{- $event := printf "{instance=%q,series=%q,kind=%q,direction=%q,status=%q}"
              $labels.instance $labels.series $labels.kind $labels.direction $labels.status -}}
            The change
            {{- with print "regimewatch_event_before" $event | query }} from
            {{ . | first | value | printf "%.4g" }}{{ end }}
            {{- with print "regimewatch_event_after" $event | query }} to
            {{ . | first | value | printf "%.4g" }}{{ end }}
            {{- with print "regimewatch_event_onset_timestamp_seconds" $event | query }} began on
            {{ (. | first | value | toTime).Format "2006-01-02" }} and{{ end }} is charted at
            /series?name={{ urlquery $labels.series }}

      - alert: RegimeWarning
        expr: regimewatch:event_unattended{kind!~"stale|feed|band|quality", status="warning"}
        keep_firing_for: 10m
        labels: {severity: info}
        annotations:
          summary: >-
            {{ $labels.series }}: possible {{ $labels.kind }} shift
            {{- with $labels.direction }} {{ . }}{{ end }}
          description: *change

      - alert: ForecastOutsideBand
        expr: regimewatch:event_unattended{kind="band"}
        keep_firing_for: 10m
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.series }}: the forecast leaves its band"

      - alert: BadValue
        expr: regimewatch:event_unattended{kind="quality"}
        keep_firing_for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.series }}: a value cannot be right ({{ $labels.check }})"
          description: The value and its likely cause are at /series?name={{ urlquery $labels.series }}

      - alert: SeriesStale
        expr: regimewatch:event_unattended{kind="stale"}
        keep_firing_for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.series }}: new data is overdue"

      - alert: FeedFailing
        expr: regimewatch:event_unattended{kind="feed"}
        keep_firing_for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The feed {{ $labels.series }} is failing"
          description: The error is on regimewatch's page and in its log.

  - name: regimewatch-daemon
    rules:
      - alert: RegimewatchDown
        expr: up{job="regimewatch"} == 0 or absent(up{job="regimewatch"})
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: regimewatch cannot be scraped, so no shift would be noticed

      - alert: RegimewatchStuck
        expr: regimewatch_healthy == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: regimewatch is running but not working
          description: /healthz gives the reason.

      - alert: RegimewatchStorageFailing
        expr: regimewatch_storage_readable == 0 or regimewatch_storage_writable == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: regimewatch cannot use its database
          description: regimewatch_storage_errors_total and the log give the cause.

      - alert: RegimewatchDeliveryDelayed
        expr: time() - regimewatch_outbox_oldest_timestamp_seconds > 15 * 60
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "A message to {{ $labels.receiver }} has waited {{ humanizeDuration $value }}"
          description: It is kept, and sent when the receiver answers again.

      - alert: RegimewatchReloadFailed
        expr: regimewatch_config_last_reload_successful == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: regimewatch refused its new configuration and runs on the old one
          description: "`regimewatch check` names the mistake."

      - alert: RegimewatchJobsFailing
        expr: increase(regimewatch_job_failures_total[1h]) > 2
        labels: {severity: warning}
        annotations:
          summary: "regimewatch's {{ $labels.task }} job keeps failing"

      - alert: RegimewatchMonitorFailing
        expr: |
          count by (job, instance, monitor) (
            regimewatch_monitor_failing == 1
            or (regimewatch_series_info and on (job, instance, series) regimewatch_series_failing == 1)
          )
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The monitor {{ $labels.monitor }} cannot watch all of its series"
          description: The error is on regimewatch's page and in its log.
