from dataclasses import replace

import numpy as np
import pytest

from detectors.basket import underlying
from feeds.errors import InputError
from feeds.files import read_file
from feeds.periods import ANNUAL, DAILY, MONTHLY, QUARTERLY
from feeds.series import Series
from monitor.analysis.basket.drivers import drivers_sentence
from monitor.analysis.basket.measures import basket

DECEMBER_1999 = 359
NAN = np.nan


def prices(frequency=MONTHLY, first=DECEMBER_1999, **columns):
    return [
        Series(name, frequency, first + np.arange(len(values)), np.array(values, float))
        for name, values in columns.items()
    ]


def weights(**columns):
    """From 2000 on."""
    return prices(ANNUAL, 30, **columns)


def walks(names, months=49, seed=0):
    steps = np.random.default_rng(seed).normal(0.002, 0.01, (len(names), months))
    return dict(zip(names, 100 * np.exp(steps.cumsum(axis=1)), strict=True))


def made(items, shares, **options):
    return {series.name: series for series in basket(items, shares, **options).series}


def test_the_total_is_linked_each_december():
    # a doubles in each January. It is half of the basket in 2000, and a tenth in 2001.
    items = prices(a=[1] + [2] * 12 + [4], b=[7] * 14)
    total = made(items, weights(a=[50, 100], b=[50, 900]))["total"]
    assert total.values[[0, 1, 12, 13]] == pytest.approx([100, 150, 150, 165])


def test_contributions_add_up_while_items_enter_leave_and_miss_months():
    columns = walks("abcde")
    columns["a"][[5, 12, 13]] = columns["b"][:27] = columns["c"][31:] = NAN
    shares = weights(a=[3, 2, 4, 1], b=[NAN, 0, 2, 2], c=[1, 1, 1, 0], d=[5] * 4, e=[4, 3, 2, 1])
    found = made(prices(**columns), shares)
    total = found["total"].values
    added = sum(found[f"contribution.{name}"].values for name in "abcde")
    assert added == pytest.approx(100 * (total[12:] / total[:-12] - 1), abs=1e-10)
    assert not found["contribution.b"].values[:13].any()
    assert found["contribution.c"].values[-1] == 0


def test_a_missing_price_moves_with_the_others_and_is_made_up_on_its_return():
    reading = basket(prices(a=[100, NAN, 100], b=[100, 110, 110]), weights(a=[1], b=[1]))
    assert reading.series[0].values == pytest.approx([100, 110, 105])
    assert "other items: a, in 2000-01 (up to 50.0% of the weight)" in " ".join(reading.notes)


def test_a_new_item_makes_no_jump_whatever_its_base():
    items = prices(a=[100, 101, 102, 103], b=[NAN, NAN, 5100, 5150])
    assert made(items, weights(a=[1], b=[1]))["total"].values == pytest.approx([100, 101, 102, 103])


def test_months_with_few_prices_have_no_total():
    items = prices(a=[100, NAN, 102, NAN], b=[100, NAN, 102, 150])
    total = made(items, weights(a=[6], b=[4]))["total"]
    assert (total.periods - DECEMBER_1999).tolist() == [0, 2]
    assert total.values == pytest.approx([100, 102])


def test_a_year_without_weights_keeps_the_quantities():
    columns = walks("ab", 30)
    reading = basket(prices(**columns), weights(a=[1], b=[3]))
    fixed = 25 * columns["a"] / columns["a"][0] + 75 * columns["b"] / columns["b"][0]
    assert reading.series[0].values == pytest.approx(fixed)
    assert reading.notes[0].startswith("no weights for 2001, 2002")


def test_quarters_are_annualised_by_four():
    items = prices(QUARTERLY, 119, a=1.01 ** np.arange(9), b=1.01 ** np.arange(9))
    found = made(items, weights(a=[1, 1], b=[1, 1]))
    assert found["median"].values == pytest.approx(4.0604, abs=1e-4)
    assert found["contribution.a"].values == pytest.approx(2.0302, abs=1e-4)


def test_the_median_trimmed_mean_and_breadth_go_by_weight():
    rates, shares = np.array([[50, 1, NAN, 4, -30.0]]), np.array([[10, 50, 70, 35, 5.0]])
    assert underlying.weighted_median(rates, shares) == pytest.approx(1)
    assert underlying.trimmed_mean(rates, shares) == pytest.approx((47 + 4 * 35 + 50 * 2) / 84)
    assert underlying.breadth(rates, shares, 3) == pytest.approx(45)


