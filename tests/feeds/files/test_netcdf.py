"""NetCDF station series in each of CF's arrangements."""

import sys

import netCDF4
import numpy as np
import pytest

from feeds.files import read_files
from tests.feeds.files.reading import months, notes, read, refusal, shown

DAYS = {"units": "days since 2020-01-01"}
TEMPERATURE = {"units": "degC", "long_name": "Air temperature"}
STATIONS = {
    "name": ("station", np.array(["Kew", "Säntis"]), {"cf_role": "timeseries_id"}),
    "lat": ("station", np.float32([51.48, 47.25]), {"units": "degrees_north"}),
    "lon": ("station", np.float32([359.7, 9.34]), {"standard_name": "longitude"}),
    "alt": ("station", [6, 2501], {}),
}
GAP = -9999.0


def netcdf(variables, kind="NETCDF4", **attributes):
    """A file of variables, each given as its dimensions, stored values and attributes."""
    file = netCDF4.Dataset("sample", "w", format=kind, memory=0)
    file.setncatts(attributes)
    for name, (dimensions, values, described) in variables.items():
        values, dimensions, described = np.asarray(values), dimensions.split(), dict(described)
        if values.dtype.kind == "U" and kind != "NETCDF4":
            values = np.char.encode(values).astype("S12")[..., None].view("S1")
            dimensions.append("letters")
        if values.dtype == np.int64 and kind != "NETCDF4":
            values = values.astype(np.int32)
        for dimension, size in zip(dimensions, values.shape, strict=True):
            if dimension not in file.dimensions:
                file.createDimension(dimension, size)
        stored = str if values.dtype.kind == "U" else values.dtype
        fill = described.pop("_FillValue", None)
        variable = file.createVariable(name, stored, dimensions, fill_value=fill)
        variable.set_auto_maskandscale(False)
        variable.setncatts(described)
        variable[...] = values.astype(object) if stored is str else values
    return bytes(file.close())


def one_station(counts, values=None, **described):
    values = np.arange(len(counts)) if values is None else values
    return {"time": ("time", counts, DAYS | described), "t": ("time", values, {})}


FILLED = TEMPERATURE | {"_FillValue": GAP}
ARRANGEMENTS = {
    "orthogonal": {
        "time": ("time", [0, 1, 2], DAYS),
        "t": ("station time", np.float32([[1.1, 1.2, 1.3], [2.1, 2.2, GAP]]), FILLED),
    },
    "orthogonal, time first": {
        "time": ("time", [0, 1, 2], DAYS),
        "t": ("time station", [[1.1, 2.1], [1.2, 2.2], [1.3, GAP]], FILLED),
    },
    "incomplete": {
        "time": ("station obs", [[0, 1, 2], [0, 1, GAP]], DAYS | {"_FillValue": GAP}),
        "t": ("station obs", [[1.1, 1.2, 1.3], [2.1, 2.2, GAP]], FILLED),
    },
    "contiguous ragged": {
        "row_size": ("station", [3, 2], {"sample_dimension": "obs"}),
        "time": ("obs", [0, 1, 2, 0, 1], DAYS),
        "t": ("obs", [1.1, 1.2, 1.3, 2.1, 2.2], FILLED),
    },
    "indexed ragged": {
        "which": ("obs", [1, 0, 0, 1, 0], {"instance_dimension": "station"}),
        "time": ("obs", [0, 0, 1, 1, 2], DAYS),
        "t": ("obs", [2.1, 1.1, 1.2, 2.2, 1.3], FILLED),
    },
    "a station's name at each step": {
        **{
            name: ("obs", np.asarray(values)[[0, 0, 0, 1, 1]], described)
            for name, (_, values, described) in STATIONS.items()
        },
        "alt": ("obs", [6, 6, 6, 2501, 2501], {"standard_name": "surface_altitude"}),
        "time": ("obs", [0, 1, 2, 0, 1], DAYS),
        "t": ("obs", [1.1, 1.2, 1.3, 2.1, 2.2], FILLED),
    },
}


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize("arrangement", ARRANGEMENTS)
def test_each_arrangement_gives_the_same_stations(arrangement, kind):
    found = read(netcdf(STATIONS | ARRANGEMENTS[arrangement], kind)).series
    assert [(s.name, s.unit, s.location, s.known().values.tolist()) for s in found] == [
        ("Kew.t", "°C", (51.48, -0.3, 6), [1.1, 1.2, 1.3]),
        ("Säntis.t", "°C", (47.25, 9.34, 2501), [2.1, 2.2]),
    ]
    assert {s.frequency.format(int(s.periods[0])) for s in found} == {"2020-01-01"}
    assert (found[0].title, found[0].labels) == ("Kew: Air temperature", {"station": "Kew"})


def test_one_file_for_each_station(tmp_path):
    for at, name in enumerate(("Kew", "Wisley")):
        station = {
            "station_name": ("", np.array(name), {"cf_role": "timeseries_id"}),
            "lat": ("", 51.0 + at, {}),
            "lon": ("", -0.5, {}),
        }
        (tmp_path / f"{at}.nc").write_bytes(netcdf(station | one_station([0, 1, 2])))
    assert [(s.name, s.location) for s in read_files([tmp_path]).series] == [
        ("Kew.t", (51, -0.5, None)),
        ("Wisley.t", (52, -0.5, None)),
    ]


def test_packed_filled_and_flagged_values():
    packed = {
        "scale_factor": np.float32(0.01),
        "add_offset": np.float32(273.15),
        "_FillValue": np.int16(-32768),
        "missing_value": np.int16(-1),
        "valid_max": np.int16(6000),
        "ancillary_variables": "qc",
    }
    flags = {"flag_values": [0, 1], "flag_meanings": "good bad"}
    data = netcdf(
        {
            "time": ("time", range(6), {"units": "months since 2020-01-15"}),
            "t": ("time", np.int16([1234, -32768, -1, 7000, 5, 0]), packed),
            "qc": ("time", [0, 0, 0, 0, 1, 0], flags),
        }
    )
    assert shown(data) == {"t": months(2020, [285.49, "", "", "", "", 273.15])}
    assert "qc (flags)" in notes(data)


@pytest.mark.parametrize(
    ("units", "calendar", "counts", "expected"),
    [
        ("days since 2020-02-27", "noleap", [0, 1, 2], "2020-02-27 2020-02-28 2020-03-01"),
        ("days since 2021-02-28", "360_day", [0, 1, 2, 3], "2021-02-28 2021-03-01"),
        ("days since 1850-01-01", "360_day", [54015, 54045, 54075], "2000-01 2000-02 2000-03"),
        ("days since 0001-01-01", "365_day", [729650.5, 729680], "2000-01 2000-02"),
        ("hours since 1-1-1 00:00:0.0", "standard", [17067072, 17067816], "1948-01 1948-02"),
        (
            "hours since 2020-01-01 01:00 +01:00",
            "",
            [0, 1],
            "2020-01-01T00:00:00Z 2020-01-01T01:00:00Z",
        ),
        ("nanoseconds since 1970-01-01", "", [0, 86400 * 10**9], "1970-01-01 1970-01-02"),
        ("years since 1990-01-01", "", [0, 1, 2], "1990 1991 1992"),
    ],
)
def test_calendars(units, calendar, counts, expected):
    (series,) = read(netcdf(one_station(counts, units=units, calendar=calendar))).series
    assert series.frequency.format_all(series.periods) == expected.split()


def test_a_mean_dated_at_the_end_of_its_month_belongs_to_that_month():
    bounds = {"edges": ("time ends", [[0, 31], [31, 60], [60, 91]], {})}
    data = netcdf(one_station([31, 60, 91], bounds="edges") | bounds)
    assert shown(data) == {"t": months(2020, range(3))}


def test_levels_and_cells_are_named_by_their_coordinates():
    variables = {
        "time": ("time", [0, 1], DAYS),
        "depth": ("depth", [0.5, 2], {}),
        "lat": ("lat", [10.0], {}),
        "lon": ("lon", [20.0], {}),
        "t": ("time depth lat lon", np.ones((2, 2, 1, 1)), {}),
    }
    assert [(s.name, s.location[:2]) for s in read(netcdf(variables)).series] == [
        ("0.5.t", (10, 20)),
        ("2.t", (10, 20)),
    ]


def test_what_cannot_be_read_is_said(monkeypatch):
    ragged = STATIONS | ARRANGEMENTS["contiguous ragged"]
    assert "do not fit" in refusal(
        netcdf(ragged | {"row_size": ("station", [3, 9], {"sample_dimension": "obs"})})
    )
    assert "no variable has times" in refusal(netcdf(STATIONS))
    assert "cannot be read" in refusal(netcdf(one_station([0, 1], calendar="lunar")))
    assert "no variable called 'x'" in refusal(netcdf(ragged), value_column="x")
    for kind in ("NETCDF4", "NETCDF3_CLASSIC"):
        assert "damaged or cut off" in refusal(netcdf(one_station(range(999)), kind)[:5000])
    data = netcdf(ragged)
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    assert "regimewatch[netcdf]" in refusal(data)
