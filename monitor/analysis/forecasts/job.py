"""A refit: a pure function of its job, so that any executor can run it."""

import hashlib
import math
from dataclasses import dataclass, field

from feeds.errors import InputError
from feeds.periods import YEAR_SECONDS
from feeds.series import Series
from monitor.analysis.forecasts.rolling import RollingForecast
from monitor.model.forecast_settings import Predictor
from monitor.model.forecast_subject import Subject

# How many new observations a forecast can follow before it must be refitted.
_FEWEST_SPARE, _MOST_SPARE = 2, 48


@dataclass(frozen=True)
class Job:
    subject: Subject
    # Not yet transformed.
    series: Series
    transform: str
    predictors: list[tuple[Series, Predictor]] = field(default_factory=list)
    # Why some predictors are absent.
    notes: list[str] = field(default_factory=list)
    # The stored state's count of changes, digest and origin, when the job was made.
    version: int = 0
    digest: str | None = None
    origin: int | None = None


@dataclass(frozen=True)
class Fit:
    version: int
    digest: str
    # The data and settings are those of the last refit, so nothing was computed.
    unchanged: bool = False
    forecast: RollingForecast | None = None
    model: str | None = None
    # Why the chosen model or a predictor was not used, or why there is no forecast.
    fallback: str | None = None
    transform: str = "none"
    # The transformed values from the stored forecast's origin on, which score it.
    outcomes: Series | None = None


def fit(job: Job) -> Fit:
    """Refit the model and forecast. A failure is reported in the result, never raised."""
    digest = _digest(job)
    # The stored forecast may start from a value that has since been withdrawn.
    is_ahead = job.origin is not None and not job.series.between(job.origin)
    unchanged = digest == job.digest and not is_ahead
    if unchanged or not job.subject.settings.enabled:
        return Fit(job.version, digest, unchanged=unchanged)
    try:
        return _fit(job, digest)
    except InputError as error:
        return Fit(job.version, digest, fallback=str(error))
    except Exception as error:  # One series must not stop the others of its batch.
        return Fit(job.version, digest, fallback=f"{type(error).__name__}: {error}")


def _fit(job: Job, digest: str) -> Fit:
    from detectors.forecast.predict import forecast_history
    from monitor.analysis.forecasts.inputs import build_inputs

    subject, settings = job.subject, job.subject.settings
    inputs = build_inputs(job.series, job.transform, job.predictors, subject.season, subject.warmup)
    per_refit = settings.refit / YEAR_SECONDS * (job.series.frequency.per_year or 0)
    spare = min(max(math.ceil(per_refit), _FEWEST_SPARE), _MOST_SPARE)
    result = forecast_history(inputs.history, settings.horizon + spare, settings.model)
    path = result.table()[: settings.horizon]
    forecast = RollingForecast(
        inputs.origin, path, result.value[settings.horizon :], result.response
    )
    reasons = [*job.notes, *inputs.notes, *filter(None, [result.fallback])]
    since = inputs.origin if job.origin is None else job.origin
    return Fit(
        job.version,
        digest,
        forecast=forecast,
        model=result.model,
        fallback="; ".join(reasons) or None,
        transform=inputs.transform,
        outcomes=inputs.series.between(since + 1, since + settings.horizon),
    )


def _digest(job: Job) -> str:
    digest = hashlib.sha256(f"{job.subject.fingerprint} {job.transform} {job.notes}".encode())
    for series in (job.series, *(predictor for predictor, _ in job.predictors)):
        digest.update(f"{series.name} {series.frequency.code}".encode())
        digest.update(series.periods.tobytes())
        digest.update(series.values.tobytes())
    return digest.hexdigest()[:32]
