from contextlib import closing

import numpy as np
import pytest

from feeds.periods import DAILY
from monitor.store.database import connect
from monitor.store.inputs import history
from tests.monitor.daemon.site import JANUARY_2000, noise

QUIET = {"false_alarm_every": "500y"}
LEVEL = 100 + noise(160)


def poll(site, values, **options):
    site.publish(x=values, **options)
    site.once()


def slipped(length, at=130):
    values = LEVEL[:length].copy()
    values[at] *= 10
    return values


def shown(site, last=None):
    with closing(connect(site.database)) as conn:
        return history(conn, "x", last)[0]


def test_a_correction_resolves_the_alert_and_a_relapse_opens_another(site):
    site.configure(monitor=QUIET)
    poll(site, LEVEL[:120])
    poll(site, slipped(140))
    poll(site, slipped(150))
    assert site.statuses() == ["warning"]
    assert shown(site, 20).values.max() < 110
    poll(site, LEVEL[:150])
    assert site.statuses() == ["warning", "resolved"]
    assert site.heard[-1].event.message == "x: the value for November 2010 has been corrected."
    poll(site, slipped(150))
    first, _, again = site.told()
    assert again[1] == "warning"
    assert again[0] != first[0]


def test_an_old_fault_at_the_first_load_is_stored_but_not_current(site):
    site.configure(monitor=QUIET)
    poll(site, slipped(150))
    poll(site, slipped(151))
    assert not site.heard
    assert len(site.events(["quality"])) == 1
    assert not site.events(["quality"], open=True)


def test_switching_the_screen_off_closes_its_alerts(site):
    site.configure(monitor=QUIET | {"valid": [0, 500]})
    poll(site, slipped(131))
    assert site.heard[0].event.check == "range"
    site.configure(monitor=QUIET | {"quality": False})
    site.once()
    assert [stored.event.status for stored in site.heard if stored.event.check] == [
        "warning",
        "resolved",
    ]


def test_days_are_screened_before_they_are_aggregated(site):
    site.configure(monitor=QUIET | {"aggregate": "mean", "valid": [-50, 50]})
    days = 10 + noise(400)
    poll(site, days[:365], first=0, frequency=DAILY)
    poll(site, np.where(np.arange(400) == 370, 999, days), first=0, frequency=DAILY)
    assert site.heard[0].record()["onset"] == "1971-01-06"
    assert shown(site).values[-1] == pytest.approx(10, abs=1)
    poll(site, days, first=0, frequency=DAILY)
    assert site.statuses() == ["warning", "resolved"]


@pytest.mark.parametrize(("base", "anomaly"), [(None, 8), ("2009-2012", 0)])
def test_from_does_not_move_the_base_period(site, base, anomaly):
    settings = {"transform": "anomaly", "from": "2009"} | ({"base_period": base} if base else {})
    site.configure(monitor=QUIET | settings)
    poll(site, 0.1 * noise(180) + 8 * (np.arange(180) >= 100), first=JANUARY_2000)
    assert site.watches()["x"].value == pytest.approx(anomaly, abs=0.5)
