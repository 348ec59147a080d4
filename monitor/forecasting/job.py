"""The released path of `monitor.analysis.forecasts.job`."""

from monitor.analysis.forecasts.job import Fit, Job

__all__ = ["Fit", "Job"]
