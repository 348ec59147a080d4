import bz2
import csv
import gzip
import io
import json
import lzma
import zipfile
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from feeds.errors import InputError
from feeds.files import read_file
from feeds.files.formats import archives
from feeds.files.formats.delimited import text_grid
from feeds.files.ghcn import read_dly
from feeds.files.json_text import load_json
from feeds.files.options import ReadOptions
from feeds.files.source import Source
from monitor.analysis.aggregation import aggregated
from tests.feeds.files.reading import notes, pairs, read, refusal, shown

CSV = b"date,cpi\n2024-01,1.5\n2024-02,1.6\n"
CPI = "2024-01=1.5 2024-02=1.6"


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(sheets, far_cell=None):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if far_cell:
        sheet[far_cell] = 1
    del book["Sheet"]
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(
            ("Köln", encoding)
            for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
        ),
        ("Индекс потребительских цен", "cp1251"),
        ("消費者物価指数の総合", "cp932"),
        ("Côte d'Ivoire São Tomé Türkiye", "cp1252"),
        ("Vísitala neysluverðs", "cp1252"),
        ("Odzież i żywność", "cp1250"),
        ("Vzdělávání", "cp1250"),
        ("Eğitim ve içecekler", "cp1254"),
        ("Maisto produktų kainos ir būstas", "cp1257"),
        ("Getränke und Möbel", "cp850"),
        ("Hôtels et cafés", "mac_roman"),
    ],
)
def test_encodings(name, encoding):
    assert shown(CSV.decode().replace("cpi", name).encode(encoding)) == {name: CPI}


def test_an_encoding_may_be_given():
    data = CSV.replace(b"cpi", "Łódź".encode("cp1250"))
    assert "--encoding" in notes(data)
    assert shown(data, encoding="cp1250") == {"Łódź": CPI}
    assert "line 1: the text is not utf-8" in refusal(data, encoding="utf-8")


@pytest.mark.parametrize(
    "data",
    [
        *(CSV.replace(b",", mark) for mark in (b";", b"\t", b"|", b" ", b"   ", b" , ")),
        *(CSV.replace(b"\n", end) for end in (b"\r\n", b"\r", b",\n", b"\n\n")),
        CSV.replace(b",", b";").replace(b".", b","),
        CSV.replace(b",", b" ").replace(b".", b","),
        CSV.rstrip(),
        b"sep=:\n" + CSV.replace(b",", b":"),
        b'Rain of 5" or more\n"A title, over\ntwo lines"\n' + CSV,
        *(pack(CSV) for pack in (gzip.compress, bz2.compress, lzma.compress)),
        zipped({"a/cpi.csv.gz": gzip.compress(CSV), "readme.txt": "1\n2\n", "about.txt": "Hello"}),
    ],
)
def test_the_same_table_in_another_form(data):
    assert shown(data) == {"cpi": CPI}


@given(st.lists(st.lists(st.text('ab1 ,;"\né', max_size=6), min_size=1, max_size=4), max_size=6))
def test_cells_are_cut_as_the_csv_module_cuts_them(rows):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    grid = text_grid(text.getvalue().encode(), Source("x", ReadOptions(delimiter=",")))
    tidied = ("\0".join(" ".join(cell.split()) for cell in row).rstrip("\0") for row in rows)
    assert [grid.row(row) for row in range(len(grid))] == [r.split("\0") for r in tidied if r]


WHOLE = "date,a,b\n2024-01,310.25,12.25\n2024-02,311.50,12.50\n"


@pytest.mark.parametrize(
    "tail", ["2024", "2024-0", "2024-03,31", "2024-03,312.7", "2024-03,312.75,1", '2024-03,1,"12']
)
def test_a_last_line_that_is_cut_off_is_left_out(tail):
    assert shown(WHOLE + tail) == shown(WHOLE)
    assert "cut off" in notes(WHOLE + tail)


def test_a_last_line_that_may_be_cut_off_is_kept_unless_the_file_is_growing():
    text = WHOLE + "2024-03,312.75,12.7"
    assert shown(text)["b"].endswith("2024-03=12.7")
    assert "is the file whole?" in notes(text)
    assert shown(text + "5", growing=True) == shown(WHOLE)
    assert notes(text + "5") == ""


def test_members_of_a_zip_are_joined_or_named_apart():
    years = zipped({"cpi_2024.csv": CSV, "cpi_2023.csv": "date,cpi\n2023-12,1.4\n"})
    assert shown(years) == {"cpi": f"2023-12=1.4 {CPI}"}
    places = zipped({"north.csv": CSV, "south.csv": CSV})
    assert shown(places) == {"north.cpi": CPI, "south.cpi": CPI}
    assert shown(places, member="s*") == {"cpi": CPI}
    assert "there are north.csv, south.csv" in refusal(places, member="east.csv")