def test_a_season_that_all_items_share_is_taken_out_by_the_past_alone():
    months = np.arange(97)
    noise = np.random.default_rng(1).normal(0, 2e-4, (5, 97))
    levels = np.exp(np.cumsum(0.00165 + 0.01 * np.sin(months * np.pi / 6) + noise, axis=1))
    items = prices(**dict(zip("abcde", levels, strict=True)))
    shares = weights(**{name: [1] * 8 for name in "abcde"})
    whole = made(items, shares)
    assert whole["median"].values[24:] == pytest.approx(2, abs=0.6)
    for name, early in made([s.between(last=DECEMBER_1999 + 54) for s in items], shares).items():
        assert early.values == pytest.approx(whole[name].values[: len(early)], abs=1e-9)


def test_keys_match_by_the_part_that_varies():
    items = prices(**{"M.I15.CP011.EA": [1, 2], "M.I15.CP012.EA": [1, 1], "M.I15.CP01.EA": [1, 9]})
    shares = weights(**{"A.CP012.EA": [3], "A.CP011.EA": [1], "A.CP01.EA": [4]})
    assert made(items, shares, exclude=["CP01"])["total"].values == pytest.approx([100, 125])


def test_a_group_is_told_by_its_values_whatever_its_name():
    columns = walks(["bread", "milk", "rent", "fuel"])
    shares = {"bread": [10] * 4, "milk": [20] * 4, "rent": [45] * 4, "fuel": [25] * 4}
    food = made(prices(**columns), weights(**shares), include=["bread", "milk"])["total"]
    with pytest.raises(InputError, match="overlap: food includes bread, milk, which"):
        basket(prices(**columns, food=food.values.round(1)), weights(**shares, food=[30] * 4))


@pytest.mark.parametrize("names", [("item1", "item10", "item11"), ("10", "101", "102")])
@pytest.mark.parametrize("is_smooth", [True, False])
def test_items_whose_weights_or_names_merely_fit_are_no_group(names, is_smooth):
    trends = np.exp(np.outer([0.002, 0.001, 0.0035], np.arange(49)))
    columns = dict(zip(names, trends, strict=True)) if is_smooth else walks(names)
    shares = weights(**{name: [w] * 4 for name, w in zip(names, (50, 30, 20), strict=True)})
    assert len(made(prices(**columns), shares)) == 7


@pytest.mark.parametrize(
    ("items", "shares", "message"),
    [
        (prices(CP01=[1, 2], CP011=[1, 2]), weights(CP01=[2], CP011=[1]), "CP01 includes CP011"),
        (prices(CP00=[1, 2], CP07=[1, 2]), weights(CP00=[2], CP07=[1]), "CP00 includes CP07"),
        (prices(a=[1, 2], fuel=[1, 2]), weights(a=[1], fuels=[1]), "is fuels the item fuel"),
        (prices(a=[1, 2]), weights(x=[1]), "the weights of x match no item; the items are a"),
        (prices(a=[1, -0.2]), weights(a=[1]), "a is -0.2 in 2000-01; items must be price indices"),
        (prices(a=[1, 2]), weights(a=[-1]), "the weight of a in 2000 is negative"),
        (prices(a=[1, 2]), prices(first=360, a=[1, 2]), "a's change in 2000"),
        (prices(DAILY, a=[1, 2]), weights(a=[1]), "a is daily"),
        (prices(first=300, a=[1, 2]), weights(a=[1]), "the weights begin with 2000"),
    ],
)
def test_unfit_input_is_explained(items, shares, message):
    with pytest.raises(InputError, match=message):
        basket(items, shares)


def test_the_drivers_are_the_items_that_moved_the_same_way():
    moves = {"fuel": [0, 0.5, 1.2], "food": [1, 1, 1.4], "rent": [3, 3, 3.01], "tv": [0, 0, -0.6]}
    series = [replace(s, name=f"contribution.{s.name}") for s in prices(first=0, **moves)]
    assert drivers_sentence(series, 1, 2, "up").startswith(
        "Driven most by fuel (+1.20) and food (+0.40),"
    )
    assert drivers_sentence(series, 1, 1, "down") == drivers_sentence(series, 0, 2, "up") == ""


def test_eurostats_figures_are_reproduced(real_data):
    items, shares, published = (
        read_file(real_data / f"baskets/euro_hicp_{name}.csv").series
        for name in ("items", "weights", "published")
    )
    found, official = made(items, shares), {series.name: series for series in published}
    ours, theirs = (s.values[12:] / s.values[:-12] for s in (found["total"], official["all_items"]))
    assert 100 * ours == pytest.approx(100 * theirs, abs=0.04)
    for item in items:
        expected = official[f"contribution.{item.name}"].known()
        ours = found[expected.name].dense(*expected.periods[[0, -1]])
        assert ours == pytest.approx(expected.values, abs=0.02)
