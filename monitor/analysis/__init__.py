"""Pure computation on series: the step, derived series, scans, replays and forecasts."""
