"""Warnings, verdicts, filters and the sentences that tell of them."""

import numpy as np
import pytest
from dateutil.easter import easter

from benchmarks.scenarios import arma
from feeds.periods import DAILY, QUARTERLY
from tests.monitor.analysis.helpers import QUIET, events, noise, run, stepped

TIME = np.arange(180)


def test_a_shift_is_warned_of_and_then_confirmed_under_one_id():
    warning, confirmed = run(2 + stepped(), unit="%", **QUIET)[1]
    assert (warning.status, confirmed.status) == ("warning", "confirmed")
    assert (warning.id, warning.detected) == (confirmed.id, confirmed.detected)
    assert warning.decided == warning.detected < confirmed.decided
    assert warning.message.endswith("This is an early warning, not yet confirmed.")
    assert confirmed.message.startswith(
        "x has risen since January 1980, from an average of "
        f"{confirmed.before:.1f}% to {confirmed.after:.1f}%. Confirmed by data to "
    )
    assert {"level", "pelt"} <= set(confirmed.detectors)


def test_two_odd_values_are_retracted():
    values = noise(180)
    values[120:122] += 8
    warning, retracted = run(values, **QUIET)[1]
    assert (warning.status, retracted.status, retracted.id) == ("warning", "retracted", warning.id)
    assert "is withdrawn" in retracted.message
    assert (retracted.before, retracted.after) == (warning.before, warning.after)


@pytest.mark.parametrize("months", [3, 9, 30])
def test_an_episode_is_confirmed_and_its_return_ends_it(months):
    values = noise(180)
    episode = slice(120, 120 + months)
    values[episode] += 8
    rise, end = events(values, **QUIET)
    assert (rise.status, end.status) == ("confirmed", "confirmed")
    assert (rise.ends, end.ends) == (None, rise.id)
    assert (rise.onset, end.onset, end.direction) == (120, 120 + months, "down")
    average, peak = values[episode].mean(), values[episode].max()
    assert f"lasted {months} months, averaged {average:.1f} and peaked at {peak:.1f}" in end.message


def test_a_move_far_past_the_old_level_is_news_and_not_an_end():
    values = noise(200) + np.repeat([0, 0, 0, 4, -20], 40)
    assert [(e.direction, e.ends) for e in events(values, **QUIET)] == [
        ("up", None),
        ("down", None),
    ]


@pytest.mark.parametrize("seed", range(5))
def test_an_open_warning_does_not_hide_the_next_shift(seed):
    values = stepped(onset=130, size=6, seed=seed)
    values[120:122] -= 8
    burst, *_, shift = events(values, **QUIET)
    assert (burst.direction, shift.status) == ("down", "confirmed")
    assert (shift.kind, shift.direction, shift.onset) == ("level", "up", 130)
    assert shift.detected <= 136


@pytest.mark.parametrize("seed", range(5))
def test_a_drift_too_slow_for_any_span_is_reported(seed):
    values = noise(600, seed) + 0.008 * np.maximum(np.arange(600) - 150, 0)
    assert any(e.status == "confirmed" and e.direction == "up" for e in events(values))


@pytest.mark.parametrize(("factor", "direction"), [(4, "up"), (0.15, "down")])
def test_volatility_is_told_as_standard_deviations(factor, direction):
    runs = [events(noise(180, n) * np.where(TIME >= 120, factor, 1), **QUIET) for n in range(20)]
    expected = [("confirmed", "volatility", direction)]
    right = [run[0] for run in runs if [(e.status, e.kind, e.direction) for e in run] == expected]
    assert len(right) >= 14
    assert np.median([e.after / e.before for e in right]) == pytest.approx(factor, rel=0.25)


def test_a_steep_fall_in_volatility_is_one_event_of_its_size():
    (event,) = events(noise(180) * np.where(TIME >= 120, 0.15, 1), **QUIET)
    assert (event.status, event.kind, event.direction) == ("confirmed", "volatility", "down")
    assert event.after / event.before == pytest.approx(0.15, rel=0.4)


def test_a_warning_tells_of_the_move_that_raised_it():
    rng, checked = np.random.default_rng(0), 0
    for _ in range(60):
        values = arma(0.9)(rng, 190, 12) + 1.2 * np.maximum(np.arange(190) - 183, 0)
        for warning in run(values)[1]:
            if warning.status == "warning" and warning.detected > 185 and warning.kind == "level":
                checked += 1
                assert warning.direction == "up"
    assert checked > 20


def test_a_change_of_slope_is_one_trend_event():
    (event,) = events(noise(180) + 0.8 * np.maximum(TIME - 119, 0), **QUIET)
    assert (event.status, event.kind, event.direction) == ("confirmed", "trend", "up")
    assert (event.before, event.after) == pytest.approx((0, 0.8), abs=0.25)