def test_a_fault_in_one_member_is_not_hidden_by_the_others():
    data = zipped({"a.csv": CSV, "b.csv": CSV + b"2024-13,1\n"})
    assert "member 'b.csv', line 4" in refusal(data)


@pytest.mark.parametrize("data", [gzip.compress(CSV), zipped({"a.csv": CSV})])
def test_a_cut_archive_is_refused(data):
    assert "damaged or cut off" in refusal(data[:-9])


def test_workbook():
    rows = [["Prices"], [], [None, "date", "cpi"]]
    rows += [
        [None, datetime.fromisoformat(f"2024-0{n}-01"), value]
        for n, value in ((1, 1.5), (2, "1,6"))
    ]
    index = [["Series", "Start", "No. Obs"], ["cpi", datetime.fromisoformat("2024-01-01"), 2]]
    data = workbook({"Notes": [["Read me"]], "Index": index, "Data": rows})
    assert shown(data) == shown(data, sheet="data") == shown(data, sheet=3) == {"cpi": CPI}
    assert "sheet Notes, Index" in notes(data)
    assert "there are Notes, Index, Data" in refusal(data, sheet="Other")
    rows.append([None, "2024-03-01", "soon"])
    assert "sheet 'Data', row 6" in refusal(workbook({"Data": rows}))


def test_a_number_in_a_workbook_is_never_taken_for_thousands():
    rows = [["year", "x"], [2022, 1.234], [2023, "1,5"], [2024, "2,5"]]
    assert shown(workbook({"a": rows})) == {"x": "2022=1.234 2023=1.5 2024=2.5"}


RECORDS = [{"date": "2024-01", "cpi": 1.5}, {"cpi": "1.6", "date": "2024-02"}]
VALUES = [{"date": "2024-01", "value": 1.5}, {"date": "2024-02", "value": 1.6}]


@pytest.mark.parametrize(
    "document",
    [
        RECORDS,
        {"meta": {"tags": ["a", "b", "c", "d", "e"]}, "reply": {"rows": RECORDS}},
        [{"page": 1}, RECORDS],
        [["date", "cpi"], ["2024-01", 1.5], ["2024-02", 1.6]],
        {"daily": {"time": ["2024-01", "2024-02"], "cpi": [1.5, 1.6]}},
        {"columns": ["cpi"], "index": ["2024-01", "2024-02"], "data": [[1.5], [1.6]]},
        {"cpi": {"1704067200000": 1.5, "1706745600000": 1.6}},
        {"date": {"0": "2024-01", "1": "2024-02"}, "cpi": {"0": 1.5, "1": 1.6}},
        {"rates": {"2024-01": {"cpi": 1.5}, "2024-02": {"cpi": 1.6}}},
        {"series": [{"id": "cpi", "data": VALUES}]},
        {
            "id": ["geo", "time"],
            "size": [1, 2],
            "value": {"0": 1.5, "1": 1.6},
            "dimension": {
                "geo": {"category": {"label": {"cpi": "Prices"}}},
                "time": {"category": {"index": {"2024-02": 1, "2024-01": 0}}},
            },
        },
    ],
)
def test_json(document):
    assert shown(json.dumps(document)) == {"cpi": CPI}


def test_json_lines():
    text = "\n".join(map(json.dumps, RECORDS))
    assert shown(text) == shown(text + '\n{"date": "2024-03", "cpi": 1') == {"cpi": CPI}


def test_json_of_several_series_or_of_bare_numbers():
    assert shown(json.dumps({"a": VALUES, "b": VALUES})) == {"a": CPI, "b": CPI}
    assert shown("[1.5, null, 2]") == {"value": "0=1.5 1= 2=2"}


def test_json_paths():
    text = json.dumps(
        {"r": [{"n": name, "v": [[1.5, "2024-01"], [1.6, "2024-02"]]} for name in "ab"]}
    )
    paths = {"time_path": "r[*].v[*][1]", "value_path": "$.r[*].v[*][0]", "series_path": "r.n"}
    assert shown(text, **paths) == {"a": CPI, "b": CPI}
    assert "finds no 'w'; there is n, v" in refusal(text, value_path="r[*].w")
    keyed = '{"r": {"2024-01": {"x": 1.5}, "2024-02": {"x": 1.6}}}'
    assert shown(keyed, value_path="r.*.x") == {"value": CPI}
    uneven = '{"time": ["2024-01", "2024-02"], "v": [1]}'
    assert "2 times but 1 values" in refusal(uneven, time_path="time", value_path="v")
    assert "different lengths" in refusal(uneven)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps(RECORDS)[:-9], "cut off"),
        ('{"error": "no such series"}', "no such series"),
        ('[{"message": [{"id": "120", "value": "Invalid value"}]}]', "Invalid value"),
        ('{"dataSets": [{}]}', "not a valid data message"),
        ("[" * 65 + "]" * 65, "nested more than 64"),
    ],
)
def test_json_that_is_refused(text, message):
    assert message in refusal(text)


