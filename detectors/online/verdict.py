"""The verdict on an open warning, each time a further observation has arrived."""

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple

from detectors.online import review
from detectors.online.alarms import Alarm, first_alarm, whitened_columns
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
    verdict: Literal["open", "confirmed", "retracted"]
    # The best account so far, by position in the case's own stretch.
    account: Account | None
    # The evidence for each kind of shift, over what a warning needs.
    scores: dict[str, float]
    # A different shift that began after the warning and takes its place.
    successor: Alarm | None = None


def hear(plan: Plan, window: Window, case: Case) -> Outcome:
    """Weigh the case on everything up to the end of the window."""
    stretch = window.blend(case.weights)
    assert stretch is not None
    floor, onset = stretch.periods.searchsorted((case.floor, case.onset)).tolist()
    detected = int(stretch.periods.searchsorted(case.detected, "right")) - 1
    # Only a detector that looks for any change can have seen one that is none of the others.
    general = not case.evidence.keys() <= {"level", "trend", "volatility", "joint"}
    kinds = plan.kinds if general else plan.kinds - {"distribution"}
    accounts = review.accounts(stretch, kinds, floor, detected, onset)
    scores = {account.kind: account.ratio / plan.bars[account.kind] for account in accounts}
    best = _best(accounts, scores)
    shown = {kind: score for kind, score in scores.items() if kind in plan.thresholds}

    least, most = plan.profile.patience
    fresh = len(stretch.periods) - 1 - detected
    # Telling which of several columns moved takes longer than seeing that one did.
    if fresh >= least * (1 if len(case.weights) == 1 else 2):
        for account in accounts:
            if (
                (account.kind in ("level", "trend") or fresh >= most // 2)
                and review.confirms(stretch, account, plan.bars)
                and review.holds(stretch, account, detected)
                and not _overtaken(stretch, account, floor, detected)
            ):
                return Outcome("confirmed", account, shown)
    if fresh > least and (alarm := _successor(plan, window, case, stretch, best, detected)):
        return Outcome("retracted", best, shown, alarm)

    faded = fresh >= 2 * least and not general and max(scores.values()) < 0.4
    over = fresh >= most // 2 and not any(
        review.holds(stretch, account, detected) and scores[account.kind] > 0.5
        for account in accounts
    )
    waited = len(window) - window.periods.searchsorted(case.detected, "right")
    return Outcome("retracted" if faded or over or waited >= most else "open", best, shown)


def _best(accounts: list[Account], scores: Mapping[str, float]) -> Account:
    """The most specific account that is nearly as strong as the strongest."""
    strongest = max(scores.values())
    if strongest < 0.5:
        return accounts[-1] if accounts[-1].kind == "distribution" else accounts[0]
    return next(a for a in accounts if scores[a.kind] >= min(0.8 * strongest, 1.5))


def _overtaken(stretch: Whitened, account: Account, floor: int, detected: int) -> bool:
    """Whether the evidence really comes from a step well after the warning."""
    last = len(stretch.periods) - 1
    if last - 1 < detected + 4:
        return False
    later = review.mean_account(stretch, detected + 1, last - 1)
    return later.onset > detected + 3 and later.ratio > account.ratio + 2


def _successor(
    plan: Plan, window: Window, case: Case, stretch: Whitened, best: Account, detected: int
) -> Alarm | None:
    """An alarm for a step that began after the data had gone back to normal."""
    now = int(window.periods[-1])
    alarm, _ = first_alarm(plan, window, now, case.detected + 1)
    if alarm is None or not alarm.evidence.keys() & {"level", "joint"}:
        return None
    between = stretch.wide_scores[detected + 1 : stretch.periods.searchsorted(alarm.onset)]
    if len(between) < (6 if best.kind == "volatility" else 3):
        return None
    if best.kind != "volatility" and between.mean() * math.copysign(1, best.size) > 0.4:
        return None
    unrest = max(between @ between / len(between), 1.0)
    return alarm if max(alarm.evidence.values()) >= unrest else None


def shifts_of(window: Window, case: Case, account: Account) -> tuple[Shift, ...]:
    """The shift in each column that moved, the clearest first."""
    stretch = window.blend(case.weights)
    assert stretch is not None
    if len(case.weights) == 1:
        return (measure(stretch, account, 0),)
    onset = stretch.periods[account.onset]
    found = []
    for number, column in whitened_columns(window).items():
        at = int(column.periods.searchsorted(onset))
        if 2 <= at < len(column.periods):
            explain = (
                review.volatility_account if account.kind == "volatility" else review.mean_account
            )
            own = explain(column, at, at)
            found.append((own.ratio, measure(column, own, number)._replace(onset=int(onset))))
    found.sort(key=lambda item: -item[0])
    # About a 1 in 20 chance of naming any column that did not move.
    bar = 1.0 if account.kind == "volatility" else 1.9 + 0.9 * math.log(len(case.weights))
    return tuple(shift for rank, (ratio, shift) in enumerate(found) if rank == 0 or ratio >= bar)
