# SPDX-License-Identifier: GPL-3.0-or-later
"""Standard input, or a named pipe, as the feed of a pass."""

import os
import select
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gr

from ..base.errors import InputError
from ..base.origin import Origin
from ..base.records import Samples
from ..blocks import flowgraph
from ..blocks.flowgraph import WORK_DONE, GuardedBlock, Items
from ..blocks.record_blocks import record_sink
from ..recordings.analytic import LOOK_AHEAD_SAMPLES, AnalyticReader
from ..recordings.clipping import ClippingWatch
from ..recordings.containers import START_BYTES, refuse_unread
from ..recordings.file_meta import is_file_meta
from ..recordings.layout import Layout
from ..recordings.recording import InputOptions, Recording, place, settle
from ..recordings.sdriq import is_sdriq
from ..recordings.sound import sound_kind
from ..recordings.source import BUFFER_SAMPLES
from ..recordings.stereo import audio_channel
from ..recordings.wav import is_wav, read_wav_header
from .chain import Removal, connect_tracker
from .feed import STANDARD_INPUT, Feed, OnProgress

_READ_BYTES = 1 << 20
_MARK_BYTES = 160  # by which a container is known
_WAIT_S = 0.1  # after which a source that has nothing looks whether it should end
# A radio's program first empties its backlog, and then sends chunks of up to a second.
_BACKLOG_S, _PROBE_S, _LONGEST_CHUNK_S = 0.2, 0.5, 1.0
_MOST_PROBE_BYTES = 1 << 26
_AUDIO_PROBE_SAMPLES = 1 << 13