def test_a_step_on_a_trend_is_told_against_the_trend():
    (event,) = events(0.5 * TIME + stepped(size=-5), **QUIET)
    assert (event.kind, event.direction, event.onset) == ("level", "down", 120)
    assert event.after - event.before == pytest.approx(-5, abs=1)
    assert "fallen below its trend" in event.message


def test_a_change_of_shape_that_only_the_ks_check_sees_opens_an_event():
    rng = np.random.default_rng(0)
    two_humps = rng.choice([-0.5, 2.0], 140, p=[0.8, 0.2]) + 0.05 * rng.standard_normal(140)
    found = events(np.append(noise(140), two_humps))
    event = next(event for event in found if event.status == "confirmed")
    assert (event.status, event.kind, event.detectors[0]) == ("confirmed", "distribution", "ks")


@pytest.mark.parametrize(("direction", "onsets"), [("up", [100]), ("down", [150])])
def test_the_direction_filter_keeps_following_what_it_does_not_report(direction, onsets):
    values = noise(200) + 5 * ((np.arange(200) >= 100) & (np.arange(200) < 150))
    found = events(values, direction=direction, **QUIET)
    assert [(event.onset, event.direction) for event in found] == [(onsets[0], direction)]


def test_min_shift_is_in_the_users_units():
    values = 0.1 * stepped()
    assert events(values, min_shift=0.8, **QUIET) == []
    assert [event.status for event in events(values, min_shift=0.2, **QUIET)] == ["confirmed"]


def test_small_shifts_are_reported_once_they_add_up_to_min_shift():
    values = 0.1 * noise(260) + np.repeat([0, 0, 0.6, 1.2, 1.2], 52)
    (event,) = events(values, min_shift=1, **QUIET)
    assert (event.onset, event.status) == (156, "confirmed")
    assert (event.before, event.after) == pytest.approx((0, 1.2), abs=0.15)


@pytest.mark.parametrize("transform", ["auto", "mom", "yoy"])
def test_an_index_spliced_onto_a_new_base_raises_nothing(transform):
    index = 120 * np.exp(np.cumsum(2 + noise(220)) / 1200)
    index[150:] *= 100.4 / index[150]
    assert events(index, transform=transform, **QUIET) == []


def test_a_raw_index_gets_alerts_about_inflation():
    state, (_, event) = run(100 * np.exp(np.cumsum(2 + stepped()) / 1200), **QUIET)
    assert state.summary().transform == "mom"
    assert (event.before, event.after) == pytest.approx((2, 6.2), abs=1)
    assert event.message.startswith("x (month on month, annualised) has risen")


def test_numbers_with_the_season_taken_out_say_so():
    (event,) = events(stepped() + 9 * np.sin(TIME * np.pi / 6), **QUIET)
    assert event.message.startswith("x (seasonally adjusted) has risen")


def test_a_faint_season_among_dry_days_is_no_change_of_distribution():
    rng, days = np.random.default_rng(0), np.arange(7000)
    rain = (rng.random(7000) < 0.35) * rng.gamma(0.7, 1 + 0.3 * np.sin(days * 2 * np.pi / 365.25))
    assert [e for e in events(rain, frequency=DAILY) if e.status == "confirmed"] == []


def test_a_season_without_snow_is_no_regime_but_a_snowier_winter_is():
    rng, days = np.random.default_rng(0), np.arange(6000)
    chance = np.maximum(0.4 * np.cos(days * 2 * np.pi / 365.2425), 0) * np.where(
        days > 4900, 2.4, 1
    )
    snow = (rng.random(6000) < chance) * rng.gamma(1, np.where(days > 4900, 6, 2))
    found = events(snow[130:], periods=days[130:], frequency=DAILY)
    assert len([event for event in found if event.detected < 4900]) <= 6
    assert any(e.status == "confirmed" and e.direction == "up" and e.onset > 4800 for e in found)


