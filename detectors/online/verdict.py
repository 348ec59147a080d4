"""The verdict on an open warning, each time a further observation has arrived."""

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple

from detectors.online import OF_ANY_KIND, review
from detectors.online.alarms import Alarm
from detectors.online.plan import Plan
from detectors.online.shift import Account, Shift, measure
from detectors.online.window import Window
from detectors.prepare.whitening import Whitened


class Case(NamedTuple):
    """An alarm that awaits its verdict. Places are periods."""

    detected: int
    # Where the alarm put the onset, and the earliest that the review may put it.
    onset: int
    floor: int
    weights: tuple[float, ...]
    evidence: Mapping[str, float]


class Outcome(NamedTuple):
    # A case is superseded by a different shift that began after its warning.
    verdict: Literal["open", "confirmed", "retracted", "superseded"]
    # The best account so far, by position in the case's own stretch.
    account: Account
    # Observations until an open case is heard again.
    wait: int = 1


def hear(plan: Plan, window: Window, case: Case, later: Alarm | None = None) -> Outcome:
    """Weigh the case on all of the window. `later` is an alarm with an onset after the warning."""
    stretch = window.blend(case.weights)
    assert stretch is not None
    floor, onset = stretch.periods.searchsorted((case.floor, case.onset)).tolist()
    detected = int(stretch.periods.searchsorted(case.detected, "right")) - 1
    onset = max(min(onset, detected), 1)
    of_any_kind = bool(case.evidence.keys() & OF_ANY_KIND)
    kinds = plan.kinds if of_any_kind else plan.kinds - {"distribution"}
    has_side = bool(case.evidence.keys() & {"level", "trend", "joint"})
    # A warning of a rise cannot be confirmed as a fall: that would be another event.
    side = _side(stretch, onset, detected + 1) if has_side else 0.0
    waited = len(window) - int(window.periods.searchsorted(case.detected, "right"))
    # The warning tells of the move that raised it; later, an opposite account may outweigh it.
    accounts = review.accounts(stretch, kinds, floor, detected, onset, 0.0 if waited else side)
    scores: dict[str, float] = {
        account.kind: account.ratio / plan.bars[account.kind] for account in accounts
    }
    best = accounts[0] if has_side and scores.get("volatility", 0) < 1 else _best(accounts, scores)

    least, most = plan.profile.patience
    # Telling which of several columns moved takes longer than seeing that one did.
    soonest = least * (1 if len(case.weights) == 1 else 2)
    fresh = len(stretch.periods) - 1 - detected
    if waited == 0:
        return Outcome("open", best, soonest)
    if later is not None and _supersedes(later, stretch, onset, detected):
        return Outcome("superseded", best)
    standing = [
        account
        for account in accounts
        if (scores[account.kind] > 0.5 or account.kind == "distribution")
        and not (account.kind in ("level", "trend") and account.size * side < 0)
        and review.holds(stretch, account, detected)
    ]
    for account in standing:
        ripe = fresh >= (soonest if account.kind in ("level", "trend") else most // 2)
        if ripe and review.confirms(stretch, account, plan.bars, fresh / most):
            # A moved mean or variance also changes the distribution, and says more.
            return Outcome("confirmed", standing[0] if account.kind == "distribution" else account)

    faded = fresh >= 2 * least and not of_any_kind and max(scores.values()) < 0.4
    if faded or (fresh >= most // 2 and not standing) or waited >= most:
        return Outcome("retracted", best)
    return Outcome("open", best, min(max(soonest - fresh, 1 + fresh // 4), most - waited))


def _best(accounts: list[Account], scores: Mapping[str, float]) -> Account:
    """The most specific account that is nearly as strong as the strongest."""
    strongest = max(scores.values())
    if strongest < 0.5:
        return accounts[-1] if accounts[-1].kind == "distribution" else accounts[0]
    return next(a for a in accounts if scores[a.kind] >= min(0.8 * strongest, 1.5))


def _supersedes(alarm: Alarm, stretch: Whitened, onset: int, detected: int) -> bool:
    """Whether the alarm is for a step of its own: not the same one going on, nor a return."""
    strength = max(alarm.evidence.get(name, 0.0) for name in ("level", "trend", "joint"))
    start = int(stretch.periods.searchsorted(alarm.onset))
    if strength < 1 or start >= len(stretch.scores):
        return False
    side = _side(stretch, start, len(stretch.scores))
    scores = side * stretch.scores
    between = scores[detected + 1 : start]
    if side == _side(stretch, onset, detected + 1) and (len(between) < 3 or between.mean() > 0.4):
        return False
    if side * review.path_from(stretch, onset)[start - onset :].mean() < 0.7:
        return False
    newer = scores[max(start - max(len(between) // 2, 6), 0) : start]
    return bool(strength >= newer @ newer / len(newer) / 1.5)


def _side(stretch: Whitened, start: int, stop: int) -> float:
    """1 if these scores lie above those before them, and -1 if below."""
    scores = stretch.scores
    expected = scores[:start].sum() * (stop - start) / start
    return math.copysign(1, scores[start:stop].sum() - expected)


def shifts_of(window: Window, case: Case, account: Account) -> tuple[Shift, ...]:
    """The shift in each column that moved, the clearest first."""
    stretch = window.blend(case.weights)
    assert stretch is not None
    if len(case.weights) == 1:
        return (measure(stretch, account, 0),)
    onset = stretch.periods[account.onset]
    explain = review.volatility_account if account.kind == "volatility" else review.mean_account
    found = []
    for number, column in window.columns().items():
        at = int(column.periods.searchsorted(onset))
        if 2 <= at < len(column.periods):
            own = explain(column, at, at)
            found.append((own.ratio, measure(column, own, number)._replace(onset=int(onset))))
    found.sort(key=lambda item: -item[0])
    # A step-up rule, by which about 1 in 20 of the columns named did not move.
    named = 1
    for rank, (ratio, _) in enumerate(found, 1):
        bar = 1.0 if account.kind == "volatility" else 1.9 + 0.9 * math.log(len(found) / rank)
        named = rank if ratio >= bar else named
    return tuple(shift for _, shift in found[:named])
