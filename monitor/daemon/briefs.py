"""The brief of each series that has a new period, for the receivers that ask for one."""

import logging
from collections.abc import Iterable

from feeds.errors import InputError
from monitor.daemon.transaction import Transaction, short_hash
from monitor.model.labels import event_labels
from monitor.model.notice import BRIEF, Notice
from monitor.store import queries
from monitor.store.labels import watch_labels
from monitor.store.states import DueWatch

log = logging.getLogger(__name__)


def queue_briefs(tx: Transaction, advanced: Iterable[DueWatch]) -> None:
    """Add a notice for each watch, once its state and forecast are stored."""
    receivers = [r for r in tx.config.notify if r.briefs or BRIEF in r.match.kind]
    for watch in advanced if receivers else ():
        name, monitor = watch.name, watch.monitor
        own = watch_labels(tx.conn, name, monitor)
        labels = event_labels(own, tx.config.monitors[monitor].labels)
        asked = Notice({"kind": BRIEF, "status": BRIEF}, monitor, labels)
        if not any(receiver.wants(asked, ()) for receiver in receivers):
            continue
        try:
            tx.briefs.append(Notice(_record(tx, name), monitor, labels))
        except InputError as error:
            log.warning("no brief is sent of %s", error)
        except Exception:  # The alerts of this transaction matter more.
            log.exception("series %s: its brief failed", name)


def _record(tx: Transaction, name: str) -> dict[str, object]:
    from monitor.analysis.brief.brief import make_brief
    from monitor.views.brief.stored import stored_material
    from monitor.views.brief.words import Words

    brief = make_brief(stored_material(tx.conn, queries.watches(tx.conn, name)[0]))
    words = Words(brief)
    # One id for each period, so that a revision or a restart does not send it again.
    identity = {"id": short_hash(BRIEF, name, brief.watched.frequency.code, brief.period)}
    told = {"message": f"{words.title}: {words.headline}", "text": words.text()}
    return identity | {"kind": BRIEF, "status": BRIEF} | brief.record() | told
