"""The page, in a real browser."""

import re
from contextlib import closing
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright
from werkzeug.middleware.dispatcher import DispatcherMiddleware

from monitor.metrics.instruments import Instruments
from monitor.model.server_settings import Auth
from monitor.store.database import connect
from monitor.store.events import events
from monitor.views.links import event_url, series_url
from monitor.web import overview
from monitor.web.server import Server
from tests.monitor.web.scene import ODD
from tests.prometheus import installed

ANY_PORT = "127.0.0.1:0"
PHONE = {"width": 320, "height": 640}
# Chromium can reach loopback and nothing else.
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
# The lowest contrast of any text with the nearest painted background, by WCAG's formula.
LOWEST_CONTRAST = """() => {
  const pen = new OffscreenCanvas(1, 1).getContext("2d", {willReadFrequently: true});
  const luminance = (colour) => {
    pen.fillStyle = colour;
    pen.fillRect(0, 0, 1, 1);
    const [r, g, b] = [...pen.getImageData(0, 0, 1, 1).data].map((byte) => byte / 255)
      .map((c) => c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4);
    return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
  };
  const behind = (element) => {
    const colour = getComputedStyle(element).backgroundColor;
    return colour === "rgba(0, 0, 0, 0)" ? behind(element.parentElement) : colour;
  };
  const hasText = (e) => [...e.childNodes].some((n) => n.nodeType === 3 && n.data.trim());
  return Math.min(...[...document.body.querySelectorAll("*")].filter(hasText).map((element) => {
    const style = getComputedStyle(element);
    const ink = element.tagName === "text" ? style.fill : style.color;
    const ratio = luminance(ink) / luminance(behind(element));
    return Math.max(ratio, 1 / ratio);
  }));
}"""


@pytest.fixture(scope="module")
def tab():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=installed("chromium"), args=FLAGS)
        yield browser.new_page()
        browser.close()


@pytest.fixture
def server(own_scene):
    server = Server(own_scene / "state.db", Instruments(), ANY_PORT)
    server.start()
    yield server
    server.stop()


@pytest.fixture
def page(tab, server):
    """A tab that must meet no error, no breach of the content policy and no other host."""
    faults, origin = [], server.url
    listeners = {
        "pageerror": lambda error: faults.append(error),
        "console": lambda message: "Failed to load" in message.text or faults.append(message.text),
        "request": lambda request: request.url.startswith(origin) or faults.append(request.url),
    }
    for name, listener in listeners.items():
        tab.on(name, listener)
    tab.set_viewport_size({"width": 1200, "height": 800})
    yield tab
    for name, listener in listeners.items():
        tab.remove_listener(name, listener)
    tab.goto("about:blank")
    assert faults == []


def event_of(scene, series, kind="level"):
    with closing(connect(scene / "state.db")) as conn:
        return next(s.event for s in events(conn, series=series) if s.event.kind == kind)


def test_the_overview_leads_with_what_needs_attention(page, server):
    page.goto(server.url)
    expect(page.locator("h1")).to_have_text("4 series have an open event")
    expect(page.locator(".problem:visible").first).to_contain_text("absent.csv")
    entries = page.locator(".entry")
    assert all(entries.nth(at).locator(".badge").count() for at in range(4))
    prices = entries.filter(has_text="Consumer prices")
    expect(prices).to_contain_text("Since 2024-03")
    assert prices.locator(".sparkline path.since").bounding_box()["width"] > 10
    expect(entries.filter(has_text="short")).to_contain_text("Overdue")


def test_searching_filtering_and_paging(page, server, monkeypatch):
    monkeypatch.setattr(overview, "PAGE_SIZE", 3)
    page.goto(server.url)
    page.get_by_role("searchbox").fill("PLAIN")
    page.keyboard.press("Enter")
    expect(page.locator("main")).to_contain_text("4 series match “PLAIN”")
    expect(page.locator(".entry")).to_have_count(3)
    page.get_by_role("link", name="Next").click()
    expect(page.locator(".entry h2")).to_have_text(["moved"])
    page.get_by_role("link", name="Overdue").click()
    expect(page.locator(".entry h2")).to_have_text(["short"])


def test_the_link_in_an_alert_explains_the_event(page, server, scene):
    event = event_of(scene, "prices")
    page.goto(event_url(server.url, "prices", event.id))
    story = page.locator(".story")
    expect(story.locator("h2")).to_have_text("Confirmed Level rose")
    expect(story.locator(".message")).to_have_text(event.message)
    expect(story.locator(".message")).to_be_in_viewport()
    noticed = event.frequency.format(event.detected)
    expect(story.locator(".mark text")).to_have_text(["began 2024-03", f"noticed {noticed}"])
    expect(story.locator(".evidence")).to_contain_text(event.detectors[0])
    onset = story.locator(".mark.named .onset").bounding_box()
    fan = story.locator(".plot .fan").first.bounding_box()
    assert onset["x"] < fan["x"]
    assert min(fan["width"], fan["height"]) > 20
    expect(story.locator(".plot .means")).to_have_count(2)


def test_an_old_event_can_be_opened_and_charted(page, server, scene):
    page.goto(series_url(server.url, "moved"))
    expect(page.locator(".story h2")).to_contain_text("No open event")
    page.locator(".event summary").click()
    expect(page.locator(".event .evidence")).to_be_visible()
    page.get_by_role("link", name="Show it on the chart").click()
    expect(page.locator(".message")).to_have_text(event_of(scene, "moved").message)
    page.get_by_role("link", name="All", exact=True).click()
    expect(page.get_by_role("img", name="from 2010-01 to 2024-12")).to_be_visible()


