# SPDX-License-Identifier: GPL-3.0-or-later
"""The monitor blocks. They only note what passes; their windows draw it on a timer."""

import importlib
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from itertools import groupby
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..arrays.solutions import Solutions, solution_dtype
from ..base.errors import InputError
from ..base.records import RECORD_DOUBLES, Event
from ..blocks.flowgraph import GuardedBlock, Items
from ..blocks.record_blocks import record_sink, to_event
from ..blocks.stream_watch import News, tell_clock
from ..farlock_python import StreamClock, spectrum_tap, symbol_tap
from ..orbits.prediction import Prediction
from .recent import BINS, Recent

_FRAMES_A_SLOT = 8
_MOST_SYMBOLS = 2000
_SYMBOLS = ("none", "auto", "pairs")


def _views() -> Any:
    try:
        return importlib.import_module(".views", __package__)
    except ImportError as error:
        raise InputError(f"a monitor needs the package python3-pyqtgraph: {error}") from None


def application() -> Any:
    """Qt's, for a program that has none yet. Without a display Qt would abort the process."""
    if not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        raise InputError("a monitor needs a display")
    return _views().pg.mkQApp("Farlock Monitor")


class _Spectra:
    """Puts what the tap has gathered in its place in time and frequency."""

    def __init__(self, recent: Recent) -> None:
        slot_samples = int(recent.slot_s * recent.sample_rate_hz)
        self.tap = spectrum_tap(
            BINS, min(max(slot_samples // BINS, 1), _FRAMES_A_SLOT), slot_samples
        )
        self._recent, self._clock = recent, StreamClock(recent.sample_rate_hz)
        self._first_hz: float | None = None
        self._lock = threading.Lock()

    def _hear(self, sample: int, news: News) -> None:
        tell_clock(self._clock, sample, news, self.tap, 0)
        self._recent.sample_rate_hz = self._clock.sample_rate_hz
        if news.frequency_hz is not None:
            self._first_hz = news.frequency_hz if self._first_hz is None else self._first_hz
            self._recent.retune(news.frequency_hz - self._first_hz)

    def catch_up(self) -> None:
        with self._lock:
            for sample, notes in groupby(self.tap.take(), lambda note: note[0]):
                news = News()
                for _, what in notes:
                    if isinstance(what, np.ndarray):
                        self._recent.add_spectrum(self._clock.time_s(sample), what)
                    else:
                        news.add(what)
                if news != News():
                    self._hear(sample, news)


class _RecordTap(record_sink):
    def __init__(self, recent: Recent, spectra: _Spectra) -> None:
        self._add_event: Callable[[Event], None] = recent.add_event
        super().__init__(recent.add_records)
        self.message_port_register_out(pmt.intern("point"))
        self.is_unhurried, self.on_close, self._spectra = True, spectra.catch_up, spectra

    def transfer(self, inputs: Items, outputs: Items) -> int:
        self._spectra.catch_up()  # also while no window asks
        return super().transfer(inputs, outputs)

    def take_event(self, message: Any) -> None:
        with suppress(LookupError, TypeError, ValueError):  # some other block's message
            self._add_event(to_event(message))


class monitor(gr.hier_block2):  # type: ignore[misc]
    """Shows a band, and the tracks of a receiver or a bank. `qwidget()` gives its window.

    The inputs are the samples that go into the receiver, its records and, unless `symbols` is
    "none", its soft symbols. "pairs" draws those as I and Q, which "auto" does once QPSK or OQPSK
    has been identified. A click on the waterfall sends `center_hz` and `span_hz` on `point`.
    `frequency_table` is the curve of a Doppler remover before the receiver, if there is one.
    """

    def __init__(
        self,
        sample_rate_hz: float,
        history_s: float = 40.0,
        symbols: str = "none",
        frequency_table: Any = (),
    ) -> None:
        if not 10 <= sample_rate_hz <= 1e9:
            raise ValueError(f"sample_rate_hz must be between 10 and 1e9, not {sample_rate_hz}")
        if not 0.1 <= history_s <= 1e6:
            raise ValueError(f"history_s must be between 0.1 and 1e6, not {history_s}")
        if symbols not in _SYMBOLS:
            raise ValueError(f"symbols must be one of {', '.join(_SYMBOLS)}, not {symbols!r}")
        sizes = [gr.sizeof_gr_complex, 8 * RECORD_DOUBLES] + [gr.sizeof_float] * (symbols != "none")
        super().__init__(
            "monitor",
            gr.io_signature.makev(len(sizes), len(sizes), sizes),
            gr.io_signature(0, 0, 0),
        )
        self.recent = recent = Recent(sample_rate_hz, history_s)
        self.symbols = symbols
        self.prediction = Prediction(frequency_table) if len(frequency_table) else None
        self.spectra = _Spectra(recent)
        self._records = _RecordTap(recent, self.spectra)
        self.symbol_tap = symbol_tap(_MOST_SYMBOLS)
        self._view: Any = None
        for port, tap in enumerate(
            [self.spectra.tap, self._records, self.symbol_tap][: len(sizes)]
        ):
            self.connect((self, port), tap)
        self.message_port_register_hier_in("events")
        self.message_port_register_hier_out("point")
        self.msg_connect(self, "events", self._records, "events")
        self.msg_connect(self._records, "point", self, "point")

    @property
    def can_point(self) -> bool:
        """Whether a receiver listens, once the flowgraph runs."""
        return not pmt.is_null(self._records.message_subscribers(pmt.intern("point")))

    def point(self, frequency_hz: float, span_hz: float) -> None:
        """Sends the receiver there. A span of 0 gives it back its own."""
        if self.prediction and span_hz:
            frequency_hz -= float(self.prediction.at(np.array([self.recent.now_s]))[1][0])
        message = {"center_hz": float(frequency_hz if span_hz else 0), "span_hz": float(span_hz)}
        self._records.message_port_pub(pmt.intern("point"), pmt.to_pmt(message))

    def qwidget(self) -> Any:
        application()
        self._view = self._view or _views().TrackView(self)
        return self._view


class array_monitor(GuardedBlock):
    """Shows each antenna's delay, phase and weight in the latest of an array's solutions."""

    def __init__(self, antennas: int) -> None:
        self.antennas, self._dtype = antennas, solution_dtype(antennas)
        super().__init__("array_monitor", [(np.float64, self._dtype.itemsize // 8)], None)
        self.latest: Solutions | None = None
        self._view: Any = None

    def transfer(self, inputs: Items, outputs: Items) -> int:
        self.latest = Solutions(inputs[0][-1].copy().view(self._dtype))
        return len(inputs[0])

    def qwidget(self) -> Any:
        application()
        self._view = self._view or _views().ArrayView(self)
        return self._view
