"""The published data that the forecast benchmarks use."""

import numpy as np

from feeds.files import read_file
from feeds.periods import MONTHLY


def month(text):
    return MONTHLY.span(text)[0]


def by_name(path):
    return {series.name: series for series in read_file(path).series}


def world_bank(folder):
    return by_name(folder / "series/world/worldbank_headline_cpi_monthly_wide.csv")


def inflation(index):
    """Monthly inflation at an annual rate, as a difference of logarithms; one value shorter."""
    return 1200 * np.diff(np.log(index))


def complete_countries(folder):
    """Inflation from 1990-02 to 2019-12, for each country whose index has no gap in 1990-2019."""
    indices = {
        name: series.dense(month("1990-01"), month("2019-12"))
        for name, series in sorted(world_bank(folder).items())
    }
    return {name: inflation(index) for name, index in indices.items() if (index > 0).all()}


def rmse(errors, axis=None):
    return np.sqrt(np.nanmean(np.square(errors), axis=axis))


def geometric_mean(ratios):
    return float(np.exp(np.mean(np.log(ratios))))
