"""What each row's past predicts for the rows after it, if nothing changes.

Within a regime, value = mean + slope * time + noise. Each noise model is fitted to the baseline
by least squares, from running sums, and the forecasts are averaged by posterior weight.
"""

import math

import numpy as np

from detectors.arrays import Array
from detectors.compiled import inner_kernel, kernel
from detectors.online.noise_models import GAIN, LOG_PRIOR, PERSISTENCE, PULL

# What a break renews: the mean; the mean and the slope; the mean, with no slope; the variance.
STEP, TREND, FLAT, VARIANCE = range(4)
# The columns of a break. A return may resume an earlier mean; otherwise that is NaN.
ROW, KIND, RESUMES = range(3)

# The columns of a baseline.
(
    MEAN,  # the regime's line at this row
    SLOPE,
    COUNT,  # the observations behind the mean
    SD,  # of the one-step error
    LONG_RUN,  # n times the variance of a mean of n values
    FOLLOWS,  # the share of a lasting step that forecasts follow: 1 in a random walk
    MODEL,  # the likeliest noise model
    FREEDOM,
    SKEW,
    UNREST,  # the variance allowed for further moves, after a recent shift
    ROUGHNESS,  # the mean absolute change
    CHANGE,  # the same within the regime, with its relative variance and count
    CHANGE_VARIANCE,
    CHANGE_COUNT,
    COLUMNS,
) = range(15)

# The running sums of a model's errors, and those that all models share.
_ERROR, _SQUARE, _BY_TIME, _CUBE = range(4)
_TIME, _TIME_SQUARE, _CHANGE, _CHANGE_SQUARE, _SPREAD_SQUARE = range(5)

# The older part of the baseline is dropped if its variance is this many standard errors away.
_HETEROGENEOUS = 2.0
# It then still tells of persistence, at this weight.
_OLDER_WEIGHT = 0.7
# A random walk has this many times fewer degrees of freedom for a long mean, beyond one.
_PERSISTENCE_COST = 3.0
# Skewness counts beyond this many standard errors.
_SKEW_ERRORS = 1.5
# The share of the variance between recent regimes that a further move must stand out from.
# A second step of the same size is still seen within a year; prices are unsettled for longer.
_UNREST_SHARE, _GROWTH_UNREST_SHARE = 0.08, 0.4
# For some rows after a change of this many usual ones, a growth rate is winsorised at the second
# multiple. A few wild months would otherwise blind it for years.
_WILD_CHANGE, _WILD_REACH, _WILD_ROWS = 2.5, 2.0, 4
# In other series, a change of this many usual ones begins an excursion. That is left out, for up to
# half the recent rows, so that a few failed probes do not hide the next step.
_EXCURSION = 6.0
# Models under exp(-6) of the best one's weight are left out.
_NEGLIGIBLE = 6.0
_FEWEST = 8
_TINY = 1e-300


