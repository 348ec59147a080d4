"""Plain versions of the compiled kernels."""

import numpy as np


def toward(old, new, gain, count):
    """A running mean that is the plain mean until `gain` takes over."""
    return old + max(gain, 1 / count) * (new - old)


def clipped(values, level_gain, scale_gain, limit, scale_limit):
    result, scales = np.full(len(values), np.nan), np.zeros(len(values))
    level = scale = previous = 0.0
    for seen, t in enumerate(np.flatnonzero(~np.isnan(values))):
        deviation = values[t] - level
        repeated = abs(previous) if previous * deviation > 0 else 0.0
        room, scale_room = (
            max(most * scale, repeated) if seen >= 5 and scale > 0 else np.inf
            for most in (limit, scale_limit)
        )
        result[t] = level + np.clip(deviation, -room, room)
        if seen:
            scale = toward(scale, min(abs(deviation), scale_room), scale_gain, seen)
            previous = deviation
        level = toward(level, result[t], level_gain, seen + 1)
        scales[t:] = scale
    return result, scales


def clean_steps(values, threshold):
    found, past = np.zeros((len(values), 2)), []
    level = scale = change = last = 0.0
    count = age = 0
    for t, value in enumerate(values):
        if not np.isnan(value):
            if count:
                scale = toward(scale, 1.25 * abs(value - level), 0.03, count)
                change = toward(change, 1.25 * abs(value - last), 0.03, count)
            count, age, last = count + 1, age + 1, value
            level = toward(level, value, 0.03, age)
        candidates = []
        for length in range(4, min(24, age - 5, count - 10) + 1):
            run = values[t - length + 1 : t + 1]
            old_level, old_scale, old_change = past[t - length]
            inflation = max(4 * (old_scale / old_change) ** 2 - 1, 1)
            error = max(old_scale, run.std(ddof=1)) * np.sqrt(inflation / length)
            if (score := abs(run.mean() - old_level) / error) > threshold:
                candidates.append((score, length, run.mean()))
        if candidates:
            _, age, level = max(candidates)
            found[t] = age, level
            _, scale, change = past[t - age]
        past.append((level, scale, change))
    return found


def smoothed(values, gain, noise):
    """The weighted mean, written out. The first six values have the noise of the sixth."""
    rows = np.flatnonzero(~np.isnan(values))
    means = np.full(len(values), np.nan)
    for count in range(1, len(rows) + 1):
        used = rows[:count]
        weights = (1 - gain) ** np.arange(count)[::-1] / noise[np.maximum(used, rows[5])]
        means[used[-1] :] = np.average(values[used], weights=weights)
    return means


def regression(values, anchor, design, scale, mean, variances, drift, steps):
    """The Kalman filter of one horizon, in matrices."""
    forecasts, covariance = np.full(len(values), np.nan), np.diag(variances)
    noise, count = 1.0, 0
    for t, value in enumerate(values):
        origin = t - steps
        if origin >= 0 and scale[origin] > 0 and np.isfinite(value - forecasts[origin]):
            x, unit, count = design[origin], (scale[origin] + scale[t]) / 2, count + 1
            covariance = covariance + drift * np.diag(variances)
            error, doubt = value - anchor[origin] - x @ mean, x @ covariance @ x
            noise = max(toward(noise, min(abs(error) / unit, 5 * noise), 0.03, count + 1), 1e-3)
            variance = (1.25 * noise * unit) ** 2
            variance *= (5 + error**2 / (variance + doubt)) / 6 * (1 + 0.12 * (steps - 1))
            gain = covariance @ x / (doubt + variance)
            mean, covariance = mean + gain * error, covariance - np.outer(gain, x @ covariance)
        forecasts[t] = anchor[t] + design[t] @ mean
    return forecasts


