import numpy as np
import pandas as pd
import pytest

MONTHS = pd.period_range("2000-01", periods=180, freq="M", name="month")


@pytest.fixture
def frame():
    """A rate that steps up in 2010-01, and one that stays."""
    noise = np.random.default_rng(2).normal(size=(180, 2))
    return pd.DataFrame(noise + np.outer(MONTHS.year >= 2010, [8, 0]), MONTHS, ["rising", "calm"])


@pytest.fixture
def file(frame, tmp_path):
    frame.to_csv(tmp_path / "rates.csv")
    return tmp_path / "rates.csv"
