"""Whose break it is, where several stations seem to have one at once.

Differences cannot tell a break at one station from the opposite break at all the others, and a
search that takes one station at a time cannot get from the second account to the first.
"""

from collections.abc import Sequence

import numpy as np

from detectors.arrays import Array, Indices, Mask


def fewest_breaks(
    offsets: Array,
    present: Mask,
    breaks: Sequence[Indices],
    neighbours: Sequence[Indices],
    cycle: int,
    tolerance: float,
) -> Array:
    """The offsets, less any step whose removal from a neighbourhood leaves fewer breaks in it.

    A step is the change, season by season, from the year before a break's own to the year after.
    One under `tolerance` counts as none.
    """
    margin, length = 2 * cycle, offsets.shape[1]
    first_year, last_year = offsets[:, :cycle], offsets[:, -cycle:]
    padded = np.hstack([first_year, first_year, offsets, last_year, last_year])
    for row, onsets in enumerate(breaks):
        rows = np.append(neighbours[row], row)
        for onset in onsets.tolist():
            before = present[rows, max(onset - cycle, 0) : onset].any(axis=1)
            witnesses = rows[before & present[rows, onset : onset + cycle].any(axis=1)]
            after = margin + onset + cycle // 2
            years = padded[witnesses, after - margin : after + cycle]
            steps = years[:, -cycle:] - years[:, :cycle]
            shared = np.vstack([np.zeros(cycle), steps])
            left = ((steps - shared[:, None]) ** 2).mean(axis=2) / tolerance**2
            counts = np.minimum(left, 1).sum(axis=1)
            if counts.min() < counts[0] - 0.5:
                step = np.roll(shared[counts.argmin()], cycle // 2)
                padded[rows, margin + onset :] -= np.resize(step, length - onset + margin)
    return padded[:, margin:-margin]
