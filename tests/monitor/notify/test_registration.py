import pytest

from monitor.notify.receivers import receiver_names
from monitor.notify.registration import register
from tests.monitor.notify.parts import notice, receiver


def webhooks(*descriptions):
    """`path` is an unnamed webhook, and `name:path` a named one."""
    parts = (description.partition(":") for description in descriptions)
    return [
        receiver("webhook", url=f"http://127.0.0.1:1/{path or name}", name=name if path else None)
        for name, _, path in parts
    ]


@pytest.mark.parametrize(
    ("before", "after", "queues"),
    [
        pytest.param(["a", "b"], ["b", "a"], [2, 1], id="reordered"),
        pytest.param(["a"], ["b", "a"], [2, 1], id="one added in front"),
        pytest.param(["a", "b"], ["b"], [2], id="one removed"),
        pytest.param(["a"], ["rotated"], [1], id="secret path rotated"),
        pytest.param(["a", "b"], ["rotated", "a"], [2, 1], id="rotated and reordered"),
        pytest.param(["a?k=1", "b?k=1"], ["b?k=2", "a?k=2"], [2, 1], id="both keys rotated"),
        pytest.param(["a", "b"], ["c", "d"], [3, 4], id="too much changed to guess"),
        pytest.param(["x:a", "y:b"], ["y:c", "x:d"], [2, 1], id="named, all else changed"),
        pytest.param(["x:a", "y:b"], ["x:b", "y:a"], [1, 2], id="the name outranks the address"),
        pytest.param(["a"], ["b", "x:a"], [2, 1], id="given a name"),
        pytest.param(["x:a"], ["y:a"], [1], id="renamed"),
        pytest.param(["x:a"], ["y:b"], [2], id="replaced by a stranger"),
    ],
)
def test_which_queue_each_receiver_gets(notifier, before, after, queues):
    register(notifier.connection, webhooks(*before))
    assert register(notifier.connection, webhooks(*after)) == queues
    assert register(notifier.connection, webhooks(*after)) == queues


def test_names_do_not_depend_on_the_order():
    names = receiver_names(webhooks("a", "b", "ops:c"))
    assert len(set(names)) == 3
    assert receiver_names(webhooks("ops:c", "b", "a")) == names[::-1]
    assert receiver_names(webhooks("a", "ops:c")) == ["webhook", "ops"]


@pytest.mark.parametrize(
    ("twins", "advice"), [(["x:a", "x:b"], "named 'x'"), (["a", "a?k=1"], "give each a name")]
)
def test_twins_are_refused(twins, advice):
    with pytest.raises(ValueError, match=advice):
        receiver_names(webhooks(*twins))


def test_a_removed_receiver_keeps_its_backlog_for_whoever_takes_its_name(notifier, hook, caplog):
    notifier.open(receiver("webhook", url=f"{hook.url}/old"))
    notifier.post(notice("a"))
    assert notifier.open().drain() == 0
    assert "receiver webhook is no longer configured; its 1 undelivered" in caplog.text
    notifier.open(receiver("webhook", name="webhook", url=f"{hook.url}/new")).drain()
    assert [request.path for request in hook.taken] == ["/hook/new"]