@kernel
def baselines(
    values: Array,
    spread: Array,
    times: Array,
    breaks: Array,
    trending: bool,
    first: int,
    parameters: Array,
    remaining: Array,
    variances: Array,
    lead: Array,
    recent: int,
    longest: int,
    is_growth: bool,
    is_lumpy: bool,
) -> tuple[Array, Array, Array]:
    """For each row from `first`: its baseline, and each contrast's forecast and variance.

    The baseline is the `longest` rows, or the `recent` ones if the variance has changed. Growth
    rates always take the recent ones, and their persistence is not corrected for its bias. Large
    changes are part of the noise if that `is_lumpy`.
    """
    rows, models, contrasts = len(values), parameters.shape[1], len(lead)
    out = np.zeros((rows - first, COLUMNS))
    forecasts, errors = np.zeros((rows - first, contrasts)), np.zeros((rows - first, contrasts))
    # Sums are taken from each regime's first value and time, which keeps their precision.
    sums, shared = np.zeros((rows + 1, 4, models)), np.zeros((rows + 1, 5))
    starts, work = np.zeros(rows, np.int64), np.zeros((3, models))
    predicted, weights, noise = work[0], work[1], work[2]
    start, since_variance, since_slope, taken, resumes = 0, 0, 0, 0, math.nan
    calm_from, anchor = 0, 0.0
    for row in range(rows):
        while taken < len(breaks) and breaks[taken, ROW] <= row:
            kind = breaks[taken, KIND]
            if kind == VARIANCE:
                since_variance = row
            else:
                start, resumes, calm_from = row, breaks[taken, RESUMES], 0
            if kind == TREND or kind == FLAT:  # noqa: SIM109 (a tuple compiles more slowly)
                since_slope, trending = row, kind == TREND
            taken += 1
        starts[row], stop = start, row + 1
        value, time, change = values[row] - values[start], times[row] - times[start], 0.0
        if row > start:
            change = 2 * abs(values[row] - values[row - 1]) / (spread[row] + spread[row - 1])
        if is_growth and row - start >= _FEWEST:
            low, begin = max(row - recent, 0), max(row - recent, start)
            usual = (shared[row, _CHANGE] - shared[low, _CHANGE]) / (row - low)
            if change > _WILD_CHANGE * usual > 0:
                calm_from = row + _WILD_ROWS
            if row < calm_from:
                mean = (sums[row, _ERROR, 0] - sums[begin, _ERROR, 0]) / (row - begin)
                reach = _WILD_REACH * usual * spread[row]
                value = min(max(value, mean - reach), mean + reach)
        elif not (is_growth or is_lumpy) and start < row >= since_variance + _FEWEST:
            low = max(row - recent, since_variance)
            usual = (shared[row, _CHANGE] - shared[low, _CHANGE]) / (row - low)
            # The changes of a new trend are not yet among the usual ones.
            is_settled = not trending or row - since_slope >= recent
            if 0 < _EXCURSION * usual < change and row >= calm_from and is_settled:
                calm_from, anchor = row + recent // 2, values[row - 1]
            if row < calm_from:
                reach = _EXCURSION * usual * spread[row]
                change = min(change, _EXCURSION * usual)
                if abs(values[row] - anchor) <= reach:
                    calm_from = row
                else:
                    value = anchor - values[start]
        shared[stop, _TIME] = shared[row, _TIME] + time
        shared[stop, _TIME_SQUARE] = shared[row, _TIME_SQUARE] + time * time
        shared[stop, _CHANGE] = shared[row, _CHANGE] + change
        shared[stop, _CHANGE_SQUARE] = shared[row, _CHANGE_SQUARE] + change * change
        shared[stop, _SPREAD_SQUARE] = shared[row, _SPREAD_SQUARE] + spread[row] * spread[row]
        for m in range(models):
            before = predicted[m] if row > start else 0.0
            error = value - before
            predicted[m] = parameters[PERSISTENCE, m] * before + parameters[GAIN, m] * error
            sums[stop, _ERROR, m] = sums[row, _ERROR, m] + error
            sums[stop, _SQUARE, m] = sums[row, _SQUARE, m] + error * error
            sums[stop, _BY_TIME, m] = sums[row, _BY_TIME, m] + error * time
            sums[stop, _CUBE, m] = sums[row, _CUBE, m] + error * error * error
        if row < first:
            continue

        # Choose the baseline.
        oldest = max(stop - longest, 0 if is_growth else min(since_variance, stop - _FEWEST), 0)
        low, middle = oldest, max(stop - recent, oldest)
        if is_growth:
            low = middle
        elif middle - oldest >= _FEWEST:
            new, new_squares, new_by_time, new_times, _ = _within(
                sums, shared, starts, middle, stop, 0
            )
            old, old_squares, old_by_time, old_times, _ = _within(
                sums, shared, starts, low, middle, 0
            )
            if trending:
                new_squares -= new_by_time * new_by_time / (new_times + _TINY)
                old_squares -= old_by_time * old_by_time / (old_times + _TINY)
            ratio = max(new_squares / new, _TINY) / max(old_squares / old, _TINY)
            if abs(math.log(ratio)) > _HETEROGENEOUS * math.sqrt(2 / new + 2 / old):
                low = middle

        # Fit the regime's line.
        begin = max(low, start)
        count = float(stop - begin)
        mean = (sums[stop, _ERROR, 0] - sums[begin, _ERROR, 0]) / count
        age = time - (shared[stop, _TIME] - shared[begin, _TIME]) / count
        if low < start and not math.isnan(resumes):
            earlier = min(start - low, recent / 2)
            count += earlier
            mean += (resumes - values[start] - mean) * earlier / count
        slope, leverage = 0.0, 0.0
        if trending:
            oldest = low = max(low, since_slope)
            _, _, by_time, time_squares, _ = _within(sums, shared, starts, low, stop, 0)
            leverage = 1 / time_squares if time_squares > 0 else 0.0
            slope = by_time * leverage
        mean += slope * age

        # The variance between the regimes of the recent rows.
        regimes, held, total, squares, end = 0, 0, 0.0, 0.0, stop
        while end > low:
            begin = max(starts[end - 1], low)
            level = (sums[end, _ERROR, 0] - sums[begin, _ERROR, 0]) / (end - begin)
            level += values[starts[begin]] - values[start]
            share = max(end - max(begin, middle), 0)
            regimes, held, end = regimes + 1, held + share, begin
            total, squares = total + share * level, squares + share * level * level
        between = 0.0 if trending else max(squares / held - (total / held) * (total / held), 0.0)

        # Weigh the noise models.
        best, skew, freedom = 0, 0.0, 1.0
        for m in range(models):
            freedom, squares, by_time, time_squares, cubes = _within(
                sums, shared, starts, low, stop, m
            )
            freedom = max(freedom - trending, 1.0)
            tilt = (1 - parameters[PULL, m]) * slope
            noise[m] = max(squares - tilt * (2 * by_time - tilt * time_squares), _TINY) / freedom
            weights[m] = parameters[LOG_PRIOR, m] - freedom / 2 * math.log(noise[m])
            if oldest < low:
                old, squares, _, _, _ = _within(sums, shared, starts, oldest, low, m)
                weights[m] -= _OLDER_WEIGHT * old / 2 * math.log(max(squares, _TINY))
            if not is_growth:
                # Restricted likelihood: fitting each regime's mean hides persistence.
                free = max(1 - parameters[PULL, m], 3 / (freedom / regimes + 3))
                weights[m] -= regimes * math.log(free)
            if m == 0 or weights[m] > weights[best]:
                best, skew = m, cubes / freedom / (noise[m] * math.sqrt(noise[m]) + _TINY)

        # Average their forecasts.
        own, forecast, variance = out[row - first], forecasts[row - first], errors[row - first]
        unit = (shared[stop, _SPREAD_SQUARE] - shared[low, _SPREAD_SQUARE]) / (stop - low)
        total, one_step, long_run, follows = 0.0, 0.0, 0.0, 0.0
        for m in range(models):
            if weights[m] < weights[best] - _NEGLIGIBLE:
                continue
            weight, size = math.exp(weights[m] - weights[best]), noise[m] / unit
            persistence, gain = parameters[PERSISTENCE, m], parameters[GAIN, m]
            pull = parameters[PULL, m]
            response = 1 + gain / max(1 - persistence, 3 / max(freedom, 3.0))
            own_long_run = size * response * response
            marginal = size * (1 + gain * gain / max(1 - persistence * persistence, 1e-3))
            of_mean = min(own_long_run / count, marginal)
            settled = 1.0 if stop - start > recent else 1 - (persistence - gain) ** (stop - start)
            ahead = predicted[m] - pull * (
                settled * (mean + slope) - slope / (1 - persistence + gain)
            )
            for c in range(contrasts):
                part, free = ahead * remaining[m, c], 1 - pull * remaining[m, c]
                reach = lead[c] + free * age
                estimation = of_mean * free * free + own_long_run * leverage * reach * reach
                forecast[c] += weight * part
                variance[c] += weight * (size * variances[m, c] + part * part + estimation)
            total, one_step = total + weight, one_step + weight * size
            long_run, follows = long_run + weight * own_long_run, follows + weight * pull
        for c in range(contrasts):
            part = forecast[c] / total
            variance[c] = max(variance[c] / total - part * part, 0.0)
            forecast[c] = values[start] + mean + slope * lead[c] + part

        own[MEAN], own[SLOPE], own[COUNT], own[MODEL] = values[start] + mean, slope, count, best
        own[SD], own[LONG_RUN] = math.sqrt(one_step / total), long_run / total
        own[FOLLOWS] = max(follows / total, 0.0)
        own[FREEDOM] = max(freedom / (1 + _PERSISTENCE_COST * own[FOLLOWS]), 2.0)
        # No sample is more skewed than this, but rounding errors over a noise of zero can be.
        clear = max(min(abs(skew), freedom) - _SKEW_ERRORS * math.sqrt(6 / freedom), 0.0)
        own[SKEW] = 0.0 if trending else clear if skew > 0 else -clear
        own[UNREST] = min(
            (_GROWTH_UNREST_SHARE if is_growth else _UNREST_SHARE) * between, own[LONG_RUN]
        )
        own[ROUGHNESS] = (shared[stop, _CHANGE] - shared[low, _CHANGE]) / (stop - low)
        begin = max(stop - longest, start, since_variance) + 1
        total = shared[stop, _CHANGE] - shared[begin, _CHANGE]
        if total > 0:
            squares = shared[stop, _CHANGE_SQUARE] - shared[begin, _CHANGE_SQUARE]
            own[CHANGE], own[CHANGE_COUNT] = total / (stop - begin), stop - begin
            own[CHANGE_VARIANCE] = squares / total / own[CHANGE] - 1
    return out, forecasts, errors


