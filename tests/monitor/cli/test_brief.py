import html
import json
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

import regimewatch

MONTHS = pd.period_range("2005-01", "2019-12", freq="M", name="month")
NOISE = np.random.default_rng(3).normal(size=(4, len(MONTHS)))
SEASON = np.cos(2 * np.pi * (MONTHS.month.to_numpy() - 3) / 12)


def index(inflation, name="cpi"):
    return pd.Series(100 * np.cumprod((1 + inflation / 100) ** (1 / 12)), MONTHS, name=name)


CPI = index(2 + 0.5 * NOISE[0] + 4 * (MONTHS.year >= 2017))


def one(data, **keywords):
    (record,) = regimewatch.brief(data, **keywords)
    return record


def rates(record):
    return {rate["span"]: rate["value"] for rate in record["rates"]}


@pytest.fixture
def file(tmp_path):
    CPI.to_csv(tmp_path / "cpi.csv")
    return tmp_path / "cpi.csv"


def test_the_figures_are_those_of_the_index_and_of_the_other_commands(invoke, file):
    record = json.loads(invoke("brief", file, "--json", "--target", "1,3").stdout)
    assert record == one(CPI, target=(1, 3))
    assert (record["time"], record["since"]) == ("2019-12", "2017-01")
    done = {n: 100 * ((CPI.iloc[-1] / CPI.iloc[-1 - n]) ** (12 / n) - 1) for n in (1, 3, 6, 12)}
    assert record["value"] == pytest.approx(done.pop(1))
    assert rates(record) == pytest.approx(done)
    assert record["expected"] == regimewatch.forecast(CPI[:-1], horizon=1)[0]["value"]
    assert record["p_below"] < 0.1 < 0.8 < record["p_above"]


def test_ending_early_uses_nothing_later():
    assert one(CPI, to="2017-06", target="1,3") == one(CPI[:"2017-06"], target="1,3")


def test_the_chances_agree_with_the_outlooks_interval():
    plain = one(CPI)
    assert "p_above" not in plain
    record = one(CPI, target=(plain["outlook_lo80"], plain["outlook_hi80"]))
    assert (record["p_below"], record["p_above"]) == pytest.approx((0.1, 0.1), abs=1e-3)
    assert one(CPI, target=(None, plain["outlook"]))["p_above"] == pytest.approx(0.5)


def test_short_rates_are_adjusted_only_if_the_index_is_seasonal():
    record = one(index(3 + 0.3 * NOISE[1] + 8 * SEASON), transform="mom", to="2019-04")
    assert rates(record) == pytest.approx({3: 3, 6: 3, 12: 3}, abs=0.7)
    assert [rate["adjusted"] for rate in record["rates"]] == [True, True, False]
    assert not any(rate["adjusted"] for rate in one(CPI)["rates"])


def test_a_missing_month_lengthens_the_span_that_starts_there():
    result = regimewatch.brief(CPI.drop("2019-09"))
    assert list(rates(result[0])) == [4, 6, 12]
    assert "as September 2019 is missing" in repr(result)
    result = regimewatch.brief(CPI.drop("2019-11"))
    assert result[0]["time"] == "2019-10"
    assert "2019-12 follows a gap" in repr(result)


def test_no_rate_spans_a_change_of_base():
    spliced = CPI.where(MONTHS < "2019-08", 100 * CPI / CPI["2019-08"])
    assert rates(one(spliced)) == pytest.approx({3: rates(one(CPI))[3]})


def test_a_surprise_is_called_one():
    jumped = CPI.where(MONTHS < "2019-12", CPI * 1.02)
    assert "far above the expected range" in repr(regimewatch.brief(jumped))
    assert "expected range" in repr(regimewatch.brief(CPI))


def test_revisions_come_from_the_edition_before():
    before = CPI[:-1].copy()
    before["2019-11"] -= 0.5
    record = one(CPI, previous=before)
    assert record["revisions"] == [
        {"time": "2019-11", "old": before.iloc[-1], "new": CPI["2019-11"]}
    ]
    assert record["expected"] == regimewatch.forecast(before, horizon=1)[0]["value"]
    assert "a new base" in repr(regimewatch.brief(CPI, previous=2 * CPI[:-1]))


def test_a_basket_names_what_drove_the_rate(tmp_path):
    items = pd.concat([index(1 + 0.2 * n, f"item{k}") for k, n in enumerate(NOISE[1:])], axis=1)
    items["fuel"] = CPI
    weights = pd.DataFrame(25, range(2005, 2020), items.columns).rename_axis("year")
    items.to_csv(path := tmp_path / "items.csv")
    record = one(path, items=path, weights=weights)
    assert one(items, items=items, weights=weights) == record
    assert (record["series"], next(iter(record["contributions"]))) == ("total", "fuel")
    assert sum(record["contributions"].values()) == pytest.approx(rates(record)[12])
    assert (record["median"], record["breadth"]) == pytest.approx((1, 25), abs=1)
    assert "The items add up to" in repr(regimewatch.brief(CPI, items=items, weights=weights))


def test_a_published_rate_is_quoted_with_all_its_digits():
    rate = pd.Series((16 + NOISE[0].cumsum()).round(2), MONTHS, name="inflation")
    rate.iloc[-1] = 16.05
    assert "The rate in December 2019 was 16.05%" in repr(regimewatch.brief(rate, unit="%"))


