import pytest

from feeds.errors import FeedError
from tests.feeds.sources.conftest import Answer, Polled, table

EUROSTAT = (
    "DATAFLOW,LAST UPDATE,freq,unit,coicop18,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
    "ESTAT:X(1.0),17/01/25 11:00:00,M,I25,TOTAL,DE,2024-10,99.5,\n"
    "ESTAT:X(1.0),17/01/25 11:00:00,M,I25,TOTAL,DE,2024-11,,\n"
    "ESTAT:X(1.0),17/01/25 11:00:00,M,I25,TOTAL,DE,2024-12,100.125,p\n"
)
LAYOUTS = {
    "eurostat": EUROSTAT,
    "ecb": "KEY,FREQ,U,C,AREA,TIME_PERIOD,OBS_VALUE,TITLE\n"
    'X.M.I25.TOTAL.DE,M,I25,TOTAL,DE,2024-12,100.125,"Prices, all"\n'
    'X.M.I25.TOTAL.DE,M,I25,TOTAL,DE,2024-11,NaN,"Prices, all"\n'
    'X.M.I25.TOTAL.DE,M,I25,TOTAL,DE,2024-10,99.5,"Prices, all"\n',
    "labels": "DATAFLOW;FREQ: Frequenz;U: E;C: Z;AREA: Land;TIME_PERIOD: Zeit;OBS_VALUE\n"
    "X;M: Monatlich;I25: Index;TOTAL: Alle;DE: Deutschland;2024-M10;99,5\n"
    "X;M: Monatlich;I25: Index;TOTAL: Alle;DE: Deutschland;2024-M11;\n"
    "X;M: Monatlich;I25: Index;TOTAL: Alle;DE: Deutschland;2024-M12;100,125\n",
    "version 2": "STRUCTURE[;],STRUCTURE_ID,ACTION,FREQ,U,C,AREA,TIME_PERIOD,OBS_VALUE,NOTE\n"
    "dataflow,X,I,M,I25,TOTAL,DE,2024-10,99.5,\n"
    "dataflow,X,I,M,I25,TOTAL,DE,2024-11,#N/A,\n"
    "dataflow,X,I,M,I25,TOTAL,DE,2024-12,100.125,\n"
    "dataflow,X,I,M,,,DE,,,only an attribute\n"
    "dataflow,X,D,M,,,,2024-12,,\n",
    "flat json": {
        "dataSets": [{"observations": {"0:0:0": [99.5], "0:0:1": [None], "0:0:2": ["100.125"]}}],
        "structure": {
            "dimensions": {
                "observation": [
                    {"id": "AREA", "keyPosition": 1, "values": [{"id": "TOTAL.DE"}]},
                    {"id": "FREQ", "keyPosition": 0, "values": [{"id": "M.I25"}]},
                    {"id": "TIME_PERIOD", "values": [{"id": f"2024-{m}"} for m in (10, 11, 12)]},
                ]
            }
        },
    },
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_documented_layouts_give_the_same_series(server, service, layout):
    server.serve(LAYOUTS[layout])
    found = service("sdmx", series="X/M.I25.TOTAL.")()
    assert {name: table(series) for name, series in found.items()} == {
        "M.I25.TOTAL.DE": {"2024-10": 99.5, "2024-11": None, "2024-12": 100.125}
    }


@pytest.mark.parametrize(
    ("file", "name", "period", "value"),
    [
        ("oecd_china_cpi_sdmx-csv2_labels.csv", "CHN.M.N.CPI.IX._T.N._Z", "2014-09", 98.9),
        ("oecd_legacy_tourism_sdmx-json1.json", "AUS.CHN", "2008", 354300),
        ("imf_AFRREO_sdmx-json2.json", "AGO.TTT_IX.A", "2001", 57.0411412392417),
        ("bundesbank_BBEX3_sdmx-csv1.csv", "D.ATS.DEM.AA.AC.000", "1998-12-22", 14.213),
        ("bank_of_israel_EXR.csv", "RER_USD_ILS", "2026-03-05", 3.072),
        ("ecb_EXR_csvdata_cut.csv", "D.AUD", "2026-02-18", 1.6748),
        ("ecb_EXR_sdmx-json1_spec_sample.json", "D.RUB.EUR.SP00.A", "2013-01-21", 40.3),
        ("bis_DER_sdmx-csv1_sample.csv", "A.U.A.B.5J.A.1E.A.HKD.TO1.A.A.3.C", "2004", 14206.490766),
    ],
)
def test_recorded_replies(server, service, wire, file, name, period, value):
    server.serve(wire / "sdmx" / file)
    poll = service("sdmx", series="FLOW/all")
    assert table(poll()[name])[period] == value
    assert poll.reading.failures == []


def test_the_recorded_reply_without_rows(server, service, wire):
    server.serve(wire / "sdmx/imf_no_data_sdmx-json2.json")
    with pytest.raises(FeedError, match="nothing matches"):
        service("sdmx", provider="imf", series="CPI/XXX")()


@pytest.mark.parametrize(
    ("settings", "path", "first", "later"),
    [
        (
            {"provider": "ecb", "series": "HICP/M.U2+DE.N"},
            "/data/HICP/M.U2+DE.N",
            {"format": "csvdata"},
            {"startPeriod": "2018"},
        ),
        (
            {"provider": "eurostat", "series": "prc_hicp_minr/M.I25.TOTAL.DE"},
            "/data/prc_hicp_minr/M.I25.TOTAL.DE",
            {"format": "SDMX-CSV"},
            {"startPeriod": "2018"},
        ),
        (
            {"provider": "oecd", "series": "OECD.SDD.TPS,DSD_PRICES@DF_PRICES_ALL,1.0/USA.M."},
            "/data/OECD.SDD.TPS,DSD_PRICES@DF_PRICES_ALL,1.0/USA.M.",
            {},
            {"startPeriod": "2018"},
        ),
        (
            {"provider": "bis", "series": "WS_LONG_CPI/M.US.628"},
            "/data/WS_LONG_CPI/M.US.628",
            {"format": "csv"},
            {"startPeriod": "2018"},
        ),
        (
            {"provider": "imf", "series": "CPI/USA.CPI..IX.M"},
            "/data/dataflow/IMF.STA/CPI/+/USA.CPI.*.IX.M",
            {},
            {},
        ),
        (
            {"api": "3.0", "series": "BIS,WS_LONG_CPI,1.0/all"},
            "/data/dataflow/BIS/WS_LONG_CPI/1.0/*",
            {},
            {"c[TIME_PERIOD]": "ge:2018"},
        ),
    ],
)
def test_each_provider_is_asked_in_its_own_way(server, service, settings, path, first, later):
    server.serve(EUROSTAT)
    poll = service("sdmx", **settings)
    poll(), poll()
    assert [(r.path, r.query) for r in server.requests] == [(path, first), (path, first | later)]


def test_a_series_that_joins_a_wildcard_comes_with_its_history(server, service):
    both = EUROSTAT + "ESTAT:X(1.0),,M,I25,TOTAL,FR,2024-12,7,\n"
    server.serve(EUROSTAT, both, both + "ESTAT:X(1.0),,M,I25,TOTAL,FR,2001-01,1,\n")
    poll = service("sdmx", series="X/M.I25.TOTAL.")
    poll()
    assert table(poll()["M.I25.TOTAL.FR"])["2001-01"] == 1
    assert "startPeriod" not in server.requests[-1].query


def test_two_flows_cannot_share_a_name(server, service):
    server.serve(EUROSTAT)
    poll = service("sdmx", series=["OLD/M.I25.TOTAL.DE", "NEW/M.I25.TOTAL.DE"])
    assert len(poll()) == len(poll.reading.series) == 1
    assert "put the two in separate feeds" in poll.reading.failures[0]


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (Answer("No results found", 404), "nothing matches.*No results found"),
        (Answer(status=204), "nothing matches"),
        (Answer(""), "the reply is empty"),
        (Answer("<?xml version='1.0'?><q><status>SUBMITTED</status></q>"), "XML came.*SUBMITTED"),
        (Answer({"errors": [{"code": 150, "title": "Bad key"}]}), "Bad key"),
        (Answer(EUROSTAT[:-8]), "cut off"),
        (Answer("Service unavailable\n"), "lacks 'TIME_PERIOD'"),
        (Answer(EUROSTAT + "X,,M,I25,TOTAL,DE,2024-12,3,\n"), "2024-12"),
    ],
)
def test_what_is_no_data_is_an_error(server, service, answer, message):
    server.serve(answer)
    with pytest.raises(FeedError, match=message):
        service("sdmx", series="X/all")()


