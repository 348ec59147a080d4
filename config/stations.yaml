# A network of weather stations around New York, watched for two different things.
#
#   export ALERT_URL=...                where the alerts are posted
#   regimewatch replay stations.yaml --series faults --plot faults.png
#   regimewatch run stations.yaml

database: stations.db

feeds:
  noaa:
    type: ghcn
    stations:
      - USW00094728  # Central Park
      - USW00014732  # LaGuardia
      - USW00094789  # Kennedy
      - USW00014734  # Newark
    # In °C and mm. Values that failed NOAA's quality checks are left out.
    elements: [TMAX, PRCP]
    start: 1970

monitors:
  # A moved or failing instrument: each station against its weighted neighbours. The weather that
  # they share cancels, so a step of a fraction of a degree stands out.
  faults:
    feed: noaa
    series: "*.TMAX"
    reference: "*.TMAX"  # a station is never its own reference
    aggregate: mean      # days into months
    min_days: 25
    # The budget is each station's own: four stations at 80y make one false alarm in 20 years.
    false_alarm_every: 80y
    min_shift: 0.3
    forecast: false
    labels: {team: instruments}

  # The climate itself, at one station, against its seasonal cycle.
  heat:
    feed: noaa
    series: USW00094728.TMAX
    title: Central Park's mean daily high
    aggregate: mean
    transform: anomaly

  rain:
    feed: noaa
    series: USW00094728.PRCP
    title: Central Park's monthly precipitation
    aggregate: sum

notify:
  - type: webhook
    url: ${ALERT_URL}
