"""Optimal partitioning with pruning, compiled.

`best[t]` is the least penalised cost of the first `t` rows, with the penalty for a change at `t`
included, and `previous[t]` is where the last segment of that partition starts. Every candidate
start carries running moments of its own (Welford's), since differences of cumulative sums lose
all precision beside a large step.
"""

import math

import numpy as np
from numpy.typing import NDArray

from detectors.arrays import Array
from detectors.compiled import kernel

MEAN, VARIANCE, MEAN_VARIANCE, LINE = range(4)

# The rows of the table of candidates. Two for each column of the data follow them.
START, BASE, PRUNED, WEIGHT, TIME_MEAN, TIME_SQUARES, TIME_STEP, SHARE, TILT, TOTAL = range(10)
FIXED_ROWS = 10


@kernel
def prune_by_function(
    values: Array,
    penalty: float,
    min_size: int,
    best: Array,
    previous: NDArray[np.int64],
    pieces: Array,
    spare: Array,
) -> None:
    """Changes in the mean of one column, by functional pruning (Maidstone and others 2017).

    A piece is a range of means on which one start is cheapest: (upper end, start, mean, cost).
    The pieces lag `min_size` rows behind the end being solved, so that a start displaces others
    only once it may itself be used.
    """
    # Unsigned indices skip numba's check for a negative one, which is costly in this loop.
    count, one = np.uint64(0), np.uint64(1)
    ahead = min_size - 1
    for row in range(len(values) - ahead):
        value, level = values[row], best[row]
        ahead_mean, ahead_squares = 0.0, 0.0
        for i in range(1, min_size):
            step = values[row + i] - ahead_mean
            ahead_mean += step / i
            ahead_squares += step * (values[row + i] - ahead_mean)

        # A start at this row costs `level` at any mean, and takes every range that costs more.
        least, argument = level + (value - ahead_mean) ** 2 * (ahead / min_size), float(row)
        kept, low, taken = np.uint64(0), -math.inf, row == 0
        for piece in range(count):
            high, start = pieces[piece, 0], pieces[piece, 1]
            mean, cost = pieces[piece, 2], pieces[piece, 3]
            left, right, length, low = low, high, row - start, high
            if max(mean - left, right - mean) ** 2 * length > level - cost:
                reach = math.sqrt(max(level - cost, 0.0) / length)
                taken |= mean - reach > left
                left, right = max(left, mean - reach), min(right, mean + reach)
                if left > right or cost > level:
                    taken = True
                    continue
            if taken:
                spare[kept, 0], spare[kept, 1] = left, row
                spare[kept, 2], spare[kept, 3] = value, level
                kept += one
            taken = right < high

            length += 1
            step = value - mean
            mean += step / length
            cost += step * (value - mean)
            spare[kept, 0], spare[kept, 1] = right, start
            spare[kept, 2], spare[kept, 3] = mean, cost
            kept += one
            if cost <= least:
                cost += (mean - ahead_mean) ** 2 * (length * ahead / (length + ahead))
                if cost < least or (cost == least and start < argument):
                    least, argument = cost, start
        if taken:
            spare[kept, 0], spare[kept, 1] = math.inf, row
            spare[kept, 2], spare[kept, 3] = value, level
            kept += one
        pieces, spare, count = spare, pieces, kept
        best[row + min_size] = least + ahead_squares + penalty
        previous[row + min_size] = int(argument)


@kernel
def prune_by_inequality(
    values: Array,
    times: Array,
    weights: Array,
    within: Array,
    cost: int,
    penalty: float,
    slope_penalty: float,
    floors: Array,
    min_size: int,
    best: Array,
    previous: NDArray[np.int64],
    table: Array,
    count: int,
    first: int,
    last: int,
) -> int:
    """Solve rows `first` to `last` by PELT (Killick and others 2012); return the candidates left.

    Under LINE a segment stays level unless its slope saves more than `slope_penalty`. A start that
    loses to a change at `t` is still needed until that change may be used, `min_size` rows on:
    so one sweep marks it and the next removes it.

    A row may stand for a block of rows (see `partition`), except under the variance costs.
    """
    sweep = max(min_size, 16)
    starts, base, pruned = table[START], table[BASE], table[PRUNED]
    weight, share, tilt = table[WEIGHT], table[SHARE], table[TILT]
    total = table[BASE if cost == MEAN else TOTAL]
    time_mean, time_squares, time_step = table[TIME_MEAN], table[TIME_SQUARES], table[TIME_STEP]
    for row in range(first, last):
        if best[row] < math.inf:
            for i in range(len(table)):
                table[i, count] = 0.0
            starts[count], base[count] = row, best[row]
            count += 1

        # Squared errors add up in `base`; the other costs are worked out afresh from their moments.
        w, time, spread = weights[row], times[row], within[row, -1]
        for i in range(count):
            weight[i] += w
            share[i] = w / weight[i]
        if cost == LINE:
            for i in range(count):
                step = time - time_mean[i]
                time_mean[i] += step * share[i]
                time_step[i] = w * step * (1.0 - share[i])
                time_squares[i] += step * time_step[i] + spread
                tilt[i] = 0.0
        elif cost != MEAN:
            for i in range(count):
                total[i] = base[i]

        for column in range(values.shape[1]):
            value, floor, product = values[row, column], floors[column], within[row, column]
            mean, moment = FIXED_ROWS + 2 * column, FIXED_ROWS + 2 * column + 1
            if cost == LINE:
                for i in range(count):
                    table[moment, i] += (value - table[mean, i]) * time_step[i] + product
                    tilt[i] += table[moment, i] ** 2
            if cost in (MEAN, LINE):
                for i in range(count):
                    step = value - table[mean, i]
                    moved = step * share[i]
                    table[mean, i] += moved
                    base[i] += w * step * (step - moved)
                continue
            for i in range(count):
                step = value - table[mean, i]
                moved = step * share[i] if cost == MEAN_VARIANCE else 0.0
                table[mean, i] += moved
                table[moment, i] += step * (step - moved)
                total[i] += weight[i] * math.log(table[moment, i] * share[i] + floor)
        if cost == LINE:
            for i in range(count):
                total[i] = base[i] - max(tilt[i] / (time_squares[i] + 1e-300) - slope_penalty, 0.0)

        end, usable = row + 1, count
        while usable > 0 and end - starts[usable - 1] < min_size:
            usable -= 1
        least, argument = math.inf, 0
        for i in range(usable):
            if total[i] < least:
                least, argument = total[i], i
        best[end], previous[end] = least + penalty, int(starts[argument])

        if end % sweep == 0:
            kept = 0
            for i in range(count):
                if pruned[i] == 0.0:
                    # Splitting a sloped segment can cost one more slope.
                    pruned[i] = 1.0 if total[i] > best[end] + slope_penalty else 0.0
                    if kept < i:
                        for j in range(len(table)):
                            table[j, kept] = table[j, i]
                    kept += 1
            count = kept
    return count
