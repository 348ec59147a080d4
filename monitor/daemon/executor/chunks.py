"""Jobs in the portions in which they are handed out, and running them in this process."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

# Chunks of jobs or of results, by the number of their first job.
Chunks = dict[int, Sequence[Any]]
Finished = Iterator[tuple[int, Sequence[Any]]]


def run_chunk(function: Callable, chunk: Sequence) -> list:
    return [function(job) for job in chunk]


def run_here(function: Callable, chunks: Chunks) -> Finished:
    for first, chunk in chunks.items():
        yield first, run_chunk(function, chunk)
