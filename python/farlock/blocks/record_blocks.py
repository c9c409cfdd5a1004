# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that take track records and events into Python."""

import dataclasses
import time
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..base.origin import Origin
from ..base.records import (
    RECORD_DOUBLES,
    RECORD_DTYPE,
    RECORD_FIELDS,
    Description,
    Event,
    Records,
    Track,
)
from .flowgraph import GuardedBlock, Items
from .stream_watch import read_news

RECORD_PORT = (np.float64, RECORD_DOUBLES)
_BATCH_RECORDS, _GATHERING_S = 100, 0.01
# A run of fewer samples is over before an unhurried sink would pay.
LONG_RUN_SAMPLES = 10**7


def as_records(items: Any) -> Records:
    records: Records = np.array(items, np.float64).reshape(-1).view(RECORD_DTYPE)
    return records


class MessageLog(gr.basic_block):  # type: ignore[misc]
    """Keeps the messages of its port `in` as Python values."""

    def __init__(self) -> None:
        super().__init__("message_log", None, None)
        self._kept: list[Any] = []
        self._port = pmt.intern("in")
        self.message_port_register_in(self._port)
        self.set_msg_handler(self._port, self.take)

    def take(self, message: Any) -> None:
        self._kept.append(pmt.to_python(message))

    def messages(self) -> list[Any]:
        """Call it once the flowgraph has ended."""
        while self.nmsgs(self._port):
            self.take(self.delete_head_nowait(self._port))
        return self._kept


class record_sink(GuardedBlock):
    """Keeps track records, or hands them to `write`, and keeps the events of its message port."""

    def __init__(
        self, write: Callable[[Records], None] | None = None, origin: Origin | None = None
    ) -> None:
        self.origin = origin or Origin()
        super().__init__(type(self).__name__, [RECORD_PORT], None)
        self._kept: list[Records] = [np.empty(0, RECORD_DTYPE)]
        self._write = write or self._kept.append
        self.events: list[Event] = []
        self.is_unhurried = (
            False  # lets records gather, since each call costs as much as 100 of them
        )
        self.message_port_register_in(pmt.intern("events"))
        self.set_msg_handler(pmt.intern("events"), self.take_event)

    def take_event(self, message: Any) -> None:
        self.events.append(to_event(message))

    def transfer(self, inputs: Items, outputs: Items) -> int:
        records = as_records(inputs[0])
        first = 0
        for place, news in read_news(self, 0, len(records)):
            if place > first:  # these rows keep the date that they had
                self._write(records[first:place])
            first, row = place, records[place]
            if news.time_s is not None:
                self.origin.learn_time(
                    news.time_s - Fraction(row["time_whole_s"]) - Fraction(row["time_fraction_s"])
                )
            if news.frequency_hz is not None:
                self.origin.learn_frequency(news.frequency_hz)
        self._write(records[first:])
        if self.is_unhurried and len(records) < _BATCH_RECORDS:
            time.sleep(_GATHERING_S)
        return len(records)

    def track(self) -> Track:
        """All that has arrived so far."""
        while self.nmsgs(pmt.intern("events")) and self.has_stopped:
            self.take_event(self.delete_head_nowait(pmt.intern("events")))
        return Track(np.concatenate(self._kept), list(self.events), self.origin)


def to_event(message: Any) -> Event:
    fields = pmt.to_python(message)
    signal = None
    if "modulation" in fields:
        signal = Description(*(fields[each.name] for each in dataclasses.fields(Description)))
    return Event(
        fields["event"],
        fields["reason"],
        fields["time_s"],
        fields["frequency_hz"],
        signal,
        fields.get("signal", 0),
    )


class record_fields(gr.sync_block):  # type: ignore[misc]
    """Puts fields of track records on float ports, for the Qt sinks."""

    def __init__(
        self,
        fields: Sequence[str] = ("frequency_hz", "cn0_dbhz", "lock"),
        frequency_offset_hz: float = 0.0,
    ) -> None:
        if not fields or not set(fields) <= set(RECORD_FIELDS):
            raise ValueError(f"fields must be some of {', '.join(RECORD_FIELDS)}, not {fields!r}")
        super().__init__("record_fields", [RECORD_PORT], [np.float32] * len(fields))
        self._fields = tuple(fields)
        self._frequency_offset_hz = frequency_offset_hz

    def set_frequency_offset_hz(self, frequency_offset_hz: float) -> None:
        self._frequency_offset_hz = frequency_offset_hz

    def work(self, input_items: Items, output_items: Items) -> int:
        records = as_records(input_items[0])
        # In double precision, before float32 rounds it.
        records["frequency_hz"] -= self._frequency_offset_hz
        for name, output in zip(self._fields, output_items, strict=True):
            output[:] = records[name]
        return len(records)
