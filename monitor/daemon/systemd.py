"""Telling systemd how the service is doing. Without systemd, nothing happens."""

import os
import socket
import time
from contextlib import suppress


def notify(*fields: str) -> None:
    """Send `KEY=value` fields, as sd_notify(3) does."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.settimeout(5)
            target = "\0" + address[1:] if address.startswith("@") else address
            channel.sendto("\n".join(fields).encode(), target)


def watchdog_wanted() -> bool:
    """Whether systemd expects `WATCHDOG=1` from this process."""
    ours = str(os.getpid())
    return "WATCHDOG_USEC" in os.environ and os.environ.get("WATCHDOG_PID", ours) == ours


def monotonic_field() -> str:
    """The field that `Type=notify-reload` wants beside `RELOADING=1`."""
    return f"MONOTONIC_USEC={time.monotonic_ns() // 1000}"
