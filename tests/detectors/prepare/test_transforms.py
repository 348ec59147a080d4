import numpy as np
import pytest

from benchmarks import scenarios
from benchmarks.transforms import choices, read
from detectors.prepare.choice import choose_transform
from detectors.prepare.quantity import Quantity, quantity_of
from detectors.prepare.stream import Transformer
from detectors.prepare.transforms import apply_transform

NAN = np.nan
TIME = np.arange(60)


@pytest.mark.parametrize(
    ("name", "per_year", "expected"),
    [
        ("diff", 12, [NAN, 1, NAN, NAN, 0]),
        ("log_return", 12, [NAN, np.log(1.01), NAN, NAN, 0]),
        ("mom", 12, [NAN, 100 * (1.01**12 - 1), NAN, NAN, 0]),
        ("mom", 4, [NAN, 100 * (1.01**4 - 1), NAN, NAN, 0]),
        ("yoy", 4, [NAN, NAN, NAN, NAN, 3]),
    ],
)
def test_lags_follow_the_calendar(name, per_year, expected):
    result = apply_transform(np.array([100, 101, NAN, 103, 103.0]), name, per_year)
    np.testing.assert_allclose(result, expected)


def test_no_rate_is_taken_across_a_rebase_but_a_real_jump_is_kept():
    index = 130 * 1.002**TIME
    rebased = np.where(TIME >= 30, index * 100 / index[30], index)
    assert np.flatnonzero(np.isnan(apply_transform(rebased, "mom", 12))).tolist() == [0, 30]
    assert np.isnan(apply_transform(rebased, "yoy", 12)[12:]).sum() == 12
    devalued = np.where(TIME >= 30, index * 1.3, index)
    assert apply_transform(devalued, "yoy", 12)[30] == pytest.approx(33.2, abs=0.1)


def test_yearly_rates_need_a_calendar():
    with pytest.raises(ValueError, match="time column"):
        apply_transform(np.ones(30), "yoy", None)


def index(inflation, noise, seasons=0.0):
    def draw(rng):
        growth = inflation + noise * scenarios.arma(0.4)(rng, 60, 12)
        return 100 * np.exp(np.cumsum(growth) / 1200 + seasons * np.sin(TIME * np.pi / 6))

    return draw


@pytest.mark.parametrize(
    ("draw", "per_year", "expected"),
    [
        (index(2, 2), 12, "mom"),
        (index(0, 2.5), 12, "mom"),
        (index(2, 2, seasons=0.01), 12, "mom"),
        (index(80, 50), 12, "mom"),
        (lambda rng: scenarios.rounded_index(rng, 60, 12), 12, "mom"),
        (lambda rng: scenarios.yearly_rate(rng, 60, 12), 12, "none"),
        (lambda rng: 100 + rng.standard_normal(60), 12, "none"),
        (lambda rng: 100 + 0.2 * TIME + rng.standard_normal(60), 12, "none"),
        (lambda rng: 283 + 7 * np.sin(TIME * np.pi / 6) + rng.standard_normal(60), 12, "none"),
        (lambda rng: 5 + scenarios.arma(0.9)(rng, 60, 12), 12, "none"),
        (lambda rng: 1.2 * np.exp(0.006 * rng.standard_normal(120).cumsum()), 261, "log_return"),
        (lambda rng: 50 + 8 * scenarios.arma(0.7)(rng, 180, 365), 365, "none"),
        (lambda rng: rng.poisson(3, 60).cumsum().astype(float), None, "diff"),
        (lambda rng: np.full(60, 2.0), 12, "none"),
    ],
)
def test_auto_transforms_only_what_accumulates(draw, per_year, expected):
    rng = np.random.default_rng(0)
    assert np.mean([choose_transform(draw(rng), per_year) == expected for _ in range(60)]) >= 0.9


def sea_surface(rng):
    return 27 + 0.6 * np.sin(TIME * np.pi / 6) + 0.6 * scenarios.arma(0.9)(rng, 60, 12)


def with_easter(rng):
    spring = 12 * np.arange(5) + rng.integers(2, 4, 5)
    return 100 * np.exp(0.002 * TIME + 0.0005 * rng.normal(size=60) + 0.01 * np.isin(TIME, spring))


