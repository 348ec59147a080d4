import os
import shutil
import time

import pytest

from feeds.errors import FeedError, InputError
from feeds.sources import file
from tests.feeds.sources.conftest import Polled, table


def write(path, text, age=100):
    path.write_text(text)
    os.utime(path, (time.time() - age,) * 2)


def months(values, first=0, name="cpi"):
    rows = (f"{2020 + at // 12}-{at % 12 + 1:02d}-01,{v}\n" for at, v in enumerate(values, first))
    return f"date,{name}\n" + "".join(rows)


@pytest.fixture
def opened(monkeypatch):
    names, read_file = [], file.read_file

    def recording(path, *arguments, **keywords):
        names.append(path.name)
        return read_file(path, *arguments, **keywords)

    monkeypatch.setattr(file, "read_file", recording)
    return names


def test_only_changed_files_are_opened(tmp_path, opened):
    for name in "ab":
        write(tmp_path / f"{name}.csv", months([1, 2, 3], name=name))
    poll = Polled("file", tmp_path, path="*.csv")
    assert list(poll()) == ["a", "b"]
    assert poll() == {}
    write(tmp_path / "b.csv", months([1, 2, 4], name="b"), age=99)
    assert list(poll()) == ["b"]
    assert opened == ["a.csv", "b.csv", "b.csv"]


def test_the_file_that_runs_latest_wins_whichever_was_touched(tmp_path):
    write(tmp_path / "feb.csv", months([1, 2.5, "", 4]), age=500)
    write(tmp_path / "jan.csv", months([1, 2, 3]))
    poll = Polled("file", tmp_path, path="*.csv")
    assert poll()["cpi"].values.tolist() == [1, 2.5, 3, 4]
    write(tmp_path / "jan.csv", months([1, 2, 3]), age=50)
    assert poll()["cpi"].values.tolist() == [1, 2.5, 3]


def test_a_new_piece_does_not_reopen_the_pieces_before_it(tmp_path, opened):
    poll = Polled("file", tmp_path, path="**/*.csv")
    for year in range(3):
        (tmp_path / str(year)).mkdir()
        write(tmp_path / str(year) / f"{year}.csv", months(range(12), first=12 * year))
        assert next(iter(table(poll()["cpi"]))) == f"{2020 + year}-01"
    assert opened == ["0.csv", "1.csv", "2.csv"]


def test_real_vintages_dropped_into_a_folder_give_the_latest(tmp_path, real_data):
    poll = Polled("file", tmp_path, path="*.csv")
    for source in sorted((real_data / "series/us").glob("CPIAUCSL_to_*.csv")):
        shutil.copy2(source, tmp_path)
        alone = table(Polled("file", path=str(source))()["CPIAUCSL"])
        assert table(poll()["CPIAUCSL"]) == alone


def test_different_series_under_one_name_are_not_mixed(tmp_path):
    write(tmp_path / "kew.csv", months(range(20)))
    poll = Polled("file", tmp_path, path="*.csv")
    poll()
    write(tmp_path / "oxford.csv", months(range(5, 26)))
    with pytest.raises(InputError, match=r"disagree on 20 of 20 periods; set `merge: false`"):
        poll()
    apart = Polled("file", tmp_path, path="*.csv", merge=False)()
    assert list(apart) == ["kew.cpi", "oxford.cpi"]
    assert Polled("file", tmp_path, path="*.csv", merge=True)()["cpi"].values[0] == 5


def test_a_bad_file_fails_alone_and_is_not_parsed_again(tmp_path, opened):
    write(tmp_path / "good.csv", months([1, 2, 3]))
    write(tmp_path / "bad.csv", "")
    write(tmp_path / "next.csv.part", "date,c")
    poll = Polled("file", tmp_path, path="*")
    for expected in (["cpi"], []):
        assert list(poll()) == expected
        assert ["bad.csv" in failure for failure in poll.reading.failures] == [True]
    assert opened == ["bad.csv", "good.csv"]


def test_a_half_written_line_waits_for_its_end(tmp_path):
    path, poll = tmp_path / "a.csv", Polled("file", tmp_path, path="a.csv")
    write(path, months([310.1, 312.2, 313.3]))
    poll()
    whole = months([310.1, 312.2, 313.3, 315.6])
    for cut in range(1, 16):
        write(path, whole[:-cut], age=5)
        assert poll()["cpi"].values.tolist() == [310.1, 312.2, 313.3]
    write(path, whole, age=4)
    assert poll()["cpi"].values[-1] == 315.6