class _Stream(Recording):
    """It keeps only its latest samples, and its count grows as they come."""

    def __init__(self, descriptor: int, name: str, options: InputOptions) -> None:
        self._descriptor, self._pending = descriptor, bytearray()
        self.has_ended = False
        layout, start = Layout(Path(name), []), self._peek(12)
        if is_wav(start):
            self._take(12)
            read_wav_header(self._take, layout)
        else:
            start = self._peek(_MARK_BYTES) + self._pending[_MARK_BYTES:START_BYTES]
            refuse_unread(name, start)
            if sound_kind(start) or is_sdriq(start) or is_file_meta(start):
                raise InputError(f"{name} has a container that is read only from a file")
        self._datatype, rate_hz = settle(layout, options)
        if (
            layout.is_wav
            and self._datatype.is_complex
            and not (options.format or options.conjugate)
        ):
            raw = self._peek(_AUDIO_PROBE_SAMPLES * self._datatype.sample_bytes)
            numbers = np.empty(len(raw) // self._datatype.sample_bytes * 2, np.float32)
            self._datatype.decode(
                np.frombuffer(raw, np.uint8, len(numbers) * self._datatype.bits // 8), numbers
            )
            options = replace(options, channel=audio_channel(name, numbers.view(np.complex64)))
            self._datatype, _ = settle(layout, options)
        super().__init__(np.empty(0), rate_hz)
        self.adopt(layout)
        self.name, self.channel, self.captures = name, options.channel, layout.captures
        self._conjugates = options.conjugate
        self._kept: Samples = np.empty(0, np.complex64)
        self.clipping = ClippingWatch(name, rate_hz, self.is_complex)
        place(self, options).require_one_channel()
        self.warn_of_zone()

    def _receive(self) -> None:
        more = os.read(self._descriptor, _READ_BYTES)
        self._pending += more
        self.has_ended = not more

    def _peek(self, count: int) -> bytes:
        while len(self._pending) < count and not self.has_ended:
            self._receive()
        return bytes(self._pending[:count])

    def _take(self, count: int) -> bytes:
        taken = self._peek(count)
        del self._pending[:count]
        return taken

    @property
    def is_drained(self) -> bool:
        return self.has_ended and len(self._pending) < self._datatype.sample_bytes * self.channels

    def keeps_real_time(self) -> bool:
        """Whether a radio is sending. A file that is piped ends, or comes faster than its rate."""
        bytes_per_s = self._datatype.sample_bytes * self.channels * self.sample_rate_hz
        self._gather(_BACKLOG_S, _MOST_PROBE_BYTES)
        fast_bytes = len(self._pending) + bytes_per_s * (2 * _PROBE_S + _LONGEST_CHUNK_S)
        self._gather(_PROBE_S, min(fast_bytes, _MOST_PROBE_BYTES))
        return not self.has_ended and len(self._pending) < min(fast_bytes, _MOST_PROBE_BYTES)

    def _gather(self, duration_s: float, most_bytes: float) -> None:
        end_s = time.monotonic() + duration_s
        while time.monotonic() < end_s and len(self._pending) < most_bytes and not self.has_ended:
            if select.select([self._descriptor], [], [], _WAIT_S)[0]:
                self._receive()

    def wait(self, oldest: int) -> None:
        """For more samples, briefly. Those before `oldest` are let go."""
        frame_bytes = self._datatype.sample_bytes * self.channels
        if (
            len(self._pending) < frame_bytes
            and select.select([self._descriptor], [], [], _WAIT_S)[0]
        ):
            self._receive()
        count = min(len(self._pending), _READ_BYTES) // frame_bytes
        numbers = np.empty(count * self.channels * (2 if self.is_complex else 1), np.float32)
        self._datatype.decode(np.frombuffer(self._take(count * frame_bytes), np.uint8), numbers)
        fresh = numbers.view(np.complex64) if self.is_complex else numbers.astype(np.complex64)
        fresh = fresh[self.channel or 0 :: self.channels]
        self.clipping.take(fresh)
        old = self._kept[max(len(self._kept) - self.sample_count + oldest, 0) :]
        self._kept = np.concatenate([old, fresh.conj() if self._conjugates else fresh])
        self.sample_count += count

    def read_into(self, first: int, out: Samples) -> None:
        start = first - self.sample_count + len(self._kept)
        out[:] = self._kept[start : start + len(out)]


class _StreamSource(GuardedBlock):
    def __init__(self, stream: _Stream, most_samples: int) -> None:
        super().__init__("stream_source", None, [np.complex64])
        self.set_min_output_buffer(0, BUFFER_SAMPLES)
        self._stream, self.most_samples, self.samples_read = stream, most_samples, 0
        self._reader = stream if stream.is_complex else AnalyticReader(stream)
        self._ahead = 0 if stream.is_complex else LOOK_AHEAD_SAMPLES

    def _ready(self) -> int:
        end = self._stream.sample_count - (0 if self._stream.is_drained else self._ahead)
        return min(end, self.most_samples) - self.samples_read

    def transfer(self, inputs: Items, outputs: Items) -> int:
        while self._ready() <= 0:
            if self.samples_read >= self.most_samples or self._stream.is_drained:
                return WORK_DONE
            self._stream.wait(self.samples_read - self._ahead)
        count = min(len(outputs[0]), self._ready())
        self._reader.read_into(self.samples_read, outputs[0][:count])
        self.samples_read += count
        return count


class PipeFeed(Feed):
    """Raw samples or WAV. Only if they come in real time may the search skip ahead."""

    def __init__(
        self, path: str | Path, options: InputOptions, duration_s: float | None = None
    ) -> None:
        is_standard = str(path) == STANDARD_INPUT
        descriptor = 0 if is_standard else os.open(path, os.O_RDONLY)
        if os.isatty(descriptor):
            raise InputError(
                "standard input is a terminal: pipe samples into it, as in rtl_sdr - | farlock "
                "track -"
            )
        self._stream = stream = _Stream(
            descriptor, "standard input" if is_standard else str(path), options
        )
        is_live, description = stream.keeps_real_time(), stream.description()
        if is_live and stream.start_time_ns is None:
            description += " but the computer's"
        super().__init__(
            name=stream.name,
            sample_rate_hz=stream.sample_rate_hz,
            origin=Origin(stream.start_time_ns, stream.frequency_hz),
            is_complex=stream.is_complex,
            is_live=is_live,
            description=description,
            duration_s=duration_s or 0.0,
            tuned_hz=stream.frequency_hz,
        )

    def run(
        self,
        tracker: Any,
        records: record_sink,
        samples: Any,
        on_progress: OnProgress | None,
        removal: Removal | None,
        symbols: Any = None,
    ) -> None:
        graph = gr.top_block()
        source = _StreamSource(self._stream, round(self.duration_s * self.sample_rate_hz) or 2**62)
        connect_tracker(graph, source, tracker, records, samples, removal, symbols, self.monitor)
        flowgraph.run_until_interrupted(
            graph,
            [source, records, samples, symbols],
            lambda: setattr(source, "most_samples", 0),
            on_progress and (lambda: on_progress(source.samples_read)),
        )
        self._stream.clipping.finish()
        if not source.samples_read and self._stream.has_ended:
            raise InputError(f"{self.name} holds no samples")
