"""The windowed review of a warning: what kind of shift it is, and whether further data bear it out.

A warning is raised on the few most striking observations, so those alone cannot confirm it. The
review weighs every onset and kind on the whole stretch, and asks the later data to agree.
"""

import math
from collections.abc import Collection, Mapping

import numpy as np

from detectors.arrays import Array
from detectors.online.mean_shift import DOUBT, contrasts, ramp
from detectors.online.shift import WANDERS, Account, Kind
from detectors.online.trace import LEAST_BASELINE
from detectors.online.volatility import volatility_by_onset
from detectors.prepare.persistence import departures
from detectors.prepare.robust import clipped, mean, median
from detectors.prepare.whitening import Whitened

# What a confirmation needs beyond a warning, as a log-likelihood ratio.
_MARGINS = {"level": 3.0, "trend": 3.0, "volatility": 1.5, "distribution": 0.0}
# A step is the simpler account, so a slope must fit better by this much.
_STEP_PREFERENCE = 2.0


def mean_account(stretch: Whitened, floor: int, latest: int, side: float = 0.0) -> Account:
    """The step or change of slope that fits best, with an onset from `floor` to `latest`.

    A `side` of 1 asks for a rise, and -1 for a fall.
    """
    floor, sloped = _floor(floor, latest), stretch.model.slope != 0
    # The uncapped errors place and size a shift; the scores say how sure it is.
    step, bend = (_best_fit(stretch, kind, floor, latest, side) for kind in ("level", "trend"))
    later = stretch.errors[min(step.onset, bend.onset) :]
    misfit = max((float(later @ later) - 2 * max(step.ratio, bend.ratio)) / len(later), 1.0)
    lead = (bend.ratio - step.ratio) / misfit
    account = bend if lead > _STEP_PREFERENCE else step
    return account._replace(
        ratio=_mean_ratio(stretch, account, sloped),
        may_slope=bool(lead > (-1.0 if len(later) >= 10 else 1.0)),
    )


def _best_fit(stretch: Whitened, kind: Kind, floor: int, latest: int, side: float) -> Account:
    sloped = stretch.model.slope != 0
    statistics, sizes = contrasts(stretch.errors, _shape(stretch, kind), sloped, floor)
    statistics = np.maximum(side * statistics, 0) if side else np.abs(statistics)
    onset = floor + int(statistics[floor : latest + 1].argmax())
    return Account(kind, onset, float(statistics[onset]) ** 2 / 2, float(sizes[onset]))


def _shape(stretch: Whitened, kind: Kind) -> Array:
    return stretch.response if kind == "level" else ramp(stretch.response)


def _mean_ratio(stretch: Whitened, account: Account, sloped: bool) -> float:
    """The evidence, discounted if the observations scatter widely on both sides of the old path."""
    onset, shape = account.onset, _shape(stretch, account.kind)
    statistics, sizes = contrasts(stretch.scores + stretch.excess, shape, sloped, onset)
    statistic, size = float(statistics[onset]), float(sizes[onset])
    if statistic == 0:
        return 0.0
    later = stretch.scores[onset:] + clipped(stretch.excess[onset:], 1)
    count = len(later)
    rest = later - (mean(later) if account.kind == "trend" else size * shape[:count])
    scatter = max(float(rest @ rest + 4) / (count + 3), 1.0)
    if scatter > 1.5 and count >= 8 and (_path(stretch, account) > 0).sum() >= 0.85 * count:
        scatter = 1.5
    # What an error in the estimate of persistence would add, as in the scan but counted in part.
    slip = shape[:count] @ (stretch.leverage[onset:] - mean(stretch.leverage))
    doubt = DOUBT / 2 * stretch.model.noise.doubt * (slip * size / statistic) ** 2
    return float(statistic**2 / 2 / (scatter + doubt))


def path_from(stretch: Whitened, onset: int) -> Array:
    """How far the series has gone from the path that was forecast for it before the onset."""
    noise = stretch.model.noise
    usual = stretch.errors[:onset].sum() / max(onset, 1)
    return departures(stretch.errors[onset:] - usual, noise.last, noise.older, noise.fade)


