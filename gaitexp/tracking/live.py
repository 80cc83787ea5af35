"""Send learning curves to the store while a network trains."""

import math
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

from gaitexp.tracking.outbox import Record
from gaitexp.tracking.storable import storable_name
from gaitexp.tracking.tracker import Tracker

_INTERVAL_S = 2.0
_CHARTED_FITS = 20


class LiveCurves:
    """A thread does the sending, so a fit never waits for the store.

    Every point is also in the record, which reaches the store later if this fails.
    """

    def __init__(self, tracker: Tracker, record: Record) -> None:
        self.tracker, self.record = tracker, record
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._send, daemon=True)

    def add(self, fit: int, epoch: int, values: Mapping[str, float]) -> None:
        prefix = f"curve/repeat{fit}/" if fit else "curve/"
        self.record.metrics += [
            (storable_name(prefix + name), value, epoch)
            for name, value in values.items()
            if fit < _CHARTED_FITS and not math.isnan(value)
        ]
        if self._thread.ident is None:
            self._thread.start()

    def _send(self) -> None:
        sent = 0
        while not self._stopped.wait(_INTERVAL_S):
            if (
                (points := self.record.metrics[sent:])
                and self.record.run_id
                and not self.tracker.away
            ):
                with suppress(Exception):
                    self.tracker.store.log_points(self.record, [p for p in points if p[2]])
                    sent += len(points)

    @contextmanager
    def sending(self) -> Iterator[None]:
        try:
            yield
        finally:
            self._stopped.set()
            if self._thread.ident:
                self._thread.join(_INTERVAL_S)