def test_a_line_typed_without_its_end_is_taken_in_time(tmp_path):
    path, poll = tmp_path / "a.csv", Polled("file", tmp_path, path="a.csv")
    write(path, months([1, 2, 3]))
    poll()
    write(path, months([1, 2, 3, 4]).strip(), age=61)
    assert poll()["cpi"].values[-1] == 4


def test_an_abandoned_copy_never_revises_a_value(tmp_path):
    path, poll = tmp_path / "a.csv", Polled("file", tmp_path, path="a.csv")
    whole = months([310.1, 312.2, 313.3, 315.6])
    write(path, whole)
    poll()
    write(path, whole[:-4], age=9999)
    assert poll()["cpi"].values.tolist() == [310.1, 312.2, 313.3]


def test_a_new_file_without_a_last_line_end_is_read_whole(tmp_path):
    write(tmp_path / "a[1].csv", months([1, 2, 3]).strip(), age=0.8)
    assert len(Polled("file", tmp_path, path="a[1].csv")()["cpi"]) == 3


def test_a_file_that_changes_while_it_is_read_is_left_for_the_next_poll(tmp_path, monkeypatch):
    path, poll, read_file = (
        tmp_path / "a.csv",
        Polled("file", tmp_path, path="a.csv"),
        file.read_file,
    )
    write(path, months([1, 2, 3]))

    def interrupted(*arguments, **keywords):
        monkeypatch.undo()
        write(path, months([1, 2, 3, 4]))
        return read_file(*arguments, **keywords)

    monkeypatch.setattr(file, "read_file", interrupted)
    assert poll() == {}
    assert len(poll()["cpi"]) == 4


def test_nothing_to_read_is_said_plainly(tmp_path):
    with pytest.raises(FeedError, match=r"\*\.csv: no such file"):
        Polled("file", tmp_path, path="*.csv")()


def test_namesakes_in_several_folders_are_not_spliced(tmp_path):
    for folder, level in (("kew", 1), ("oxford", 5)):
        (tmp_path / folder).mkdir()
        write(tmp_path / folder / "data.csv", months([level] * 20))
    assert list(Polled("file", tmp_path, path="*/data.csv")()) == ["kew.cpi", "oxford.cpi"]
    with pytest.raises(InputError, match="20 of 20 periods; give the files different names"):
        Polled("file", tmp_path, path="*/data.csv", merge=False)()


def test_a_folder_with_a_file_for_each_station_needs_no_setting(tmp_path):
    write(tmp_path / "kew.csv", months(range(20), name="tmax"))
    write(tmp_path / "oxford.csv", months(range(5, 25), name="tmax"))
    write(tmp_path / "about.txt", "Readings of two stations.\n")
    poll = Polled("file", tmp_path, path=".")
    assert list(poll()) == ["kew.tmax", "oxford.tmax"]
    assert not poll.reading.failures
    write(tmp_path / "wisley.csv", months([1, 2, 3], first=40, name="tmax"))
    assert list(poll()) == ["wisley.tmax"]
    write(tmp_path / "stations.csv", "station,lat,lon\nkew,51.5,-0.3\n")
    assert poll()["kew.tmax"].location == (51.5, -0.3, None)
    assert poll() == {}


def test_a_second_station_that_names_itself_is_set_apart(tmp_path):
    poll = Polled("file", tmp_path, path="*.csv")
    write(tmp_path / "a.csv", "Station: Kew\n" + months([1, 2, 3], name="tmax"))
    assert list(poll()) == ["tmax"]
    write(tmp_path / "b.csv", "Station: Wisley\n" + months([4, 5, 6], first=3, name="tmax"))
    assert sorted(poll()) == ["Kew.tmax", "Wisley.tmax"]


def test_a_table_of_stations_is_found_from_the_configuration(tmp_path):
    write(tmp_path / "a.csv", months([1, 2, 3], name="kew"))
    write(tmp_path / "where.csv", "name,latitude,longitude\nKew,51.5,-0.3\n")
    found = Polled("file", tmp_path, path="a.csv", stations="where.csv")()
    assert found["kew"].location == (51.5, -0.3, None)