def test_values_can_be_read_by_pointer_and_keyboard(page, server):
    page.goto(series_url(server.url, "prices"))
    page.locator(".story .chart").focus()
    page.keyboard.press("End")
    expect(page.locator(".story .reading")).to_contain_text("2025-12: forecast")
    page.keyboard.press("ArrowLeft")
    expect(page.locator(".story .reading")).to_contain_text("2025-11")
    page.locator(".story .plot > .tip").hover(force=True)
    expect(page.locator(".story .reading")).to_contain_text("2024-12: ")


def test_a_name_with_markup_stays_text(page, server):
    page.goto(server.url)
    page.get_by_role("searchbox").fill(ODD)
    page.keyboard.press("Enter")
    expect(page.get_by_role("searchbox")).to_have_value(ODD)
    expect(page.locator(".entry")).to_have_count(1)
    expect(page.locator("main img")).to_have_count(0)
    page.get_by_role("link", name=ODD, exact=True).click()
    expect(page.locator("h1")).to_have_text(ODD)
    expect(page).to_have_title(f"{ODD} · regimewatch")
    expect(page.locator("main img")).to_have_count(0)
    page.get_by_role("link", name="history").click()
    expect(page.locator("body")).to_contain_text('"total":180')
    page.goto(series_url(server.url, "together"))
    expect(page.locator(".story > h3")).to_have_text([ODD, "calm"])
    assert page.goto(series_url(server.url, ODD * 2)).status == 404
    expect(page.locator(".lede")).to_contain_text(ODD)


def test_the_page_leads_with_now_and_no_date_is_split(page, server):
    page.set_viewport_size(PHONE)
    page.goto(series_url(server.url, "prices"))
    expect(page.locator("main .card").first).to_contain_text("in December 2024")
    for drawn in (".story .plot .expected", "#chart-outlook .target"):
        assert page.locator(drawn).bounding_box()["height"] > 5
    dates = page.locator(".whole:visible")
    assert (
        dates.evaluate_all("all => all.map((date) => date.getClientRects().length)")
        == [1] * dates.count()
        != []
    )


def test_the_content_policy_is_in_force(tab, server):
    tab.goto(server.url)
    tab.evaluate(
        "document.head.append(Object.assign(document.createElement('script'), {text: 'ran = 1'}))"
    )
    assert tab.evaluate("typeof ran") == "undefined"


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_pages_fit_a_phone_and_can_be_read(page, server, scheme):
    page.set_viewport_size(PHONE)
    page.emulate_media(color_scheme=scheme)
    for address in (server.url, *(series_url(server.url, name) for name in ("prices", ODD))):
        page.goto(address)
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
        assert page.evaluate(LOWEST_CONTRAST) >= 4.5
        expect(page.locator("h1")).to_have_count(1)
        unnamed = r"^ *- (link|img|navigation|region)(:|$)"
        assert not re.findall(unnamed, page.locator("main").aria_snapshot(), re.MULTILINE)


@pytest.mark.parametrize("stripped", [False, True])
def test_the_page_works_behind_a_path_prefix(page, server, stripped):
    base = f"{server.url}/tools/watch"
    if stripped:
        # A proxy that takes the prefix off, and that the server knows nothing about.
        app = server._listener.app
        server._listener.app = DispatcherMiddleware(app, {"/tools/watch": app})
    else:
        server.reload(ANY_PORT, public_url=base)
    paths = []
    note = lambda reply: paths.append((urlsplit(reply.url).path, reply.status))  # noqa: E731
    page.on("response", note)
    page.goto(f"{base}/" if stripped else base)
    page.get_by_role("link", name="Consumer prices", exact=True).click()
    page.get_by_role("link", name="regimewatch").click()
    page.goto(f"{base}/no/such/page")
    page.get_by_role("link", name="See all series").click()
    expect(page).to_have_url(f"{base}/")
    page.remove_listener("response", note)
    assert all(path.startswith("/tools/watch") for path, _ in paths)
    assert [path for path, status in paths if status >= 400] == ["/tools/watch/no/such/page"]


def test_the_page_keeps_fresh_and_says_when_it_cannot(tab, server, own_scene):
    server.reload(ANY_PORT, Auth(username="ann", password="pass"))
    with tab.context.browser.new_page(
        http_credentials={"username": "ann", "password": "pass"}
    ) as page:
        page.clock.install()
        page.goto(series_url(server.url, "moved"))
        page.locator(".event summary").click()
        with closing(connect(own_scene / "state.db")) as conn:
            conn.execute("UPDATE watches SET title = 'Renamed' WHERE name = 'moved'")
        page.clock.fast_forward(6000)
        expect(page.locator("h1")).to_have_text("Renamed")
        expect(page.locator(".event .evidence")).to_be_visible()
        server.stop()
        page.clock.fast_forward(600_000)
        expect(page.get_by_text("This page is out of date")).to_be_visible()


def test_every_series_and_event_has_a_page(client):
    for row in client.get("/api/v1/series").json["data"]:
        for last in ("", "all", "1"):
            assert client.get(f"{series_url('', row['series'])}&last={last}").status_code == 200
    for row in client.get("/api/v1/events").json["data"]:
        reply = client.get(event_url("", row["series"], row["id"]))
        assert reply.location == "./" if row["kind"] == "feed" else row["id"] in reply.text
    assert "not stored" in client.get(event_url("", "calm", "gone")).text