def _path(stretch: Whitened, account: Account) -> Array:
    return path_from(stretch, account.onset) * math.copysign(1, account.size)


def volatility_account(stretch: Whitened, floor: int, latest: int) -> Account:
    """The change of volatility that fits best, with an onset from `floor` to `latest`."""
    floor = _floor(floor, latest)
    ratios = volatility_by_onset(stretch, floor)
    onset = floor + int(ratios[floor : latest + 1].argmax())
    squares = stretch.wary_scores**2
    size = float(mean(squares[onset:]) - mean(squares[:onset]))
    return Account("volatility", onset, float(ratios[onset]), size)


def distribution_account(stretch: Whitened, onset: int, detected: int) -> Account:
    """The two-sample Kolmogorov-Smirnov evidence of the data since the warning, if any yet."""
    onset = _floor(onset, detected)
    scores = stretch.plain_scores
    old, new = np.sort(scores[1:onset]), np.sort(scores[detected + 1 :])
    ratio = 0.0
    if len(new):
        both = np.concatenate([old, new])
        shares = [part.searchsorted(both, "right") / len(part) for part in (old, new)]
        gap = np.abs(shares[0] - shares[1]).max()
        ratio = 2 * gap**2 * len(old) * len(new) / len(both) - math.log(2)
    size = float(mean(stretch.scores[onset:]) - mean(stretch.scores[:onset]))
    return Account("distribution", onset, ratio, size)


def accounts(
    stretch: Whitened, kinds: Collection[str], floor: int, detected: int, onset: int, side: float
) -> list[Account]:
    """The best account of each of these kinds, the most specific first."""
    found = []
    if "level" in kinds:
        found.append(mean_account(stretch, floor, max(detected - 1, floor), side))
    if "volatility" in kinds:
        found.append(volatility_account(stretch, floor, max(detected - 1, floor)))
    if "distribution" in kinds:
        found.append(distribution_account(stretch, onset, detected))
    return found


def holds(stretch: Whitened, account: Account, detected: int) -> bool:
    """Whether the data since the warning, and the newest of them, look like the new regime."""
    fresh = len(stretch.scores) - 1 - detected
    newest = len(stretch.scores) - max(fresh // 2, min(fresh, 3))
    if fresh == 0 or account.kind == "distribution":
        return fresh > 0
    if account.kind == "volatility":
        old, new = stretch.wary_scores[1 : account.onset], stretch.wary_scores[newest:]
        if account.size < 0:
            return bool(mean(new**2) < 0.5 * mean(old**2))
        # The median, on both sides, so that neither a few outliers nor a step pass for it.
        two_sided = abs(np.sign(new).sum()) <= 0.75 * len(new) and abs(new[-4:].mean()) < 2
        return bool(two_sided and median(np.abs(new)) > 1.25 * median(np.abs(old)))
    path = _path(stretch, account)
    since = (median(path[start - account.onset :]) for start in (detected + 1, newest))
    return bool(min(since) > max(mean(path) / 2, 0))


def confirms(stretch: Whitened, account: Account, bars: Mapping[str, float], waited: float) -> bool:
    """Whether the evidence is enough, when this share of the longest wait has passed."""
    bar, margin = bars[account.kind], _MARGINS[account.kind]
    if account.kind == "trend" and stretch.response[-1] < WANDERS:
        # A drift that has been seen stays in the series whether it was real or not.
        margin = 2 * margin
    # Chance evidence fades with time and a spell passes, so what has lasted needs less.
    if account.ratio < bar + margin * np.interp(waited, (0.15, 0.4, 1.0), (3.0, 1.0, 0.4)):
        return False
    first_regime = 2 * account.onset > stretch.model.learned
    if account.kind in ("level", "trend") and stretch.model.slope == 0 and first_regime:
        # A trend too faint to have been learned also ends in an alarm.
        return _mean_ratio(stretch, account, sloped=True) >= 0.6 * bar
    return True


def _floor(floor: int, latest: int) -> int:
    return min(max(floor, LEAST_BASELINE), latest)
