"""Seasons, autocorrelation and robust scale, for every detector and forecast.

A season is estimated in one of five ways, by what may be known when:

- `seasons`: once, from a window of the past, for the online detector.
- `running_seasons`: anew at every row, so that a forecast can be tested on its own past.
- `seasonal_medians`: year by year for many columns, for baskets and published rates.
- `evolving_season`: in hindsight, changing over the decades, for scans of inflation.
- `harmonics`, `cycle_shapes` and `spectrum`: in hindsight, as waves of a known or unknown period.
"""
