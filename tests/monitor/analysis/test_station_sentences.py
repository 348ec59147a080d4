"""A station has one name in all its messages."""

import pytest

from feeds.periods import MONTHLY
from monitor.analysis.network.sentences import Standing, explained
from monitor.model.event import Event
from monitor.model.watch import Watch


@pytest.mark.parametrize("label", ["", "Elm Street"])
@pytest.mark.parametrize("is_region", [False, True])
def test_a_step_and_its_retraction_begin_with_the_name_that_other_alerts_use(label, is_region):
    watch, name = Watch("Elm.tmax", MONTHLY, label=label), label or "Elm.tmax"
    withdrawn = ": the warning of a rise since July 2008 is withdrawn."
    told = {"warning": " has risen.", "confirmed": " has risen.", "retracted": withdrawn}
    events = [
        Event(
            id="a", series=watch.name, kind="level", direction="up", status=status,
            frequency=MONTHLY, onset=462, detected=465, decided=470, before=0.0, after=0.7,
            detectors=(), message=f"{name} (seasonally adjusted){words}",
        )
        for status, words in told.items()
    ]  # fmt: skip
    *steps, retraction = explained(
        events, watch, "none", lambda _: Standing(8, 8, False, is_region)
    )
    opening = f"{name}: the whole region has read" if is_region else f"{name} has read"
    assert all(step.message.startswith(opening) for step in steps)
    assert retraction.message == name + withdrawn


def test_the_end_of_a_shift_is_not_told_as_a_difference_from_the_neighbours():
    watch = Watch("Elm.tmax", MONTHLY, unit="°C")
    end = Event(
        id="b", series=watch.name, kind="level", direction="up", status="confirmed", ends="a",
        frequency=MONTHLY, onset=462, detected=465, decided=470, before=-3.0, after=0.0,
        detectors=(), message="",
    )  # fmt: skip
    (told,) = explained([end], watch, "none", lambda _: Standing(8, 8, False, False))
    assert "back towards its 8 neighbours since July 2008, reading 3.0 °C warmer" in told.message
