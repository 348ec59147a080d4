"""What an online detector is.

A detector is a function `(stretch, first, floor) -> Trace`. It scores each observation of the
whitened stretch from `first` on, using no later one, and looks for onsets from `floor` on. It keeps
no state: the stretch is bounded, so an observation's cost is too.
"""

from typing import NamedTuple

from detectors.arrays import Array, Indices

# An onset needs this many observations of its regime before it.
LEAST_BASELINE = 4
# The log-likelihood ratio that hints at a shift.
HINT = 2.5


class Trace(NamedTuple):
    # Larger is stronger evidence. The threshold tables say how large is enough.
    scores: Array
    onsets: Indices
