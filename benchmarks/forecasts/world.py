"""Monthly inflation in every country with complete data, and statsforecast beside it."""

import hashlib
import json
import subprocess
from pathlib import Path

import numpy as np

from benchmarks.forecasts.data import complete_countries, geometric_mean, rmse
from detectors.forecast.history import History
from detectors.forecast.models.baselines import recent_mean
from detectors.forecast.rolling import roll

HORIZONS = np.arange(1, 13)
# 1999-12 is row 118, so these are 2000-01 to 2018-12: the last with twelve outcomes in 2019.
ORIGINS = np.arange(119, 347)
PEER_ORIGINS = 3


def run(options):
    countries = [History.of(v, 12, signed=True) for v in complete_countries(options.data).values()]
    outcomes = np.array([history.outcomes(ORIGINS, HORIZONS) for history in countries])
    tables = np.array([roll(history, "auto", ORIGINS, HORIZONS, 1).table for history in countries])
    means = np.array([recent_mean(history, ORIGINS, HORIZONS) for history in countries])
    value, lo80, hi80, lo95, hi95 = np.moveaxis(tables, -1, 0)
    print(f"{len(countries)} countries, {len(ORIGINS)} origins each, 1 to 12 months ahead")
    ratios = rmse(outcomes - value, axis=(1, 2)) / rmse(outcomes - means, axis=(1, 2))
    ratio = geometric_mean(ratios)
    print(
        f"  auto beats the 12-month mean in {(ratios < 1).sum()}; its worst is {ratios.max():.2f}"
    )
    for label, part in (("2000-2009", np.s_[:, :120]), ("2010-2018", np.s_[:, 120:])):
        own, usual = (rmse((outcomes - f)[part], axis=(1, 2)) for f in (value, means))
        print(f"  origins of {label} alone: {geometric_mean(own / usual):.3f}")
    print(f"  RMSE over the 12-month mean's: {ratio:.3f}")
    for level, low, high in ((80, lo80, hi80), (95, lo95, hi95)):
        inside = 100.0 * ((low <= outcomes) & (outcomes <= high))
        tenth, ninetieth = np.percentile(inside.mean(axis=(1, 2)), [10, 90])
        measured = f"{inside.mean():.1f}% (four countries in five: {tenth:.0f}-{ninetieth:.0f}%)"
        print(f"  {level}% intervals cover {measured}")
    if options.peer_python:
        _against_peers(options, countries, outcomes, value, means)
    else:
        print("  for statsforecast, give --peer-python")


def _against_peers(options, countries, outcomes, value, means):
    """The peers are slow, so each country has one random origin in each third of the span."""
    part = len(ORIGINS) // PEER_ORIGINS
    shape = (len(countries), PEER_ORIGINS)
    sample = part * np.arange(PEER_ORIGINS) + np.random.default_rng(0).integers(0, part, shape)
    countries, sample = countries[: options.peer_countries], sample[: options.peer_countries]
    histories = [
        history.values[: origin + 1].tolist()
        for history, places in zip(countries, sample, strict=True)
        for origin in ORIGINS[places]
    ]
    results = _peer_results(options, json.dumps(histories))
    picked = (np.arange(len(countries))[:, None], sample)

    def ratios(forecasts):
        errors, baseline = outcomes[picked] - forecasts, (outcomes - means)[picked]
        return rmse(errors, axis=(1, 2)) / rmse(baseline, axis=(1, 2))

    own = ratios(value[picked])
    for peer in results[0]:
        other = ratios(
            np.reshape([result[peer]["path"] for result in results], (*sample.shape, -1))
        )
        seconds = np.mean([result[peer]["cpu"] for result in results])
        measured = (
            f"{geometric_mean(own):.3f} against {geometric_mean(other):.3f},"
            f" ahead in {(own < other).sum()} countries; the peer takes {seconds:.2f} s a forecast"
        )
        label = f"beside {peer} on {len(results)} origins in {len(countries)} countries"
        print(f"  {label}: {measured}")


def _peer_results(options, request):
    """The peers' answers, kept in the cache folder because they take many minutes."""
    kept = options.cache / f"statsforecast-{hashlib.sha256(request.encode()).hexdigest()[:16]}"
    if not kept.exists():
        command = [options.peer_python, "-P", Path(__file__).with_name("peers.py")]
        done = subprocess.run(command, input=request, text=True, stdout=subprocess.PIPE, check=True)
        options.cache.mkdir(parents=True, exist_ok=True)
        kept.write_text(done.stdout)
    return [json.loads(line) for line in kept.read_text().splitlines()]
