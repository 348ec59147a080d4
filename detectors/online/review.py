"""The windowed review of a warning: what kind of shift it is, and whether further data bear it out.

A warning is raised on the few most striking observations, so those alone cannot confirm it. The
review weighs every onset and kind on the whole stretch, and asks the later data to agree.
"""

import math
from collections.abc import Collection, Mapping

import numpy as np

from detectors.online.mean_shift import contrasts
from detectors.online.shift import Account
from detectors.online.trace import LEAST_BASELINE
from detectors.online.volatility import volatility_by_onset
from detectors.prepare.persistence import departures
from detectors.prepare.robust import median
from detectors.prepare.whitening import Whitened

# What a confirmation needs beyond a warning, as a log-likelihood ratio.
MARGIN = {"level": 3.0, "trend": 3.0, "volatility": 1.5}
# A step is the simpler account, so a slope must fit better by this much.
_STEP_PREFERENCE = 2.0


def mean_account(stretch: Whitened, floor: int, latest: int) -> Account:
    """The step or change of slope that fits best, with an onset from `floor` to `latest`."""
    floor, sloped = _floor(floor, latest), stretch.model.slope != 0
    shapes = {"level": stretch.response, "trend": stretch.response.cumsum()}
    # The uncapped errors place and size a shift; the scores say how sure it is.
    fits = {}
    for kind, shape in shapes.items():
        statistics, sizes = contrasts(stretch.errors, shape, sloped, floor)
        onset = floor + int(np.abs(statistics[floor : latest + 1]).argmax())
        fits[kind] = (statistics[onset] ** 2 / 2, onset, sizes[onset])
    explained = 2 * max(fits["level"][0], fits["trend"][0])
    later = stretch.errors[min(fits["level"][1], fits["trend"][1]) :]
    misfit = max((later @ later - explained) / len(later), 1.0)
    sloping = fits["trend"][0] - fits["level"][0] > _STEP_PREFERENCE * misfit
    account = Account("trend" if sloping else "level", 0, 0.0, 0.0)
    _, onset, size = fits[account.kind]
    account = account._replace(onset=onset, size=size)
    return account._replace(ratio=_mean_ratio(stretch, account, sloped))


def _mean_ratio(stretch: Whitened, account: Account, sloped: bool) -> float:
    """The evidence, discounted if the observations scatter widely about the shift."""
    shape = stretch.response if account.kind == "level" else stretch.response.cumsum()
    scores = stretch.scores + stretch.excess
    statistics, sizes = contrasts(scores, shape, sloped, account.onset)
    later = stretch.wide_scores[account.onset :]
    rest = (
        later - later.mean()
        if account.kind == "trend"
        else later - sizes[account.onset] * shape[: len(later)]
    )
    scatter = max((rest @ rest + 4) / (len(later) + 3), 1.0)
    return float(statistics[account.onset] ** 2 / 2 / scatter)


def volatility_account(stretch: Whitened, floor: int, latest: int) -> Account:
    """The change of volatility that fits best, with an onset from `floor` to `latest`."""
    floor = _floor(floor, latest)
    ratios = volatility_by_onset(stretch, floor)
    onset = floor + int(ratios[floor : latest + 1].argmax())
    size = math.log(_variance_factor(stretch, onset, onset))
    return Account("volatility", onset, float(ratios[onset]), size)


def distribution_account(stretch: Whitened, onset: int, detected: int) -> Account:
    """The two-sample Kolmogorov-Smirnov evidence of the data since the warning, if any yet."""
    onset = _floor(onset, detected)
    old = np.sort(stretch.scores[1:onset])
    new = np.sort(stretch.scores[detected + 1 :])
    ratio = 0.0
    if len(new):
        both = np.concatenate([old, new])
        gaps = old.searchsorted(both, "right") / len(old) - new.searchsorted(both, "right") / len(
            new
        )
        ratio = 2 * np.abs(gaps).max() ** 2 * len(old) * len(new) / len(both) - math.log(2)
    return Account("distribution", onset, ratio, float(stretch.scores[onset:].mean() - old.mean()))


def accounts(
    stretch: Whitened, kinds: Collection[str], floor: int, detected: int, onset: int
) -> list[Account]:
    """The best account of each of these kinds, the most specific first."""
    found = []
    if "level" in kinds:
        found.append(mean_account(stretch, floor, max(detected - 1, floor)))
    if "volatility" in kinds:
        found.append(volatility_account(stretch, floor, max(detected - 1, floor)))
    if "distribution" in kinds:
        found.append(distribution_account(stretch, onset, detected))
    return found


def holds(stretch: Whitened, account: Account, detected: int) -> bool:
    """Whether the data since the warning, and the newest of them, look like the new regime."""
    fresh = len(stretch.scores) - 1 - detected
    newest = len(stretch.scores) - max(fresh // 2, min(fresh, 3))
    if account.kind == "distribution":
        return True
    if account.kind == "volatility":
        factor = _variance_factor(stretch, account.onset, newest)
        return factor > 2 if account.size > 0 else factor < 0.5
    noise = stretch.model.noise
    errors = stretch.errors[account.onset :] - stretch.errors[1 : account.onset].mean()
    path = departures(errors, noise.last, noise.older, noise.fade) * np.sign(account.size)
    since = (median(path[start - account.onset :]) for start in (detected + 1, newest))
    return bool(min(since) > max(path.mean() / 2, 0))


def confirms(stretch: Whitened, account: Account, thresholds: Mapping[str, float]) -> bool:
    """Whether the evidence is enough to call the shift real."""
    if account.ratio < thresholds[account.kind] + MARGIN.get(account.kind, 0.0):
        return False
    if account.kind in ("level", "trend") and stretch.model.slope == 0:
        # A trend too faint to have been learned also ends in an alarm.
        return _mean_ratio(stretch, account, sloped=True) >= 0.8 * thresholds[account.kind]
    return True


def _variance_factor(stretch: Whitened, onset: int, since: int) -> float:
    old, new = stretch.wide_scores[1:onset], stretch.wide_scores[since:]
    return float((new @ new / len(new) + 0.01) / (old @ old / len(old) + 0.01))


def _floor(floor: int, latest: int) -> int:
    return min(max(floor, LEAST_BASELINE), latest)
