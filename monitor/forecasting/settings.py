"""The released path of `monitor.model.forecast_settings`."""

from monitor.model.forecast_settings import ForecastSettings, Predictor

__all__ = ["ForecastSettings", "Predictor"]
