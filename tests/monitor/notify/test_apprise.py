import sys

import pytest

from tests.monitor.notify.parts import PUBLIC_URL, notice, receiver

MARKUP = "<!channel> @everyone <@123> [prize](http://x.test) <b>x</b>"


def test_one_event(notifier, hook):
    notifier.open(receiver("apprise", url=f"json://{hook.address}/"))
    assert notifier.deliver(notice("a", "confirmed")) == 0
    body = hook.taken[0].json
    assert body["title"] == "Confirmed: level up since 2021-03"
    assert body["message"].splitlines() == [
        "cpi rose from 1.9 to 6.5 in March 2021.",
        f"{PUBLIC_URL}/series?name=cpi&event=a",
    ]


@pytest.mark.parametrize(
    "url",
    ["json://{}/", "json://{}/?format=markdown", "json://{}/?format=html", "mmost://{}/token"],
)
def test_a_name_mentions_no_one_and_links_nowhere(notifier, hook, url):
    notifier.open(receiver("apprise", url=url.format(hook.address)))
    assert notifier.deliver(notice("a", series=MARKUP)) == 0
    sent = hook.taken[0].body.decode()
    assert "prize" in sent
    assert not any(live in sent for live in ("<!channel", "@everyone", "<@123", "](", "<b>"))


def test_a_digest_fits_the_service_and_counts_the_rest(notifier, hook):
    notifier.open(receiver("apprise", url=f"mmost://{hook.address}/token"))
    notifier.deliver(*(notice(f"e{number}", series=f"s{number} " * 80) for number in range(500)))
    (request,) = hook.taken
    lines = request.json["text"].splitlines()
    assert lines[0] == "500 events (500 warnings)"
    assert len(request.json["text"]) <= 4000
    assert lines[-2:] == [f"… and {500 - len(lines) + 3} more", f"{PUBLIC_URL}/"]


def test_a_refusal_is_retried(notifier, hook):
    hook.answer = 500
    notifier.open(receiver("apprise", url=f"json://{hook.address}/"))
    assert notifier.deliver(notice("a")) == 1
    assert notifier.health().last_error == "JSON: HTTP 500"
    hook.answer = 200
    assert notifier.deliver() == 0


def test_without_the_extra_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "apprise", None)
    with pytest.raises(ValueError, match=r"pip install 'regimewatch\[apprise\]'"):
        receiver("apprise", url="json://127.0.0.1:1/")