def combined(values, members, priors, judge):
    """`members` is indexed by row, horizon and member."""
    rows, horizon, size = members.shape
    result = np.zeros((rows, horizon))
    lasting, recent = np.zeros((horizon, size)), np.ones((horizon, size))
    units, counts, weights = np.zeros((3, horizon))
    evidence = np.zeros(size)
    for t, h in np.ndindex(rows, horizon):
        origin = t - h - 1
        if origin >= 1 and np.isfinite(own := abs(values[t] - result[origin, h])):
            counts[h] += 1
            units[h] = toward(units[h], own, 0.09, counts[h])
            errors = np.nan_to_num(abs(values[t] - members[origin, h]), nan=own)
            z = errors / max(units[h], own / 2)
            losses = np.where(z < 4, z**2, np.minimum(8 * z - 16, 100))
            lasting[h] = judge.memory * lasting[h] + losses
            recent[h] += 0.35 * (np.minimum(z**2, 100) - recent[h])
            weights[h] = judge.memory * weights[h] + 1
        if weights[h]:
            growing = judge.power_per_error * weights[h] / (1 + 0.1 * h)
            power = 1 / (1 / growing + 1 / judge.most_power)
            verdict = -power * np.log(lasting[h] / weights[h] + 1e-3)
            verdict -= judge.recent_power * np.log(recent[h] + 1e-3)
            evidence += (0.15 * weights[h] / (weights[h] + h) if h else 1) * (verdict - evidence)
        present = np.isfinite(members[t, h])
        shares = priors ** (60 / (60 + weights[0])) * np.exp(evidence - evidence[present].max())
        mean = np.average(members[t, h, present], weights=shares[present])
        result[t, h] = np.nan if np.isnan(values[t]) else mean
    return result


def slot_effects(early, final, cycle, memory, doubt, horizon):
    effects = np.zeros((len(early), horizon + 1))
    noise, slots = np.zeros(len(early)), {}
    scale, pairs = 0.0, 0
    for t in range(len(early)):
        settled = t - cycle // 2
        known = np.where(np.arange(len(early)) <= settled, final, early)
        if settled >= cycle and np.isfinite(change := final[settled] - final[settled - cycle]):
            pairs += 1
            size = min(0.886 * abs(change), 5 * scale if pairs > 5 else np.inf)
            scale = toward(scale, size, min(0.06, 0.7 / cycle), pairs)
        for row in (settled, t):
            if row >= 0 and np.isfinite(known[row]):
                noise[row] = scale
                if scale:
                    start, _ = slots.get(row % cycle, (known[row], None))
                    slots[row % cycle] = slot_mean(known, noise, row, cycle, memory, start)
        if pairs >= 2:
            effects[t] = shrunk(slots, cycle, doubt)[(t + np.arange(horizon + 1)) % cycle]
    return effects


def slot_mean(known, noise, row, cycle, memory, mean):
    rows = np.arange(row, -1, -cycle)
    discounts = memory ** np.arange(len(rows))
    used = np.flatnonzero((discounts > 0.005) & np.isfinite(known[rows]))[:28]
    rows, discounts, count, scale = rows[used], discounts[used], len(used), noise[row]
    first = noise[min(2 * cycle, row)] or scale
    own = np.maximum(np.where(rows >= 2 * cycle, noise[rows], first), 0.3 * scale)
    for _ in range(2):
        residuals = known[rows] - mean
        weights = discounts / own**2 / np.maximum(abs(residuals) / (1.5 * own), 1)
        weights /= weights.sum()
        mean = weights @ known[rows]
    trust = 0.65 * (count - 1) / (count + 3)
    scatter = (1 - trust) * own**2 + trust * residuals**2 * count / max(count - 1, 1)
    return mean, weights**2 @ scatter


def shrunk(slots, cycle, doubt):
    effects = np.zeros(cycle)
    if len(slots) >= max(2, cycle // 2):
        means, variances = np.transpose(list(slots.values()))
        centred = means - means.mean()
        common = max(centred.var(ddof=1) - doubt * variances.mean(), 0)
        signal = 0.8 * common + 0.2 * np.maximum(centred**2 - 2 * doubt * variances, 0)
        effects[list(slots)] = centred * signal / (signal + variances)
    return effects - effects.mean()
