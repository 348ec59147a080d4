"""A fault as a `quality` event, with the sentence that people read."""

import hashlib

from detectors.quality.conversions import CONVERSIONS
from detectors.quality.fault import Fault
from detectors.quality.limits import AIR_CELSIUS, is_fill_value
from monitor.model.event import Event
from monitor.model.spoken import spoken
from monitor.model.watch import Watch


def fault_event(watch: Watch, fault: Fault, column: str = "") -> Event:
    """`column` is that of a joint watch. The id stays when a spike turns out to be a new unit."""
    identity = repr((watch.id_salt, watch.name, column, "quality", fault.onset)).encode()
    label = watch.label or watch.name
    rises = fault.value > fault.expected
    return Event(
        id=hashlib.sha256(identity).hexdigest()[:12],
        series=watch.name,
        kind="quality",
        direction=None if fault.value == fault.expected else "up" if rises else "down",
        status="resolved" if fault.ending else "warning",
        frequency=watch.frequency,
        onset=fault.onset,
        detected=fault.detected,
        decided=fault.decided,
        before=None if fault.check in ("stuck", "future") else float(f"{fault.expected:.6g}"),
        after=fault.value,
        detectors=(),
        message=_message(watch, f"{label}, {column}" if column else label, fault),
        columns=(column,) if column else (),
        check=fault.check,
    )


def _message(watch: Watch, label: str, fault: Fault) -> str:
    when, now = (spoken(watch.frequency, period) for period in (fault.onset, fault.decided))
    # A value that may be in another unit is quoted without one.
    value = _number(fault.value, "" if fault.conversion else watch.unit)
    if fault.ending == "borne out":
        return f"{label}: the value of {value} for {when} is borne out by {now}, and now counts."
    if fault.ending:
        return {
            "stuck": f"{label} is moving again as of {now}; it was stuck at {value} from {when}.",
            "unit": f"{label} is back in its old unit as of {now}; it had changed in {when}.",
        }.get(fault.check, f"{label} is in order again as of {now}, after {value} for {when}.")
    reads = f"{label} reads {value} for {when}"
    if fault.check == "stuck":
        return (
            f"{label} has been exactly {value} from {when} to {now}, though it seldom repeats a "
            "value: probably a stuck sensor, or a value carried forward. It is left out until it "
            "moves again."
        )
    if fault.check == "future":
        return (
            f"{reads}, which is in the future and far from the other dates: probably a mistyped "
            "year. It is left out until it is corrected."
        )
    if fault.check == "range":
        side = "above the highest" if fault.value > fault.expected else "below the lowest"
        kind = "valid" if fault.expected in (watch.valid or ()) else "possible"
        return (
            f"{reads}, {side} {kind} value of {_number(fault.expected, watch.unit)}: probably "
            f"{_cause(watch, fault)}. Values beyond that limit are left out."
        )
    digits = 4 if abs(fault.expected) >= 100 else 3
    expected = _number(float(f"{fault.expected:.{digits}g}"), watch.unit)
    found = f"{reads}, where about {expected} was expected: probably {_cause(watch, fault)}."
    if fault.check == "unit":
        return f"{found} Values in the new unit are converted back to the old one."
    return f"{found} It is kept out of detection and forecasts until it is corrected."


def _cause(watch: Watch, fault: Fault) -> str:
    if fault.conversion:
        factor, offset = CONVERSIONS[fault.conversion]
        if offset:
            return fault.conversion
        size = f"{max(factor, 1 / factor):,.0f} times too {'large' if factor > 1 else 'small'}"
        return (
            f"{'a change of unit' if fault.check == 'unit' else 'a slipped decimal point'}, {size}"
        )
    if is_fill_value(fault.value):
        return "a code for a missing value"
    if (
        fault.check == "range"
        and fault.expected == AIR_CELSIUS[1]
        and fault.value < 2 * fault.expected
        and not watch.valid
    ):
        return "°F for °C"
    if abs(fault.value + fault.expected) < abs(fault.expected) / 4 and fault.check == "spike":
        return "a wrong sign"
    return "a typing error or a faulty reading"


def _number(value: float, unit: str) -> str:
    # A unit such as `2015=100` or `s.a., index` describes the series, and does not follow a number.
    suffix = unit if unit in ("", "%") else f" {unit}" if unit.replace("°", "").isalpha() else ""
    return f"{value:,.10g}{suffix}"
