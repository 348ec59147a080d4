from dataclasses import replace

import numpy as np
import pytest

from feeds.errors import InputError
from feeds.periods import BUSINESS_DAILY, HOURLY, MONTHLY, NUMBERED
from feeds.series import Series
from monitor.model.event import Event
from monitor.views.plots.canvas import canvas, draw_series
from monitor.views.plots.events import events_figure, events_png
from monitor.views.watched import Watched


def series(frequency=MONTHLY, periods=range(40), name="cpi"):
    periods = np.array(periods, np.int64)
    return Watched(Series(name, frequency, periods, np.sin(periods)))


def event(frequency=MONTHLY, status="confirmed"):
    return Event("1", "cpi", "level", "up", status, frequency, 20, 23, 26, 0, 1, (), "")


def test_the_line_breaks_at_a_gap_and_a_lone_value_still_shows():
    with canvas() as (_, (ax,)):
        draw_series(ax, series(periods=[0, 1, 5, 8, 9]).series)
    line, dots = ax.lines
    assert np.isnan(line.get_ydata()).tolist() == [False, False, True, False, True, False, False]
    assert dots.get_ydata().tolist() == [np.sin(5)]


@pytest.mark.filterwarnings("error")
def test_a_name_is_drawn_as_plain_text(tmp_path):
    name = r"$\nosuch{ per $ 物価"
    events_figure([(series(name=name + "\x1b"), [event()])]).save(tmp_path / "a.svg")
    assert name in (tmp_path / "a.svg").read_text()


def test_each_status_has_its_mark_whatever_the_calendar(tmp_path):
    statuses = {MONTHLY: "confirmed", NUMBERED: "warning", HOURLY: "retracted"}
    panels = [(series(frequency), [event(frequency, s)]) for frequency, s in statuses.items()]
    events_figure([*panels, (series(BUSINESS_DAILY, []), [])]).save(tmp_path / "a.svg")
    drawn = (tmp_path / "a.svg").read_text()
    for words in ("detected", "undecided onset", "retracted", "regime mean"):
        assert words in drawn


def test_a_health_alert_is_not_drawn_as_a_shift():
    bare = events_png(series(), [])
    assert events_png(series(), [replace(event(), kind="stale")]) == bare
    assert events_png(series(), [event()]) != bare


def test_a_missing_folder_is_one_message(tmp_path):
    with pytest.raises(InputError, match="cannot write the plot"):
        events_figure([(series(), [])]).save(tmp_path / "no" / "a.png")


def test_a_wild_value_is_left_off_the_scale_unless_it_begins_a_regime():
    wild = series(periods=range(400))
    wild.series.values[20:22] = 5000
    (ax,) = events_figure([(wild, [])]).axes
    assert ax.get_ylim()[1] < 100 and ax.get_title("right") == "off the scale, to 5,000.0"
    (ax,) = events_figure([(wild, [event(), replace(event(), onset=22)])]).axes
    assert ax.get_ylim()[1] > 5000 and not ax.get_title("right")