@pytest.mark.parametrize(
    ("draw", "expected"),
    [
        (sea_surface, "none"),
        (lambda rng: 100 + rng.normal(size=60) + 30 * (rng.integers(60) < TIME), "none"),
        (lambda rng: rng.normal(size=60).cumsum(), "none"),
        (with_easter, "mom"),
        (lambda rng: (index(25, 10)(rng) / 500).round(1), "mom"),
        (lambda rng: 100 + 2 * (TIME % 6 < 2) + 0.2 * rng.normal(size=60), "mom"),
    ],
)
def test_auto_tells_lookalikes_apart_without_names(draw, expected):
    rng = np.random.default_rng(1)
    assert np.mean([choose_transform(draw(rng), 12) == expected for _ in range(60)]) >= 0.9


@pytest.mark.parametrize(
    ("name", "unit", "expected"),
    [
        ("tmax", "degC", Quantity.TEMPERATURE),
        ("Oxford (°F)", "", Quantity.TEMPERATURE),
        ("CPILFESL", "", Quantity.INDEX),
        ("CPI annual rate", "", Quantity.RATE),
        ("CPI", "Percent", Quantity.PERCENTAGE),
        ("exchange rate", "", Quantity.UNKNOWN),
        ("air_temp", "", Quantity.TEMPERATURE),
        ("temp workers", "", Quantity.UNKNOWN),
        ("Bahrain", "", Quantity.UNKNOWN),
    ],
)
def test_names_and_units_tell_the_quantity(name, unit, expected):
    assert quantity_of(name, unit) is expected


def test_a_name_tips_the_balance():
    values = index(0, 2.5)(np.random.default_rng(0))
    assert choose_transform(values, 12) == "mom"
    assert choose_transform(values, 12, Quantity.RATE) == "none"
    assert choose_transform(values, 12, Quantity.TEMPERATURE) == "none"


def last_choice(values, quantity=Quantity.UNKNOWN):
    transformer, periods = Transformer("auto", 12, 12, 60, quantity), np.arange(len(values))
    transformer.decide(periods, values)
    seen = 0
    while seen is not None:
        seen = transformer.review(periods, values, len(values) - seen, len(values))
    return transformer.name


def test_persistent_noise_around_100_is_no_index_unless_it_is_called_one():
    rng = np.random.default_rng(2)
    draws = [100 + scenarios.arma(0.9)(rng, 130, 12) for _ in range(100)]
    assert np.mean([choose_transform(values[:60], 12) == "mom" for values in draws]) < 0.25
    assert np.mean([last_choice(values) == "mom" for values in draws]) < 0.05
    assert np.mean([last_choice(values, Quantity.INDEX) == "mom" for values in draws]) > 0.9


@pytest.mark.parametrize("per_year", [None, 12, 365, 105_120])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_sawtooth_is_left_as_it_is(per_year, sign):
    rng = np.random.default_rng(3)
    for tooth in (15, 40, 150):
        values = 900 + sign * (rng.gamma(4, 1 / 4, 600).cumsum() % tooth)
        assert choose_transform(values, per_year) == "none"


def test_a_counter_stays_one_through_resets_and_a_mistyped_value():
    total = np.random.default_rng(4).poisson(20, 600).cumsum().astype(float)
    assert choose_transform(total % 2500, 105_120) == "diff"
    assert choose_transform(total * np.where(np.arange(600) == 400, 10, 1), 105_120) == "diff"


def test_a_flat_index_with_a_sharp_season_is_one_even_if_its_winters_are_dearer():
    season = np.cos(TIME * np.pi / 6) + 3 * (TIME % 12 == 11) + (TIME % 12 == 8)
    assert last_choice(99 + season + 0.15 * np.random.default_rng(5).normal(size=60)) == "mom"


def test_without_names_every_real_index_becomes_a_rate_and_no_temperature(real_data):
    # The British Virgin Islands' row is a rate already.
    world = read(real_data, "series/world/worldbank*")
    assert [series.name for series in world if choices(series)[-1] != "mom"] == ["VGB"]
    warmth = read(real_data, "networks/m*/*.txt", "tmax", "tmin", "Temperature")
    assert {name for series in warmth for name in choices(series)} == {"none"}
