"""The kinds of receiver. A new one is a file here and a line in `RECEIVERS`."""

import importlib
from collections import Counter
from collections.abc import Sequence

from monitor.notify.receivers.base import Receiver

__all__ = ["RECEIVERS", "Receiver", "receiver_class", "receiver_names"]

# For each `type`: its module in this package, and its class.
RECEIVERS: dict[str, tuple[str, str]] = {
    "webhook": ("webhook", "Webhook"),
    "alertmanager": ("alertmanager", "Alertmanager"),
    "email": ("mail", "Email"),
    "apprise": ("apprise", "Apprise"),
}


def receiver_class(type_name: str) -> type[Receiver]:
    """The model of a receiver's settings, all but `type`."""
    module, name = RECEIVERS[type_name]
    return getattr(importlib.import_module(f"{__name__}.{module}"), name)


def receiver_names(receivers: Sequence[Receiver]) -> list[str]:
    """What logs and metrics call each receiver, whatever the order of the list.

    An unnamed one is called by its type, with a mark of its address if the type is not enough.
    Raises ValueError if two cannot be told apart.
    """
    claimed = Counter(receiver.name or receiver.type for receiver in receivers)
    names: list[str] = []
    for receiver in receivers:
        name = receiver.name or receiver.type
        if not receiver.name and claimed[name] > 1:
            name = f"{name}-{receiver.fingerprint()[:6]}"
        if name in names:
            raise ValueError(
                f"two receivers are named {name!r}; give each its own name"
                if receiver.name
                else f"two {receiver.type} receivers have the same address; give each a name"
            )
        names.append(name)
    return names
