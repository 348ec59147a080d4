"""The brief that a receiver asks for, through the whole daemon."""

import json

import numpy as np
import pytest

from feeds.errors import InputError
from tests.monitor.daemon.site import noise

CPI = 100 * np.cumprod(1 + (2.5 + 0.5 * noise(122)) / 1200)


def test_each_new_period_sends_one_brief_to_those_who_ask(site, hook, other_hook, box):
    mail = {"type": "email", "host": "127.0.0.1", "port": box.port, "from": "a@x.org"}
    site.configure(
        monitor={"transform": "mom", "forecast": {"band": [0, 5]}, "false_alarm_every": "1000y"},
        notify=[
            {"type": "webhook", "name": "asks", "url": hook.url, "briefs": True},
            {"type": "webhook", "name": "alerts", "url": other_hook.url},
            {
                "type": "webhook",
                "url": f"{other_hook.url}2",
                "match": {"kind": "brief", "labels": {"a": "b"}},
            },
            mail | {"to": "b@x.org", "match": {"kind": "brief"}},
        ],
    )
    revised = CPI[:121].copy()
    revised[119] += 0.02
    for values in (CPI[:120], revised, CPI[:121]):
        site.publish(cpi=values)
        assert site.once()

    (brief,) = (json.loads(request.body) for request in hook.taken)
    assert (brief["kind"], brief["time"]) == ("brief", "2010-01")
    assert brief["revisions"] == [{"time": "2009-12", "old": CPI[119], "new": revised[119]}]
    stored = site.sql("SELECT value FROM forecasts WHERE period = 480 AND horizon = 1")
    assert [(brief["expected"],)] == stored
    assert brief["p_above"] < 0.1
    assert not other_hook.tried
    (message,) = box.messages
    assert message["Subject"] == "[regimewatch] Brief: cpi, the figure for 2010-01"
    assert "Recent rates" in message.get_body().get_content()
    assert [chart.get_filename() for chart in message.iter_attachments()] == ["cpi_brief.png"]


def test_alertmanager_takes_no_briefs(site, hook):
    with pytest.raises(InputError, match="a brief is no alert"):
        site.configure(notify=[{"type": "alertmanager", "url": hook.url, "briefs": True}])
