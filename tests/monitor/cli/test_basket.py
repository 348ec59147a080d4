import pytest


@pytest.fixture
def command(site):
    site.write("items.csv", "date,a,b,c\n2023-12,50,80,9\n2024-01,55,80,9\n2024-02,60,80,1\n")
    site.write("weights.csv", "year,a,b,c\n2024,25,25,50\n")
    return "basket", site.folder / "items.csv", "--weights", site.folder / "weights.csv"


def test_the_selection_applies_to_the_results_and_exclude_to_the_items(invoke, command):
    done = invoke(*command, "--exclude", "c", "--series", "total", "--from", "2024-02")
    header, row = done.stdout.splitlines()
    assert (header, row[:14]) == ("series,time,value", "total,2024-02,")
    assert float(row[14:]) == pytest.approx(110)


def test_weights_without_years_are_refused(invoke, command, site):
    site.write("weights.csv", "item,weight\na,25\nb,25\nc,50\n")
    done = invoke(*command)
    assert done.returncode == 2
    assert "weights.csv: the weights must be yearly" in done.stderr
