"""Every Python name that release 0.1 exported or showed in its manual stays at its path."""

import importlib
import inspect

import pytest

RELEASED = {
    "feeds.files": "ReadOptions read_bytes read_file",
    "detectors": """Change Scan ScanOptions Verdict auto pelt pelt_rf pelt_iforest ks ks_volatility
        pettitt lombard snht three_step ks_test ks_volatility_test pettitt_test lombard_test
        snht_test three_step_test conditional_density""",
    "detectors.windowed": "METHODS Change Scan ScanOptions check check_onset scan",
    "detectors.forecast": "MODELS Forecast Score backtest forecast",
    "monitor.notify.receivers": "RECEIVERS Receiver receiver_class receiver_names",
    "monitor.forecasting.hooks": "Arrival Subject due prepare refresh save",
    "monitor.step.advance": "Observations State Summary latest start step",
    # The types that those functions take.
    "monitor.step.watch": "Watch",
    "monitor.step.event": "Event",
    "monitor.forecasting.job": "Fit Job",
    "monitor.forecasting.settings": "ForecastSettings Predictor",
    # Run with `python -m`.
    "monitor.precompile": "",
}


@pytest.mark.parametrize("path", RELEASED)
def test_the_names_still_import(path):
    module = importlib.import_module(path)
    for name in RELEASED[path].split():
        # A submodule of the same name must not hide a function.
        assert not inspect.ismodule(getattr(module, name)), name
