# SERIES_FOLDER=/path/to/csv GRAFANA_PASSWORD=... docker compose -f deploy/compose.yaml up --detach
name: regimewatch

x-confined: &confined
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  regimewatch:
    <<: *confined
    build: {context: .., dockerfile: deploy/Dockerfile}
    init: true
    stop_grace_period: 60s
    ports: ["127.0.0.1:9477:9477"]
    volumes:
      # The folder, not the file: an editor replaces the file, and a reload would not see it.
      - ./regimewatch:/etc/regimewatch:ro
      - ${SERIES_FOLDER:?set it to a folder of CSV files}:/data:ro
      - state:/var/lib/regimewatch
      - cache:/var/cache/regimewatch

  prometheus:
    <<: *confined
    image: prom/prometheus:v3.5.0
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=1y
      - --web.external-url=http://localhost:9090
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

  alertmanager:
    <<: *confined
    image: prom/alertmanager:v0.28.1
    command:
      - --config.file=/etc/alertmanager/alertmanager.yml
      - --storage.path=/alertmanager
      - --data.retention=8760h
      - --cluster.listen-address=
      - --web.external-url=http://localhost:9093
    ports: ["127.0.0.1:9093:9093"]
    volumes:
      - ./alertmanager:/etc/alertmanager:ro
      - alertmanager:/alertmanager

  grafana:
    <<: *confined
    image: grafana/grafana:12.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it to a password for the user admin}
      # Not the _SYNC form, with which Grafana exits if the download fails.
      GF_PLUGINS_PREINSTALL: yesoreyeram-infinity-datasource@3.11.1
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/var/lib/grafana/dashboards:ro
      - grafana:/var/lib/grafana

volumes:
  state:
  cache:
  prometheus:
  alertmanager:
  grafana:
