"""A NetCDF file's variables, through netCDF4, as plain arrays: unpacked, with NaN for no value."""

import threading
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from feeds.files.formats.binary import library, rounded, widened
from feeds.files.limits import MAX_CELLS
from feeds.files.source import Source

_SIGNATURES = (b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF")
# Packed values are integers of at most ten digits.
_PACKED_DIGITS = 12
# The C library is not safe in threads, and the daemon polls its feeds in several.
_one_at_a_time = threading.Lock()


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    dimensions: tuple[str, ...]
    # Floats or texts.
    values: np.ndarray
    attributes: dict[str, Any]

    @property
    def is_text(self) -> bool:
        return self.values.dtype.kind == "U"

    def text(self, attribute: str) -> str:
        return " ".join(str(self.attributes.get(attribute, "")).split())

    def at(self, position: dict[str, Any]) -> Any:
        """The values at an index, or at several, of each dimension."""
        return self.values[tuple(position[dimension] for dimension in self.dimensions)]


@dataclass(frozen=True)
class Group:
    variables: dict[str, Variable]
    attributes: dict[str, Any]


def is_netcdf(data: bytes) -> bool:
    return data.startswith(_SIGNATURES)


def read_groups(data: bytes, source: Source) -> dict[str, Group]:
    """Each group by its path. It has its parents' variables too, unless it has their names."""
    netcdf = library("netCDF4", "netcdf", "NetCDF", source)
    try:
        with _one_at_a_time, warnings.catch_warnings(), netcdf.Dataset("-", memory=data) as file:
            warnings.simplefilter("ignore")
            groups = [file]
            for group in groups:
                groups.extend(group.groups.values())
            sizes = (np.prod(v.shape, dtype=float) for g in groups for v in g.variables.values())
            if sum(sizes) > MAX_CELLS:
                raise source.error(f"there are more than {MAX_CELLS:,} values")
            found: dict[str, Group] = {}
            for group in groups:
                above = found[group.parent.path].variables if group.parent else {}
                own = filter(None, map(_variable, group.variables.values()))
                shared = {name: one for name, one in above.items() if _is_coordinate(one)}
                found[group.path] = Group(shared | {one.name: one for one in own}, vars(group))
            return found
    except (OSError, RuntimeError, ValueError, LookupError, TypeError, AttributeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise source.error(f"the NetCDF file is damaged or cut off ({reason})") from None


def _is_coordinate(variable: Variable) -> bool:
    return variable.dimensions == (variable.name,) or variable.values.ndim == 0


def _variable(variable: Any) -> Variable | None:
    variable.set_auto_scale(False)
    variable.set_auto_chartostring(False)
    attributes, dimensions = vars(variable), variable.dimensions
    raw = np.ma.asarray(variable[...])
    if raw.dtype.kind == "S":
        # The last dimension runs over the characters of each text.
        letters = np.ascontiguousarray(np.atleast_1d(raw.filled(b"")))
        joined = letters.view(f"S{max(letters.shape[-1], 1)}")[..., 0]
        values, dimensions = np.char.decode(joined, errors="replace"), dimensions[:-1]
    elif variable.dtype is str:
        values = np.asarray(raw).astype(str)
    elif raw.dtype.kind in "iuf":
        values = _unpacked(raw, attributes)
    else:
        return None
    return Variable(variable.name, dimensions, values, attributes)


def _unpacked(raw: np.ma.MaskedArray, attributes: dict[str, Any]) -> np.ndarray:
    """The library has masked fill values, missing values and those outside the valid range."""
    stored = np.asarray(raw)
    if str(attributes.get("_Unsigned")).lower() == "true" and stored.dtype.kind == "i":
        stored = stored.astype(f"u{stored.itemsize}")
    values = widened(stored)
    if attributes.keys() & {"scale_factor", "add_offset"}:
        scale = widened(np.asarray(attributes.get("scale_factor", 1))).item()
        offset = widened(np.asarray(attributes.get("add_offset", 0))).item()
        values = rounded(values * scale + offset, _PACKED_DIGITS)
    return np.where(np.ma.getmaskarray(raw) | np.isinf(values), np.nan, values)
