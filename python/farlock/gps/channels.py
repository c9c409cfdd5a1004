# SPDX-License-Identifier: GPL-3.0-or-later
"""A search with a channel for each PRN, and what they found."""

import gc
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr
from numpy.typing import NDArray

from ..base.records import Floats, Records, Samples, Track
from ..blocks.flowgraph import SampleCollector
from ..blocks.record_blocks import MessageLog, record_sink, to_event
from ..farlock_python import gps_acquisition, gps_channel
from .rows import RowMerger, joined
from .tally import Tally, ThinnedRows

ALL_PRNS = tuple(range(1, 33))
BIT_S = 0.02
# Rows often come one at a time, and NumPy tallies many as fast as one.
_PARTS_PER_TALLY = 32
DEFAULTS = gps_acquisition.defaults | gps_channel.defaults


@dataclass(frozen=True)
class Satellite:
    prn: int
    track: Track
    search_profile: Floats  # power over the noise at each chip, when it was first found
    prompts: Samples  # one a millisecond while it was followed, if they were kept
    bits: NDArray[np.uint8]  # of either polarity
    bit_times_s: Floats
    subframes: list[dict[str, Any]]


class _Reader(MessageLog):
    """Shows each message to `read`, and keeps none."""

    def __init__(self, read: Callable[[dict[str, Any]], object]) -> None:
        super().__init__()
        self._read = read

    def take(self, message: Any) -> None:
        self._read(pmt.to_python(message))


class _BriefSink(record_sink):
    """Keeps only the first event of each name."""

    def take_event(self, message: Any) -> None:
        event = to_event(message)
        if all(event.name != kept.name for kept in self.events):
            self.events.append(event)


class _Channel:
    """The sinks of one channel. With a merger, rows go there and only a thinned copy stays."""

    def __init__(
        self, graph: Any, block: Any, prn: int, most_prompts: int, merger: RowMerger | None
    ) -> None:
        self.tally = Tally(prn)
        self._merger = merger
        self._thinned = ThinnedRows()
        self._untallied: list[Records] = []
        self._subframes: list[dict[str, Any]] = []
        self.records = _BriefSink(self._pass_on) if merger else record_sink()
        self.records.is_unhurried = merger is not None
        self._prompts = SampleCollector(most_prompts)
        self._bits = blocks.null_sink(gr.sizeof_char) if merger else blocks.vector_sink_b()
        graph.connect(block, self.records)
        graph.connect(
            (block, 1), self._prompts if most_prompts else blocks.null_sink(gr.sizeof_gr_complex)
        )
        graph.connect((block, 2), self._bits)
        graph.msg_connect(block, "events", self.records, "events")

    def _pass_on(self, records: Records) -> None:
        if self._merger and len(records):
            self._merger.add(records)
            self._untallied.append(records)
            if len(self._untallied) == _PARTS_PER_TALLY:
                self._catch_up()

    def _catch_up(self) -> None:
        records, self._untallied = joined(self._untallied), []
        self.tally.add(records)
        self._thinned.add(records)

    def take_subframe(self, subframe: dict[str, Any]) -> None:
        if self._merger:
            self.tally.subframes += 1
        else:
            self._subframes.append(subframe)

    def final_tally(self) -> Tally:
        return replace(self.tally, bits=self._bits.nitems_read(0))

    def track(self) -> Track:
        self._catch_up()
        track = self.records.track()
        return replace(track, records=self._thinned.records) if self._merger else track

    def data(self) -> tuple[Samples, NDArray[np.uint8], Floats, list[dict[str, Any]]]:
        bits = np.array([] if self._merger else self._bits.data(), np.uint8)
        times_s = np.zeros(len(bits))
        for tag in self._bits.tags() if len(bits) else ():
            times_s[tag.offset :] = pmt.to_double(tag.value) + BIT_S * np.arange(
                len(bits) - tag.offset
            )
        return self._prompts.samples(), bits, times_s, self._subframes


class ChannelBank:
    """Adds a search and its channels to a flowgraph. Each takes the settings that it knows.

    `write` gets the rows of all channels as they come, by time and then by PRN. Memory then stays
    flat: the satellites keep a thinned track and no data, and `tallies()` has their figures.
    """

    def __init__(
        self,
        graph: Any,
        source: Any,
        sample_rate_hz: float,
        prns: Sequence[int] = ALL_PRNS,
        most_prompts: int = 0,
        *,
        write: Callable[[Records], None] | None = None,
        **settings: Any,
    ) -> None:
        gc.collect()  # an earlier bank holds a hundred buffers, and the system allows few thousand
        for_channels = {
            key: value for key, value in settings.items() if key in gps_channel.defaults
        }
        for_search = {
            key: value
            for key, value in settings.items()
            if key in gps_acquisition.defaults or key not in for_channels
        }
        search = gps_acquisition(sample_rate_hz, prns=list(prns), **for_search)
        self._merger = RowMerger(prns, write) if write else None
        self._profiles: dict[int, Floats] = {}
        self._channels: dict[int, _Channel] = {}
        profiles, channels = self._profiles, self._channels
        self._found = _Reader(lambda found: profiles.setdefault(found["prn"], found["profile"]))
        self._subframes = _Reader(lambda frame: channels[frame["prn"]].take_subframe(frame))
        graph.connect(source, search)
        graph.msg_connect(search, "found", self._found, "in")
        for prn in sorted(set(prns)):
            block = gps_channel(sample_rate_hz, prn=prn, **for_channels)
            graph.connect(search, block)
            channels[prn] = _Channel(graph, block, prn, most_prompts, self._merger)
            graph.msg_connect(block, "subframes", self._subframes, "in")

    @property
    def sinks(self) -> list[record_sink]:
        """The blocks that keep the errors of `write`."""
        return [channel.records for channel in self._channels.values()]

    def satellites(self) -> dict[int, Satellite]:
        """Those that were locked at any time. Call it once the flowgraph has ended."""
        self._found.messages()
        self._subframes.messages()
        if self._merger:
            self._merger.finish()
        satellites = {}
        for prn, channel in self._channels.items():
            track = channel.track()
            if track.locked.any():
                satellites[prn] = Satellite(prn, track, self._profiles[prn], *channel.data())
        return satellites

    def tallies(self) -> list[Tally]:
        """Of the satellites whose rows went to `write`. Call it after `satellites()`."""
        return [each.final_tally() for each in self._channels.values() if each.tally.locked_rows]
