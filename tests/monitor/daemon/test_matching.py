from feeds.periods import MONTHLY
from monitor.daemon.matching import pair, with_news
from monitor.model.event import Event
from monitor.store.events import StoredEvent


def event(id, status, onset, detected, decided=None, direction="up"):
    periods = (onset, detected, decided or detected)
    return Event(id, "x", "level", direction, status, MONTHLY, *periods, 0, 1, (), "")


def stored(event, *sent):
    return StoredEvent(event, "m", 0, 0, False, sent)


def test_a_confirmed_event_is_paired_with_the_confirmed_one_nearby():
    old = stored(event("a", "confirmed", 100, 104))
    found = [event("a", "retracted", 100, 104), event("b", "confirmed", 101, 112)]
    assert pair(found, [old]) == {"b": old}


def test_a_distant_or_opposite_shift_is_another_event():
    found = [event("b", "confirmed", 130, 132), event("c", "confirmed", 101, 104, direction="down")]
    assert pair(found, [stored(event("a", "confirmed", 100, 104))]) == {}


def test_a_long_undecided_warning_is_history_until_it_is_confirmed():
    warning, confirmation = event("a", "warning", 100, 104), event("a", "confirmed", 100, 104, 131)
    assert with_news([warning], None, horizon=127)[1] == []
    assert with_news([warning, confirmation], stored(warning), horizon=128)[1] == [confirmation]


def test_a_warning_that_is_retracted_within_one_poll_is_not_sent():
    steps = [event("a", "warning", 100, 104), event("a", "retracted", 100, 104, 110)]
    assert with_news(steps, None, horizon=90)[1] == []


def test_what_people_know_as_confirmed_does_not_fall_back_to_a_warning():
    old = stored(event("a", "confirmed", 100, 104, 110), "warning", "confirmed")
    kept, news = with_news([event("a", "warning", 100, 104)], old, horizon=107)
    assert (kept.status, news) == ("confirmed", [])
