"""A basket as a feed."""

import numpy as np
import pytest

from feeds.errors import InputError
from feeds.periods import ANNUAL
from tests.monitor.daemon.site import at, noise

FEED = {"type": "basket", "items": "data.csv", "weights": "weights.csv", "stale_after": "off"}


def publish(site, months):
    rises = {name: 0.0015 + 0.0005 * noise(140, seed) for seed, name in enumerate(("rent", "food"))}
    rises["fuel"] = 0.0015 + 0.001 * noise(140, 2, at120=30)
    site.publish(**{name: 100 * np.exp(steps.cumsum())[:months] for name, steps in rises.items()})


@pytest.fixture
def basket(site):
    site.now = at("2030-01-01")
    site.publish("weights.csv", 30, ANNUAL, rent=[50] * 12, food=[30] * 12, fuel=[20] * 12)
    monitor = {"feed": "f", "series": ["total", "median"], "forecast": False}
    site.configure(feeds={"f": FEED}, monitors={"m": monitor}, workers=1)
    return site


def test_an_alert_on_the_total_names_the_item_that_drove_it(basket):
    for months in (118, 128):
        publish(basket, months)
        assert basket.once()
    assert set(basket.watches()) == {"total", "median"}
    alert = [h.event for h in basket.heard if h.event.series == "total"][-1]
    assert "Driven most by fuel (+" in alert.message


def test_new_weights_alone_change_the_results(basket):
    publish(basket, 118)
    basket.once()
    before = basket.watches()["total"].value
    basket.publish("weights.csv", 30, ANNUAL, rent=[5] * 12, food=[5] * 12, fuel=[90] * 12)
    assert basket.once()
    assert basket.watches()["total"].value != before


def test_weights_that_match_no_item_fail_the_poll(basket, caplog):
    publish(basket, 118)
    basket.publish("weights.csv", 30, ANNUAL, rent=[50] * 12, tea=[50] * 12)
    assert not basket.once()
    assert "the weights of tea match no item" in caplog.text


def test_a_mistake_in_a_source_is_placed(site):
    with pytest.raises(InputError, match=r"feeds\.f\.items: unknown key 'pth'"):
        site.configure(feeds={"f": FEED | {"items": {"type": "file", "pth": "a.csv"}}})
