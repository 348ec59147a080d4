"""What a tracker remembers of the shifts in one column."""

import math
from typing import Any, NamedTuple

import numpy as np

from detectors.online.baseline import FLAT, STEP, TREND, VARIANCE
from detectors.online.column import Break, Column
from detectors.online.episodes import Episode
from detectors.online.shift import Move, Shift
from detectors.online.slow import Reported

_MOST_EPISODES = 4
# A trend has levelled off when its slope is under this share of what it was.
_LEVELLED_OFF = 0.3
# A climb's mean since its onset understates where it ends, by up to this factor at the time when
# it can be told from a trend.
_REST_OF_CLIMB = 1.5


class History(NamedTuple):
    breaks: tuple[Break, ...] = ()
    # Whether there is a trend before the first of them.
    trending: bool = False
    # The oldest first.
    episodes: tuple[Episode, ...] = ()
    reported: Reported | None = None
    # The level before shifts that were each too small to report.
    unreported: float | None = None
    # If the last move was an end: its episode, with that move in place of the first.
    returned: Episode | None = None

    @property
    def has_trend(self) -> bool:
        kinds = [found.kind for found in self.breaks if found.kind in (TREND, FLAT)]
        return kinds[-1] == TREND if kinds else self.trending

    @property
    def step(self) -> Episode | None:
        """The newest episode of the level."""
        return next((one for one in reversed(self.episodes) if one.move.kind == "level"), None)

    def settles(self, move: Move, column: Column) -> bool:
        """Whether the move is no news, but the last one finding its level: the rest of a return
        or of a climb, or an overshoot that is taken back."""
        last = self.returned or self.step
        if not last or move[:2] != last.move[:2] or self.ended_by(move, column):
            return False
        if self.returned:
            is_rest = move.side == last.move.side and last.is_back(move.mean)
            return is_rest and _is_soon(last, move, column)
        share = (move.mean - last.base) / (last.move.mean - last.base or 1)
        if move.side != last.move.side:
            return share > 0 and _is_soon(last, move, column)
        return last.reported and move.onset <= last.move.seen and share <= _REST_OF_CLIMB

    def since(self, period: int) -> "History":
        """Without what began before the period."""
        old = tuple(found for found in self.breaks if found.onset <= period)
        episodes = tuple(episode for episode in self.episodes if episode.move.onset > period)
        if not old and len(episodes) == len(self.episodes):
            return self
        trending = self._replace(breaks=old).has_trend
        return self._replace(breaks=self.breaks[len(old) :], trending=trending, episodes=episodes)

    def measured(self, episode: Episode, column: Column, stop: int) -> Episode:
        """With its top as the furthest that its mean has been, in its rows before `stop`.

        The first rows are what set the warning off, and so overstate it.
        """
        move, least = episode.move, column.plan.profile.typical
        later = (column.row(e.move.onset) for e in self.episodes if e.move.onset > move.onset)
        values = column.despiked[1, column.row(move.onset) : min([stop, *later])]
        if move.kind != "level" or move.slope or len(values) < least:
            return episode
        means = (values.cumsum() / np.arange(1, len(values) + 1))[least - 1 :]
        return episode._replace(top=float(means.max() if move.side > 0 else means.min()))

    def ended_by(self, move: Move, column: Column, shift: Shift | None = None) -> Episode | None:
        """The oldest episode that the move gives back. Volatility needs its `shift`."""
        level = _logarithm(shift.after) if shift and move.kind == "volatility" else move.mean
        for episode in self.episodes:
            reached = self.measured(episode, column, column.row(move.onset))
            reached = reached.reaching(move.expected) if move.slope else reached
            if reached.is_ended_by(move, level, _is_soon(episode, move, column)):
                return episode
        return None

    def after(
        self,
        move: Move,
        shift: Shift,
        rows: int,
        detected: int,
        ended: Episode | None,
        told: bool,
        settles: bool,
    ) -> "History":
        """With a confirmed move of so many rows, which may have been `told` to people."""
        kind, resumes = VARIANCE, None
        if move.kind == "trend":
            kind = FLAT if abs(shift.after) < _LEVELLED_OFF * abs(shift.before) else TREND
        elif ended and move.kind == "level" and ended.was_trending != self.has_trend:
            kind = TREND if ended.was_trending else FLAT
        elif move.kind != "volatility":
            kind = STEP
        # A return as far as the old level, within its error, resumes that level.
        if ended and kind != VARIANCE and not self.has_trend:
            shortfall = move.side * (ended.base - move.mean)
            resumes = ended.base if shortfall < math.sqrt(move.long_run / rows) else None
        # A trend replaces the steps that were its beginning.
        earlier = (b for b in self.breaks if b.onset < move.onset or move.kind != "trend")
        breaks = [*earlier, Break(move.onset, kind, move.seen, resumes)]
        if move.kind == "distribution":
            breaks.append(Break(move.onset, VARIANCE, move.seen))

        episodes, levels = self.episodes, (move.expected, move.mean)
        if move.kind == "volatility":
            levels = _logarithm(shift.before), _logarithm(shift.after)
        elif move.kind == "trend":
            levels = shift.level_before, shift.level_after
        returned = ended._replace(move=move) if ended and move.kind == "level" else None
        if settles and self.returned:
            returned = self.returned._replace(move=move)
        elif settles:
            episodes = tuple(e._replace(top=move.mean) if e == self.step else e for e in episodes)
        elif ended:
            episodes = episodes[: episodes.index(ended)]
        elif kind != FLAT and move.kind != "distribution":
            episode = Episode(detected, move, *levels, told, self.has_trend)
            episodes = (*episodes, episode)[-_MOST_EPISODES:]

        reported = self.reported
        if move.kind != "volatility":
            size = abs(move.mean - move.expected)
            reported = Reported(move.seen, move.mean, rows, size)
            reported = reported if move.kind == "level" else None
        in_order = tuple(sorted(breaks, key=lambda found: found.onset))
        return History(in_order, self.trending, episodes, reported, self.unreported, returned)

    @classmethod
    def from_plain(cls, plain: list[Any]) -> "History":
        """From the nested lists that JSON makes of it."""
        breaks, trending, episodes, reported, unreported, returned = plain
        return cls(
            tuple(Break(*found) for found in breaks),
            trending,
            tuple(map(Episode.from_plain, episodes)),
            reported and Reported(*reported),
            unreported,
            returned and Episode.from_plain(returned),
        )


def _is_soon(episode: Episode, move: Move, column: Column) -> bool:
    rows = column.row(move.onset) - column.row(episode.move.onset)
    return rows <= column.plan.profile.typical // 2


def _logarithm(deviation: float) -> float:
    return math.log(max(deviation, 1e-300))
