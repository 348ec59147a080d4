"""Every published file, against the same file read by pandas with its layout spelt out."""

import numpy as np
import pandas as pd
import pytest

from feeds.files import read_bytes, read_file
from monitor.cli.read import as_csv


def by_date(path, **options):
    table = pd.read_csv(path, index_col=0, **options)
    table = table[table.index.notna() & (table.index != "Transform:")].dropna(axis=1, how="all")
    return table.set_axis(pd.to_datetime(table.index))


def by_month(table, year, month):
    times = pd.to_datetime({"year": table[year], "month": table[month], "day": 1})
    return table.drop(columns=[year, month]).set_axis(times)


def ethiopia(path):
    table = pd.read_csv(path, index_col=0)
    return table.set_axis(pd.to_datetime(table.index, format="%YM%m"))


def nigeria_workbook(path):
    return by_month(pd.read_excel(path).drop(columns="period"), "tyear", "tmonth")


def ons(path):
    table = pd.read_csv(path, skiprows=8, names=["L55O"])
    table = table[table.index.str.len() == len("2024 JAN")]
    return table.set_axis(pd.to_datetime(table.index, format="%Y %b"))


def world_bank(path):
    table = pd.read_csv(path, index_col=0, dtype=str, encoding="latin1").iloc[:-1, 4:-2].T
    return table.replace(",", ".", regex=True).set_axis(pd.to_datetime(table.index, format="%Y%m"))


def gistemp(path):
    values = pd.read_csv(path, skiprows=1, index_col=0, na_values="***").to_numpy()[:, :12].ravel()
    return pd.DataFrame({"value": values}, pd.date_range("1880", periods=len(values), freq="MS"))


def met_office(path):
    rows = [line.replace("*", "").split()[:7] for line in path.read_text().splitlines()[5:]]
    return by_month(pd.DataFrame(rows[2:], columns=rows[0]).replace("---", None), "yyyy", "mm")


def blue_hill(path):
    return by_date(path, usecols=lambda name: name not in ("STATION", "NAME"))


def dwd(path):
    table = pd.read_csv(path, sep=";", skipinitialspace=True, na_values="-999", index_col=1)
    return table.iloc[:, 2:-1].set_axis(pd.to_datetime(table.index, format="%Y%m%d"))


def dly(path):
    found = {}
    for line in path.read_text().splitlines():
        divisor = 10 if line[17:21] in ("TMAX", "TMIN", "TAVG", "PRCP", "MDPR") else 1
        for day in range(31):
            slot = line[21 + 8 * day : 29 + 8 * day]
            if slot[:5] != "-9999" and slot[6] == " ":
                date = f"{line[11:17]}{day + 1:02}"
                found.setdefault(line[17:21], {})[date] = int(slot[:5]) / divisor
    table = pd.DataFrame(found)
    return table.set_axis(pd.to_datetime(table.index))


def kenya(path):
    rows = pd.DataFrame(pd.read_json(path)["data"].tolist()).drop_duplicates()
    table = rows.pivot(index=0, columns=1, values=2)
    return table.set_axis(pd.to_datetime(table.index, dayfirst=True))


def sdmx(key, **options):
    def load(path):
        rows = pd.read_csv(path, na_values=".", **options)
        table = rows.pivot(index="TIME_PERIOD", columns=key, values="OBS_VALUE")
        return table.set_axis(pd.to_datetime(table.index))

    return load


FILES = {
    "series/us/*.csv": ("monthly", by_date),
    "series/fx/*": ("business-daily", by_date),
    "series/world/euro_*": ("monthly", by_date),
    "series/world/ethiopia*": ("monthly", ethiopia),
    "series/world/nigeria*.xlsx": ("monthly", nigeria_workbook),
    "series/world/nigeria*.csv": (
        "monthly",
        lambda path: by_month(pd.read_csv(path, dtype=str), "Year", "Month"),
    ),
    "series/world/uk_ons*": ("monthly", ons),
    "series/world/worldbank*": ("monthly", world_bank),
    "series/climate/gistemp*": ("monthly", gistemp),
    "series/climate/metoffice*": ("monthly", met_office),
    "series/climate/ncei*": ("daily", blue_hill),
    "series/climate/dwd*.gz": ("daily", dwd),
    "series/climate/*.dly": ("daily", dly),
    "wire/central-banks/*": ("business-daily", kenya),
    "wire/sdmx/oecd_china*": ("monthly", sdmx("UNIT_MEASURE")),
    "wire/sdmx/ecb*.csv": ("business-daily", sdmx("CURRENCY")),
    "wire/sdmx/bundesbank*": ("daily", sdmx("BBK_STD_CURRENCY", sep=";")),
}


@pytest.mark.parametrize("pattern", FILES)
def test_every_value_is_right_and_reads_back(real_data, pattern):
    frequency, load = FILES[pattern]
    paths = list(real_data.glob(pattern))
    assert paths
    for path in paths:
        expected, found = load(path).astype(float).sort_index(), read_file(path).series
        assert {series.name for series in found} == set(expected)
        for series in found:
            column, known = expected[series.name].dropna(), series.known()
            assert series.frequency.name == frequency
            assert np.array_equal(series.frequency.starts(known.periods), column.index)
            assert np.allclose(known.values, column, rtol=1e-14, atol=0)
        printed = "".join(as_csv(found))
        assert "".join(as_csv(read_bytes(printed.encode(), "printed").series)) == printed


def test_the_data_file_of_a_zip_is_read_by_the_hour(real_data):
    speed, direction = read_file(real_data / "series/climate/dwd_hourly_wind_04911_cut.zip").series
    assert (speed.name, direction.name, len(speed)) == ("F", "D", 10)
    assert speed.frequency.format(speed.periods[5]) == "2019-04-20T21:00:00Z"
    assert np.isnan(speed.values[5])
    assert direction.values[5] == 90


@pytest.mark.parametrize(
    ("name", "series", "rows"),
    [
        ("bls/v2_M13_and_footnote.json", 1, 34),
        ("bls/v2_multi_series_2015.json", 4, 48),
        ("fred/observations_GDP_2024-12-19.json", 1, 315),
        ("open-meteo/archive_hourly.json", 6, 432),
        ("sdmx/imf_AFRREO_sdmx-json2.json", 127, 3397),
        ("worldbank/v2_single_page.json", 1, 65),
    ],
)
def test_saved_replies_of_services(real_data, name, series, rows):
    found = read_file(real_data / "wire" / name).series
    assert (len(found), sum(map(len, found))) == (series, rows)