@pytest.mark.parametrize(
    ("header", "cells", "key", "name"),
    [
        ("UNIT_MEASURE,UNIT_MULT,BREAKS", "628,0,Rebased", "M.US.628", "M.US.628"),
        ("UNIT_MEASURE,UNIT_MULT,BREAKS", "628,0,Rebased", "all", "M.US.628"),
        ("UNIT_MEASURE,UNIT_MULT,COMPILATION", "368,0,Target", "M.", "M.US"),
        ("CURRENCY,COLLECTION,DECIMALS", "USD,A,4", "M.US.USD.A", "M.US.USD.A"),
    ],
)
def test_attributes_before_the_time_are_no_part_of_a_name(
    server, service, header, cells, key, name
):
    server.serve(
        f"FREQ,REF_AREA,{header},TITLE_TS,TIME_PERIOD,OBS_VALUE\nM,US,{cells},Prices,2024-01,1.5\n"
    )
    found = service("sdmx", provider="bis", series=f"FLOW/{key}")()
    assert {series.name: series.title for series in found.values()} == {name: "Prices"}


@pytest.mark.parametrize(
    ("settings", "key"),
    [({"api": "3.0"}, "M.*.DE,M.*.FR"), ({"provider": "imf"}, "M.*.DE+FR")],
)
def test_version_3_lists_the_keys_that_a_plus_stands_for(server, service, settings, key):
    server.serve(EUROSTAT)
    service("sdmx", series="A,X,1.0/M..DE+FR", **settings)()
    assert server.requests[0].path == f"/data/dataflow/A/X/1.0/{key}"


def test_a_providers_address_is_not_used_for_the_other_version():
    with pytest.raises(ValueError, match=r"address of ecb is for SDMX 2\.1"):
        Polled("sdmx", provider="ecb", api="3.0", series="X/M")


def test_a_trimester_is_four_months(server, service):
    rows = [f"X,T,DE,{time},1" for time in ("2023-T3", "2024-T1", "2024-T2", "2024-T3")]
    server.serve("\n".join(["DATAFLOW,FREQ,AREA,TIME_PERIOD,OBS_VALUE", *rows, ""]))
    (series,) = service("sdmx", series="X/T.DE")().values()
    assert series.frequency.per_year == 3
    assert list(table(series)) == ["2023-09", "2024-01", "2024-05", "2024-09"]