@inner_kernel
def _within(
    sums: Array, shared: Array, starts: np.ndarray, low: int, stop: int, model: int
) -> tuple[float, float, float, float, float]:
    """A model's errors about each regime's mean: their degrees of freedom and sum of squares,
    their products with time, time's own squares, and their cubes."""
    freedom, squares, by_time, time_squares, cubes = 0.0, 0.0, 0.0, 0.0, 0.0
    while stop > low:
        # A regime's first value has no forecast.
        begin = max(starts[stop - 1] + 1, low)
        count = stop - begin
        if count > 1:
            total = sums[stop, _ERROR, model] - sums[begin, _ERROR, model]
            raw = sums[stop, _SQUARE, model] - sums[begin, _SQUARE, model]
            time, mean = shared[stop, _TIME] - shared[begin, _TIME], total / count
            freedom += count - 1
            squares += raw - total * mean
            by_time += sums[stop, _BY_TIME, model] - sums[begin, _BY_TIME, model] - time * mean
            time_squares += shared[stop, _TIME_SQUARE] - shared[begin, _TIME_SQUARE]
            time_squares -= time * time / count
            cubes += sums[stop, _CUBE, model] - sums[begin, _CUBE, model]
            cubes -= mean * (3 * raw - 2 * total * mean)
        stop = begin - 1
    return freedom, squares, by_time, time_squares, cubes
