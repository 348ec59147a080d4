"""Charts show the series that a message quotes."""

import numpy as np
import pandas as pd
import pytest
from werkzeug.test import Client

import regimewatch
from feeds.periods import MONTHLY
from feeds.series import Series
from monitor.metrics.instruments import Instruments
from monitor.model.notice import Notice
from monitor.notify.chart import event_chart
from monitor.views.plots import events as plots
from monitor.views.regimes import regimes
from monitor.web.app import create_app
from tests.monitor.daemon.site import noise

SEASONAL = noise(200, at150=6, at175=-6) + 20 * np.cos(np.arange(200) * np.pi / 6)


def test_a_replay_draws_the_adjusted_series_and_the_end():
    months = pd.period_range("2000-01", periods=200, freq="M")
    series = pd.Series(SEASONAL, months, name="x")
    result = regimewatch.replay(series, transform="none", false_alarm_every="1000y")
    rise, end = result
    (ax,) = result.plot().axes
    drawn = ax.lines[0].get_ydata()
    assert ax.get_title("left") == "x, seasonally adjusted"
    assert drawn[150:175].mean() == pytest.approx(end["before"], abs=0.5)
    assert drawn[:150].mean() == pytest.approx(rise["before"], abs=0.5)
    assert drawn[:150].std() < 1.5
    assert {"onset", "end"} <= {line.get_label() for line in ax.lines}


def test_so_do_the_page_and_the_mail(site, monkeypatch):
    site.configure(monitor={"false_alarm_every": "1000y"})
    site.publish(x=SEASONAL)
    site.once()
    _, end = site.events()
    page = Client(create_app(site.database, Instruments())).get(f"/series?name=x&event={end.id}")
    for words in ('aria-label="x, seasonally adjusted from', "Rise ended", "End of a shift"):
        assert words in page.text
    monkeypatch.setattr(plots, "events_png", lambda column, events: column.series)
    assert event_chart(site.database, Notice(end.record())).values.std() < 3


def test_the_mean_of_growth_rates_is_what_the_index_did():
    rates = Series("x", MONTHLY, np.arange(2), np.array([100.0, -50.0]))
    assert regimes(rates, [], compounded=True)[0].mean == pytest.approx(0)
    assert regimes(rates, [])[0].mean == 25
