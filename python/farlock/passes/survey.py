# SPDX-License-Identifier: GPL-3.0-or-later
"""The survey block, and the sink in which it lists a bank's signals."""

import threading
from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

from ..base.records import Event, Records
from ..blocks.record_blocks import record_sink, to_event
from ..farlock_python import receiver_bank
from ..reports.signal_list import COLUMNS, Signal, SignalList

SURVEY_CHANNELS = 64
_REPORT_INTERVAL_S = 1.0
# A list that is kept for hours need not keep each change of lock.
_PASSING_EVENTS = ("frequency_lock", "phase_lock", "doubt", "slip", "lost", "identified", "unknown")


class ListSink(record_sink):
    """Lists the signals, and sends the list on `signals` once in each second of the records.

    `write` gets the records too. All events are then kept.
    """

    def __init__(self, write: Callable[[Records], None] | None = None) -> None:
        super().__init__(self._take_records)
        self._pass_on = write
        self._list = SignalList()
        self._lock = threading.Lock()
        self._next_report_s = 0.0
        self._port = pmt.intern("signals")
        self.message_port_register_out(self._port)

    def take_event(self, message: Any) -> None:
        event: Event = to_event(message)
        with self._lock:
            self._list.note(event, pmt.to_python(message))
        if self._pass_on or event.name not in _PASSING_EVENTS:
            self.events.append(event)

    def _take_records(self, records: Records) -> None:
        with self._lock:
            self._list.write(records)
        if self._pass_on:
            self._pass_on(records)
        if len(records) and (time_s := records["time_whole_s"].max()) >= self._next_report_s:
            self._next_report_s = time_s + _REPORT_INTERVAL_S
            self._report()

    def _report(self) -> None:
        if not pmt.is_null(self.message_subscribers(self._port)):
            rows = [
                {name: getattr(each, name) for name in (*COLUMNS, "bank_number")}
                for each in self.signals()
            ]
            self.message_port_pub(self._port, pmt.to_pmt(tuple(rows)))

    def signals(self) -> list[Signal]:
        self.track()  # takes the events that still wait
        with self._lock:
            return self._list.signals()


class survey(gr.hier_block2):  # type: ignore[misc]
    """Lists every signal in the band once. The keywords are those of receiver_bank.

    `signals()` gives the list so far, and the port `signals` sends it once a second.
    """

    defaults = receiver_bank.defaults | {"max_channels": SURVEY_CHANNELS}

    def __init__(self, sample_rate_hz: float, **settings: Any) -> None:
        super().__init__(
            "survey", gr.io_signature(1, 1, gr.sizeof_gr_complex), gr.io_signature(0, 0, 0)
        )
        self._bank = receiver_bank(sample_rate_hz, **(self.defaults | settings))
        self._sink = ListSink()
        self.message_port_register_hier_out("signals")
        self.connect(self, self._bank, self._sink)
        self.msg_connect(self._bank, "events", self._sink, "events")
        self.msg_connect(self._sink, "signals", self, "signals")

    def signals(self) -> list[Signal]:
        return self._sink.signals()
