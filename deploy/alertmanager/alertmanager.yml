# Serves both Prometheus' rules and regimewatch's own `alertmanager` receiver.
# Check it with: amtool check-config alertmanager.yml
route:
  receiver: analysts
  # The series of a monitor that shift together arrive as one message.
  group_by: [alertname, monitor]
  group_wait: 30s
  group_interval: 5m
  # A shift is news once. Alertmanager forgets what it sent after --data.retention (5 days by
  # default), and then repeats it whatever this says, so raise that flag to 8760h too.
  repeat_interval: 1y
  routes:
    - receiver: operators
      matchers: ['alertname =~ "Regimewatch.*|FeedFailing|SeriesStale"']
      repeat_interval: 1d

# As shipped, alerts only show on Alertmanager's page. Say here how each group is reached.
receivers:
  - name: analysts
    # email_configs:
    #   - {to: desk@example.org, from: alerts@example.org, smarthost: "smtp.example.org:587"}
  - name: operators
    # webhook_configs:
    #   - {url: "https://pager.example.org/hook", send_resolved: true}
