"""The ways to turn days into months."""

from typing import Literal, get_args

Aggregation = Literal["mean", "sum", "min", "max"]
AGGREGATIONS: tuple[Aggregation, ...] = get_args(Aggregation)