def test_brackets_within_json_strings_are_not_nesting():
    assert load_json(json.dumps(['\\"' + "[" * 99]), "x") == ['\\"' + "[" * 99]


def dly_line(month, slots):
    days = "".join(f"{value:5} {flag}7" for value, flag in slots)
    return f"USC00000001{month}TMIN{days}{'-9999   ' * (31 - len(slots))}\n"


def test_ghcn_tenths_missing_codes_and_quality_flags():
    january = dly_line("202401", [(-66, " "), (-9999, " "), (350, "X"), (10, " ")])
    text = january + dly_line("202402", [(20, " ")] * 29)
    (series,) = read_dly(text.encode(), "x").series
    assert (series.name, series.unit, len(series)) == ("TMIN", "°C", 60)
    assert pairs(series).startswith("2024-01-01=-6.6 2024-01-02= 2024-01-03= 2024-01-04=1 ")
    assert pairs(aggregated(series, "mean")) == "2024-01= 2024-02=2"
    assert "1 value that failed" in notes(text)


def test_ghcn_monthly_is_in_hundredths():
    text = "USC000000012024TAVG -125  k 3500 Ok  250  k" + "-9999   " * 9 + "\n"
    assert shown(text) == {"TAVG": "2024-01=-1.25 2024-02= 2024-03=2.5"}


def test_ghcn_as_csv_without_a_header():
    text = "USC00000001,20240101,TMIN,-66,,,7,\nUSC00000001,20240102,TMIN,350,,X,7,0700\n"
    assert shown(text) == {"TMIN": "2024-01-01=-6.6 2024-01-02="}


def test_a_short_ghcn_line_is_refused_unless_it_is_the_last():
    line = dly_line("202401", [(5, " ")])
    assert "line 1" in refusal(line[:100] + "\n" + line)
    assert "cut off" in notes(line + line[:100])


def test_limits(monkeypatch):
    assert "more than 50,000 columns" in refusal("1," * 50_001 + "\n")
    assert "limit of 2048 MiB" in refusal(workbook({"a": [[1]]}, far_cell="XFD1048576"))
    assert "nested more than 3" in refusal(
        gzip.compress(zipped({"a": gzip.compress(zipped({"b": CSV}))}))
    )
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 2**20)
    for data in (gzip.compress(bytes(2**21)), zipped({"a": bytes(2**21)})):
        assert "limit of 1 MiB" in refusal(data)


def test_a_path_that_is_no_file(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        read_file(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="directory"):
        read_file(tmp_path)


def test_names_are_one_line_of_printable_text():
    assert [series.name for series in read('date,"a\n\x1bb"\n2024,1\n').series] == ["a b"]


def test_an_old_workbook():
    data = Path(__file__).with_name("prices.xls").read_bytes()
    assert shown(data) == {"cpi": CPI}
    assert "damaged" in refusal(data[:2000])


def test_ghcn_csv_with_a_header_has_its_units_and_flags_applied():
    text = """
        ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME
        USW00094728,20240101,TMIN,-66,,,W,2400
        USW00094728,20240102,TMIN,350,,X,W,2400
        """
    assert shown(text) == {"TMIN": "2024-01-01=-6.6 2024-01-02="}


def test_json_pairs_of_time_and_value_are_named_by_their_keys():
    text = """
        {"price": [[1704067200, 1], [1704153600, 2]],
         "volume": [[1704067200, 3], [1704153600, 4]]}
        """
    assert shown(text) == {
        "price": "2024-01-01=1 2024-01-02=2",
        "volume": "2024-01-01=3 2024-01-02=4",
    }


def test_a_second_table_in_json_is_not_dropped_silently():
    text = """
        {"cpi": [{"date": "2024-01", "index": 1}, {"date": "2024-02", "index": 2}],
         "fx": [{"date": "2024-01", "rate": 1}, {"date": "2024-02", "rate": 2}]}
        """
    assert "Not read: the table under fx" in notes(text)
