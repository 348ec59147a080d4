# A central bank's watch on euro area inflation: headline, core, components, the exchange rate,
# and a forecast held against a band around the target.
#
#   export ALERT_URL=...                    where the alerts are posted
#   regimewatch replay central-bank.yaml    judge the settings on history before going live
#   regimewatch run central-bank.yaml

database: central-bank.db

feeds:
  hicp:
    type: sdmx
    provider: ecb
    # `+` means "or". Each series is named by its whole key, such as M.U2.N.000000.4D0.INX.
    series: HICP/M.U2.N.000000+XEF000+FOOD00+NRGY00+IGXE00+SERV00.4D0.INX
    start: 1999
    # Releases come out at 11:00.
    cron: "15 11,15 * * mon-fri"
    timezone: Europe/Berlin
  rates:
    type: sdmx
    provider: ecb
    series: EXR/D.USD.EUR.SP00.A
    cron: "30 16 * * mon-fri"
    timezone: Europe/Berlin

monitors:
  # Shifts show first in month-on-month inflation. Its seasonal cycle is allowed for.
  headline:
    feed: hicp
    series: M.U2.N.000000.4D0.INX
    title: Headline HICP
    transform: mom
    false_alarm_every: 20y

  core:
    feed: hicp
    series: M.U2.N.XEF000.4D0.INX
    title: Core HICP
    transform: mom
    false_alarm_every: 20y
    min_shift: 0.5  # points of annualised inflation

  # Watched as one, so that a broad shift makes one alert, which names the parts that moved.
  components:
    feed: hicp
    series: ["*.FOOD00.*", "*.NRGY00.*", "*.IGXE00.*", "*.SERV00.*"]
    title: HICP components
    joint: true
    transform: mom

  # The target is stated year on year, so the band is too. The alert comes when the forecast for
  # a year ahead lies outside it.
  target:
    feed: hicp
    series: M.U2.N.000000.4D0.INX
    title: Annual HICP inflation
    transform: yoy
    false_alarm_every: 100y  # `headline` is there for the shifts
    forecast:
      horizon: 12
      band: {low: 1, high: 3, judge: last}

  # Daily returns: what shifts here is mostly volatility.
  dollar:
    feed: rates
    title: US dollars per euro
    transform: log_return
    false_alarm_every: 5y
    forecast: false

notify:
  - type: webhook
    url: ${ALERT_URL}
