import re

import numpy as np
from werkzeug.test import Client

from feeds.series import Location
from monitor.metrics.instruments import Instruments
from monitor.views.geography import Sheet
from monitor.web.app import create_app
from tests.monitor.daemon.site import at
from tests.monitor.daemon.test_networks import QUIET, network


def test_the_map_the_api_and_a_station_s_page(site):
    places = "".join(f"{name},{51 + n},{-n}\n" for n, name in enumerate("abcd"))
    site.write("places.csv", f"station,latitude,longitude\n{places}")
    site.configure(feed={"stations": "places.csv"}, monitor=QUIET)
    site.now = at("2025-01-15")
    site.publish(**network(b={"at296": 8}))
    assert site.once()
    client = Client(create_app(site.database, Instruments()))

    *quiet, moved = client.get("/api/v1/stations").json["data"]
    assert [(row["series"], row["state"]) for row in quiet] == [(n, "quiet") for n in "acd"]
    assert (moved["series"], moved["latitude"], moved["longitude"]) == ("b", 52, -1)
    assert (moved["state"], moved["severity"]) in (("warning", 4), ("confirmed", 5))
    assert client.get("/api/v1/stations?monitor=other").json["data"] == []

    overview = client.get("/").text
    assert re.findall(r'<a class="station (\w+)"', overview) == [*["quiet"] * 3, moved["state"]]
    assert re.search(r'class="outlines" d="M[^"]{1000}', overview)
    page = client.get("/series?name=b").text
    assert "b against its neighbours" in page
    assert "b, anomalies" in page
    assert sorted(re.search(r"Compared with (.*);", page)[1].split(", ")) == list("acde")
    assert "region, anomalies" in client.get("/series?name=region").text


def test_a_map_may_straddle_the_date_line():
    places = [Location(-17, 178), Location(-14, -171)]
    sheet = Sheet.around(places, 1.5)
    (fiji, samoa) = positions = sheet.positions(places)
    assert sheet.width < 20
    assert ((positions > 0) & (positions < 1)).all()
    assert (samoa[0] > fiji[0], samoa[1] < fiji[1]) == (True, True)
    assert max(np.abs(np.diff(line, axis=0)).max() for line in sheet.outlines()) < 0.2
