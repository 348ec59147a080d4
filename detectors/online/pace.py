"""When a baseline is learned again, from which rows, and how far back an onset is sought."""

from detectors.compiled import inner_kernel


@inner_kernel
def rows_until_lesson(age: int) -> int:
    """Learn often while a regime is young, and seldom once it is known."""
    return max(age // 8, 4)


@inner_kernel
def rows_held_back(age: int, suspected: int, holdback: int, patience: int) -> int:
    """The newest rows are not learned from, nor the `suspected` ones that hint at a shift."""
    return max(min(holdback, age // 4), min(suspected, patience, age // 3))


@inner_kernel
def oldest_onset_row(last_learned: int, memory: int) -> int:
    """Onsets are sought in the newer half of the memory only."""
    return max(last_learned - memory // 2, 0)