def test_a_station_is_given_in_its_own_units():
    tmax = pd.Series(14 + 8 * SEASON + 0.5 * NOISE[2], MONTHS, name="tmax")
    record = one(tmax, to="2019-03", target=(10, 12))
    assert (record["value"], record["expected"]) == pytest.approx((22, 22), abs=1.5)
    assert [*rates(record).values(), record["outlook"]] == pytest.approx([14] * 4, abs=1)
    assert record["p_above"] > 0.95
    assert one(tmax, to="2019-09", target=(10, 12), judge="last")["p_below"] > 0.95


def test_a_station_is_set_against_the_mean_for_the_time_of_year():
    tmax = pd.Series(14 + 8 * SEASON, MONTHS, name="tmax")
    tmax.iloc[-1] += 1.5
    result = regimewatch.brief(tmax, unit="°C")
    assert "That is 1.4 °C above the 15-year mean" in " ".join(repr(result).split())
    assert result.plot().axes[1].lines[0].get_ydata()[-1] == pytest.approx(1.4)


def test_a_daily_stations_level_is_said_to_be_apart_from_the_seasons():
    days = pd.date_range("2010-01-01", periods=2000)
    tmax = 14 + 8 * np.cos(np.arange(2000) / 58.13) + np.random.default_rng(0).normal(size=2000)
    text = " ".join(repr(regimewatch.brief(pd.Series(tmax, days, name="tmax"))).split())
    assert "level, apart from the seasons, is 14" in text


def test_an_exchange_rate_is_shown_as_published_and_its_outlook_is_a_random_walks():
    days = pd.bdate_range("2010-01-04", periods=3000)
    rate = pd.Series(np.exp(np.random.default_rng(0).normal(0, 0.005, 3000).cumsum()), days)
    rate.iloc[-2:] = rate.iloc[-3].round(2) * np.array([1, 1.002])
    result = regimewatch.brief(rate, transform="log_return")
    assert f"was {rate.iloc[-1]:.7g}, up 0.20% on the business day before" in repr(result)
    assert result.plot().axes[0].lines[0].get_ydata()[-1] == pytest.approx(rate.iloc[-1])
    deviation = 0.005 / np.sqrt(261)
    assert abs(result[0]["outlook"]) < deviation
    width = result[0]["outlook_hi80"] - result[0]["outlook_lo80"]
    assert 0.5 < width / (2 * 1.28 * deviation) < 2  # Eleven years of errors allow no more.


def test_a_leap_in_an_annual_rate_is_reversed_a_year_on_unless_it_crosses_a_gap():
    growth = pd.Series(1 + 0.2 * NOISE[1], MONTHS, name="inflation")
    growth["2019-03"] -= 8
    annual = growth.rolling(12).sum().dropna()
    assert one(annual, judge="last", target=(1, 3))["outlook"] > annual.iloc[-1] + 4
    rebased = one(annual.drop("2019-02"), judge="last", target=(1, 3))
    assert rebased["outlook"] == pytest.approx(annual.iloc[-1], abs=2)


@pytest.mark.parametrize(
    "series",
    [
        pd.Series([5.0], MONTHS[:1]),
        pd.Series(7.0, MONTHS),
        CPI.resample("Q").mean(),
        CPI.resample("Y").mean(),
        pd.Series(NOISE[0], pd.date_range("2024-01-01", periods=180, freq="h")),
        pd.Series(NOISE[0] * 1e-12),
    ],
)
def test_any_series_has_a_brief(series):
    result = regimewatch.brief(series, target=(1, 3))
    assert not re.search(r"\b(nan|inf|None)\b", repr(result))
    json.dumps(result[0], allow_nan=False)


def test_the_files_stand_alone_and_keep_text_as_text(invoke, file, tmp_path):
    title = "=1+1 <script>"
    for name in ("b.html", "b.xlsx"):
        done = invoke("brief", file, "--title", title, "--target", "1,3", "-o", tmp_path / name)
    page, book = (tmp_path / "b.html").read_text(), openpyxl.load_workbook(tmp_path / "b.xlsx")
    assert re.findall(r'(?:src|href)="(\w*)', page) == ["data"]
    assert "<script" not in page
    assert (book["Brief"]["A1"].value, book["Brief"]["A1"].data_type) == (
        f"{title}, December 2019",
        "s",
    )
    assert all(sheet.sheet_properties.pageSetUpPr.fitToPage for sheet in book)
    first = book["Brief"]["A2"].value
    assert html.escape(first) in page
    assert first in done.stdout
    assert dict(zip(*book["Figures"].values, strict=True))["value"] == pytest.approx(
        one(CPI)["value"]
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--target 3,1", "lower limit first"),
        ("--target 2", "no band"),
        ("--target nan,3", "no band"),
        ("--judge last", "needs --target"),
        ("--items x.csv", "both --items and --weights"),
        ("-o brief.doc", "ends in .html or .xlsx"),
        ("-o absent/brief.html", "absent/brief.html"),
    ],
)
def test_bad_usage_is_explained(invoke, file, options, message):
    done = invoke("brief", file, *options.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
