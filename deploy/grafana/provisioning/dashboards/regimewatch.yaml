apiVersion: 1

providers:
  - name: regimewatch
    folder: regimewatch
    type: file
    options:
      path: /var/lib/grafana/dashboards