class TestJoint:
    columns = ("heat", "rain", "humidity")

    def test_one_event_names_the_columns_that_moved(self):
        values = np.column_stack([stepped(), 50 * noise(180, 1), -stepped(size=3, seed=2)])
        (event,) = events(values, columns=self.columns, **QUIET)
        assert (event.status, event.kind, event.onset) == ("confirmed", "joint", 120)
        assert set(event.columns) == {"heat", "humidity"}
        assert "heat has risen" in event.message
        assert "humidity has fallen" in event.message

    def test_a_shift_against_the_usual_correlation_is_seen(self):
        common = noise(180, 9)[:, None]
        values = common + 0.15 * np.random.default_rng(1).standard_normal((180, 3))
        values[120:, 1] += 0.7
        assert events(values[:132, 1], **QUIET) == []
        event = events(values, columns=self.columns, **QUIET)[0]
        assert (event.status, event.detectors[0]) == ("confirmed", "joint")
        assert event.detected < 126
        assert event.columns == ("rain",)

    def test_columns_may_start_late_and_stop_early(self):
        values = np.column_stack([noise(260, 1), noise(260, 2), stepped(260, 200, 5)])
        values[150:, 0] = values[:90, 2] = np.nan
        (event,) = events(values, columns=self.columns, **QUIET)
        assert (event.status, event.onset, event.columns) == ("confirmed", 200, ("humidity",))


@pytest.mark.parametrize("quality", [True, False])
def test_a_typing_error_at_its_onset_does_not_hide_a_surge(quality):
    rates = 0.002 + 0.001 * noise(170, 3) + 0.005 * (np.arange(170) >= 135)
    index = 100 * np.exp(rates.cumsum())
    index[135] *= 1.1
    found = events(index, transform="mom", quality=quality)
    assert [e.onset for e in found if e.kind == "quality"] == [135] * quality
    (surge,) = (e for e in found if e.status == "confirmed")
    assert surge.direction == "up" and 135 <= surge.onset <= 137 and surge.decided < 147


def test_a_calm_index_shows_a_rise_of_a_point_and_a_half():
    rates = 2 + 0.5 * noise(160) + 1.5 * (np.arange(160) >= 120)
    (rise,) = events(100 * np.exp(rates.cumsum() / 1200), transform="mom")
    assert (rise.status, rise.direction) == ("confirmed", "up") and abs(rise.onset - 120) <= 2


def test_a_trend_in_the_warm_up_alone_is_given_up():
    values = noise(400) + 1.6 * np.minimum(np.arange(400) / 60, 1)
    assert run(values[:70], **QUIET)[0].tracker.histories[0].has_trend
    assert not run(values, **QUIET)[0].tracker.histories[0].has_trend


def test_a_slow_disinflation_after_an_episode_is_reported():
    quarters = np.arange(220)
    rates = 9 + 8 * ((quarters >= 60) & (quarters < 66)) - np.clip((quarters - 125) / 4, 0, 6)
    rates += 2.2 * arma(0.4)(np.random.default_rng(1), 220, 1)
    found = events(100 * np.exp(rates.cumsum() / 400), frequency=QUARTERLY, transform="mom")
    falls = [e for e in found if (e.status, e.direction) == ("confirmed", "down")]
    assert [e for e in falls if 120 <= e.onset <= 150 and e.decided < 175]


def test_an_easter_in_march_is_no_shift():
    months = 35 * 12 + np.arange(240)
    easters = [(year - 1970) * 12 + easter(year).month - 1 for year in range(2005, 2025)]
    index = 100 * np.exp((0.002 + 0.0007 * noise(240)).cumsum() + 0.012 * np.isin(months, easters))
    assert events(index, periods=months) == []


def test_a_recovery_in_two_steps_is_one_end_and_no_new_rise():
    level = np.select([TIME < 100, TIME < 130, TIME < 134], [0, -40, -16], 0)
    fall, end = events(noise(180) + level, **QUIET)
    assert (fall.direction, end.status, end.ends) == ("down", "confirmed", fall.id)


@pytest.mark.parametrize("seed", range(3))
def test_a_trend_far_steeper_than_the_noise_is_told_once(seed):
    values = noise(200, seed) + 12 * np.maximum(np.arange(200) - 100, 0)
    (event,) = events(values, transform="none", **QUIET)
    assert (event.status, event.kind, event.before) == ("confirmed", "trend", 0)
    assert event.after == pytest.approx(12, rel=0.05)


def test_a_step_too_small_to_report_is_forgotten_once_a_trend_is():
    rows = np.arange(330)
    values = noise(330) + 5 * (rows >= 80) + np.maximum(rows - 160, 0) + 6 * (rows >= 270)
    (event,) = events(values, transform="none", min_shift=10, **QUIET)
    assert event.kind == "trend"


@pytest.mark.parametrize(("length", "height"), [(3, 20), (6, 20), (12, 8), (12, 20)])
def test_a_climb_to_a_new_level_is_one_event(length, height):
    state, told = run(noise(180) + height * np.clip((TIME - 120) / length, 0, 1), **QUIET)
    assert [(e.status, e.direction) for e in told] == [("warning", "up"), ("confirmed", "up")]
    assert state.summary().level == pytest.approx(height, abs=1)
