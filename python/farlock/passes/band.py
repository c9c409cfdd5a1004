# SPDX-License-Identifier: GPL-3.0-or-later
"""A whole recording through a bank: every signal in it."""

from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..base.errors import InputError, SettingError
from ..base.records import Event, Track
from ..blocks import flowgraph
from ..blocks.record_blocks import MessageLog
from ..farlock_python import receiver_bank
from ..hindsight.revise import OnStage
from ..orbits.prediction import Prediction
from ..recordings.recording import Files, InputOptions, Recording, as_recording
from ..recordings.source import recording_source
from ..reports.signal_list import Signal
from .carrier_free import revise_fully
from .chain import Intervals, connect_monitor, removal_for, search_settings
from .feed import OnProgress, RecordingFeed
from .spool import Spool
from .survey import ListSink, survey

_NEAR_HZ = 3000.0  # beyond the widest window of hindsight


class _SymbolTaker(MessageLog):
    def __init__(self, spool: Spool) -> None:
        super().__init__()
        self._spool = spool
        self.error: OSError | None = None

    def take(self, message: Any) -> None:
        number = pmt.to_python(pmt.car(message))["signal"]
        try:
            self._spool.write_symbols(number, pmt.to_python(pmt.cdr(message)))
        except OSError as error:
            self.error = error


def _comes_near(one: Signal, other: Signal) -> bool:
    reach_hz = (np.ptp(one.path[:, 1]) + np.ptp(other.path[:, 1])) * 2 + _NEAR_HZ
    return bool(abs(one.frequency_hz - other.frequency_hz) < reach_hz)


class Band:
    """A recording and the bank for it. Making one checks every setting."""

    def __init__(
        self, recording: Recording, predict: str | Path | Prediction | None = None, **settings: Any
    ) -> None:
        self.feed = feed = RecordingFeed(recording)
        self.settings = survey.defaults | search_settings(feed, predict is not None, settings)
        # The list is made from rows, so a long interval would miss a short signal.
        self.intervals = Intervals(self.settings["interval_s"])
        self._step_s = self.intervals.step_s
        self._keeps_dc = settings.get("keep_dc", False)
        self._bank = receiver_bank(
            feed.sample_rate_hz, **(self.settings | {"interval_s": self._step_s})
        )
        prediction = (
            predict if isinstance(predict, Prediction | None) else feed.read_prediction(predict)
        )
        self._removal = removal_for(prediction, feed.sample_rate_hz, settings)

    def limits_hz(self) -> tuple[float, float]:
        """Of the search."""
        edge_hz, center_hz = self.feed.sample_rate_hz / 2, self.settings["center_hz"]
        reach_hz = self.settings["span_hz"] / 2 or np.inf
        return max(center_hz - reach_hz, -edge_hz), min(center_hz + reach_hz, edge_hz)

    def run(
        self,
        on_progress: OnProgress | None = None,
        spool: Spool | None = None,
        with_symbols: bool = False,
    ) -> tuple[list[Signal], list[Event]]:
        """The records, and the symbols if they are wanted, go to `spool`."""
        graph, source = gr.top_block(), recording_source(self.feed.recording)
        sink = ListSink(spool.write if spool else None)
        removal = self._removal
        graph.connect(
            source,
            *([removal.remover, self._bank, removal.restorer] if removal else [self._bank]),
            sink,
        )
        graph.msg_connect(self._bank, "events", sink, "events")
        if self.feed.monitor:
            connect_monitor(
                graph,
                self.feed.monitor,
                source,
                self._bank,
                removal.restorer if removal else self._bank,
            )
        taker = _SymbolTaker(spool) if spool and with_symbols else None
        if taker:
            graph.msg_connect(self._bank, "symbols", taker, "in")
        flowgraph.run(
            graph, [source, sink], on_progress and (lambda: on_progress(source.samples_read))
        )
        if taker:
            taker.messages()  # takes those that still wait
            if taker.error:
                raise taker.error
        return sink.signals(), sink.events

    def _spooled(self, signal: Signal, spool: Spool, is_whole: bool) -> Track:
        duration_s = self.feed.recording.duration_s if is_whole else None
        return Track(
            spool.records(signal.bank_number, self._step_s, duration_s), [], self.feed.origin
        )

    def track_of(
        self,
        signal: Signal,
        signals: list[Signal],
        spool: Spool,
        events: list[Event],
        is_whole: bool = True,
        on_stage: OnStage | None = None,
    ) -> Track:
        """Its rows cover the whole recording, or else only the signal's own time."""
        track = self._spooled(signal, spool, is_whole or self.settings["smooth"])
        track.events.extend(event for event in events if event.number in (0, signal.bank_number))
        if not self.settings["smooth"]:
            return track
        others = [
            self._spooled(other, spool, False)
            for other in signals
            if other is not signal and other.modulation != "unknown" and _comes_near(signal, other)
        ]
        settings = self.settings | {"keep_dc": self._keeps_dc}
        prediction = self._removal.prediction if self._removal else None
        revise_fully(self.feed.recording, track, settings, prediction, on_stage, others)
        spans = track.lock_spans()
        own = (
            slice(None)
            if is_whole
            else slice(spans[0].start, spans[-1].stop)
            if spans
            else slice(0)
        )
        return Track(track.records[own], track.events, track.origin)


def choose(signals: list[Signal], signal_number: int) -> Signal:
    if not 1 <= signal_number <= len(signals):
        raise SettingError(
            f"there is no signal {signal_number}",
            f"<signal_number> counts from 1, and a scan finds {len(signals)}",
        )
    chosen = signals[signal_number - 1]
    if chosen.modulation == "unknown":
        raise InputError(
            f"signal {signal_number} has no modulation that is known, and cannot be followed"
        )
    return chosen


def scan(
    signal: np.ndarray | Files,
    sample_rate_hz: float | None = None,
    *,
    format: str | None = None,
    conjugate: bool = False,
    channel: int | None = None,
    **settings: Any,
) -> list[Signal]:
    """Lists each signal in an array of samples or in a file once, the strongest first.

    Further keywords are those of the survey block, such as `center_hz` and `span_hz`.
    """
    recording = as_recording(signal, InputOptions(format, sample_rate_hz, conjugate, channel))
    return Band(recording, **settings).run()[0]
