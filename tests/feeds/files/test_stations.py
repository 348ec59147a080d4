"""Where stations are, and one file for each."""

import pytest

from feeds.errors import InputError
from feeds.files import ReadOptions, read_file, read_files
from tests.feeds.files.reading import read, shown

TABLE = "year,month,tmax\n2020,1,5.1\n2020,2,6.2\n"


def monthly(level, year=2020):
    rows = (f"{year + at // 12}-{at % 12 + 1:02},{level + at}\n" for at in range(24))
    return "date,tmax\n" + "".join(rows)


def ghcn_year(station, year):
    return f"{station}{year}TAVG" + "".join(f"{100 * month:5}   " for month in range(12)) + "\n"


@pytest.mark.parametrize(
    ("header", "name", "place"),
    [
        ("Kew (Gardens)\nLocation 1E 2N, Lat 51.48 Lon -0.29 6m amsl", "Kew", (51.48, -0.29, 6)),
        (
            "Kew   there is a site change\nLocation: Lat 51.1 Lon -0.1, 9 metres amsl to 1990\n"
            "& then Lat 51.48 Lon -0.29, 6 metres amsl",
            "Kew",
            (51.48, -0.29, 6),
        ),
        (
            "Station:  Aigle\nAltitude [m asl]:  381 m\nCoordinates:  46° 19.5' N / 6° 54.0' E",
            "Aigle",
            (46.325, 6.9, 381),
        ),
        (
            "# Latitude: 33.9 S\n# Longitude: 70.5 W\n# Elevation: 100 ft",
            None,
            (-33.9, -70.5, 30.5),
        ),
        ("Station name,Perth\nLatitude,-31.9\nLongitude,115.9", "Perth", (-31.9, 115.9, None)),
        ("Latitude 95 Longitude 10", None, None),
        ("Long-term means, latest 12", None, None),
    ],
)
def test_a_header_gives_the_station(header, name, place):
    (series,) = read(f"{header}\n{TABLE}").series
    assert (series.labels.get("station"), series.location) == (name, place)


def test_columns_give_each_station_its_place():
    rows = [
        f"{station},{place},2020-01-0{day},{day}.5\n"
        for station, place in (("A1", "40.5,-73.9,42.7"), ("B2", "41.5,-72.1,-999.9"))
        for day in (1, 2)
    ]
    found = read("STATION,LATITUDE,LONGITUDE,ELEVATION,DATE,TMAX\n" + "".join(rows)).series
    assert [(s.labels["station"], s.location) for s in found] == [
        ("A1", (40.5, -73.9, 42.7)),
        ("B2", (41.5, -72.1, None)),
    ]


def test_ghcn_monthly_with_numbers_for_ids_finds_its_inventory(tmp_path):
    (tmp_path / "net.dat").write_text(
        ghcn_year("01234000000", 1950) + ghcn_year("56789000000", 1950)
    )
    (tmp_path / "net.inv").write_text(
        "01234000000  48.5000   13.2500  310.0 PASSAU\n"
        "56789000000 -12.5000  130.7500 -999.0 DARWIN\n"
    )
    first, second = read_files([tmp_path]).series
    assert (first.name, first.title, first.values[1]) == ("01234000000.TAVG", "PASSAU: TAVG", 1)
    assert (first.location, second.location) == ((48.5, 13.25, 310), (-12.5, 130.75, None))


def test_a_given_table_must_be_sound(tmp_path):
    data, table = tmp_path / "kew.csv", tmp_path / "where.csv"
    data.write_text(TABLE)
    options = ReadOptions(stations=str(table))
    table.write_text("id;lat;lon\nkew;51,5;-0,3\n")
    assert read_file(data, options).series[0].location == (51.5, -0.3, None)
    table.write_text("id,lat,lon\nwisley,51.3,-0.5\n")
    assert "does not say where these are: tmax" in read_file(data, options).notes[-1]
    table.write_text("id,lat,lon\nkew,151.5,-0.3\n")
    with pytest.raises(InputError, match=r"where\.csv, line 2: '151\.5', '-0\.3' is no latitude"):
        read_file(data, options)


def test_pieces_of_a_station_are_joined_and_stations_kept_apart(tmp_path):
    for station, level in (("kew", 1), ("wisley", 50)):
        for year in (2020, 2022):
            (tmp_path / f"{station}_{year}.csv").write_text(monthly(level, year))
    (tmp_path / "notes.txt").write_text("Two stations.\n")
    for paths in ([tmp_path], [tmp_path / "*.csv"], sorted(tmp_path.glob("*.csv"))):
        found = read_files(paths).series
        assert [(s.name, len(s)) for s in found] == [("kew.tmax", 48), ("wisley.tmax", 48)]


def test_rain_gauges_that_agree_on_dry_days_are_not_spliced(tmp_path):
    for name, wet in (("a", 3.1), ("b", 4.2)):
        rows = (f"{1950 + at},{wet * (at % 4 == 0)}\n" for at in range(60))
        (tmp_path / f"{name}.csv").write_text("year,rain\n" + "".join(rows))
    assert [s.name for s in read_files([tmp_path]).series] == ["a.rain", "b.rain"]


@pytest.mark.parametrize("remark", ["Moved", "all data from the new site", "Change of site"])
def test_a_remark_may_touch_the_last_number(remark):
    text = (
        f"yyyy mm rain   sun\n2020  1  5.1  40.1\n2020  2  6.2  71.6{remark}\n2020  3  7.3  90.2\n"
    )
    assert shown(text)["sun"] == "2020-01=40.1 2020-02=71.6 2020-03=90.2"


@pytest.mark.parametrize(
    ("pattern", "count", "name", "place"),
    [
        ("metoffice/[lw]*", 6, "Whitby Coastguard.tmax", (54.481, -0.624, 41)),
        ("meteoswiss/*_E*", 2, "Elm.Temperature", (46.923333, 9.175, 958)),
        ("home/orig*01.dat", 5, "04301400000.TAVG", (48.6064, 13.84, None)),
    ],
)
def test_real_networks(real_data, pattern, count, name, place):
    found = {s.name: s.location for s in read_files([real_data / "networks" / pattern]).series}
    assert len(set(found.values()) - {None}) == count
    assert found[name] == place
