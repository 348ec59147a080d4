import html
import json

import pytest

import regimewatch


def test_the_page_the_api_and_the_command_say_the_same(client, scene, invoke):
    (row,) = client.get("/api/v1/brief?series=prices").json["data"]
    message = row.pop("message")
    printed = invoke("brief", scene / "config.yaml", "--series", "prices", "--json").stdout
    assert row == json.loads(printed)
    assert (row["time"], row["since"], row["revisions"]) == ("2024-12", "2024-03", [])
    assert row["p_above"] > 0.7 > row["p_below"]
    assert message in html.unescape(client.get("/series?name=prices").text)
    saved = client.get("/brief?name=prices")
    assert message in saved.text
    assert saved.headers["Content-Disposition"] == "attachment; filename=prices.html"


def test_a_configuration_that_never_ran_has_the_same_brief(own_scene):
    (stored,) = regimewatch.brief(own_scene / "config.yaml", series="prices")
    for path in own_scene.glob("state.db*"):
        path.unlink()
    (fresh,) = regimewatch.brief(own_scene / "config.yaml", series="prices")
    for key in ("value", "level", "since", "pressure", "p_above"):
        assert fresh[key] == pytest.approx(stored[key], abs=0.02)


def test_without_forecasts_there_is_no_outlook(client):
    (row,) = client.get("/api/v1/brief?series=calm").json["data"]
    assert (row["expected"], "outlook" in row) == (None, False)


def test_a_joint_series_has_no_brief(client):
    reply = client.get("/api/v1/brief?series=together")
    assert reply.status_code == 404
    assert "jointly" in reply.json["error"]


def test_the_expected_band_holds_quiet_values_and_does_not_foresee_a_shift(client):
    def rows(route, more=""):
        found = client.get(f"/api/v1/{route}?series=moved{more}").json["data"]
        return {row["time"]: row for row in found}

    band, values = rows("expected"), rows("history")
    inside = {time: r["low"] <= values[time]["value"] <= r["high"] for time, r in band.items()}
    assert not inside["2017-07"]
    assert 0.88 < sum(inside.values()) / len(inside) < 1
    (early,) = rows("expected", "&from=2017-07&to=2017-07").values()
    assert early["expected"] == pytest.approx(band["2017-07"]["expected"])
    thinned = rows("expected", "&points=10").values()
    assert len(thinned) == 10
    assert max(row["high"] for row in thinned) == max(row["high"] for row in band.values())
