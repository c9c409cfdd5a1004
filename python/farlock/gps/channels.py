# SPDX-License-Identifier: GPL-3.0-or-later
"""A search with a channel for each PRN, and what they found."""

import gc
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr
from numpy.typing import NDArray

from ..base.records import Floats, Samples, Track
from ..blocks.flowgraph import SampleCollector
from ..blocks.record_blocks import MessageLog, record_sink
from ..farlock_python import gps_acquisition, gps_channel

ALL_PRNS = tuple(range(1, 33))
BIT_S = 0.02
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


class _Channel:
    def __init__(self, graph: Any, search: Any, block: Any, most_prompts: int) -> None:
        self.records = record_sink()
        self._prompts, self._bits = SampleCollector(most_prompts), blocks.vector_sink_b()
        graph.connect(search, block, self.records)
        graph.connect(
            (block, 1), self._prompts if most_prompts else blocks.null_sink(gr.sizeof_gr_complex)
        )
        graph.connect((block, 2), self._bits)
        graph.msg_connect(block, "events", self.records, "events")

    def data(self) -> tuple[Samples, NDArray[np.uint8], Floats]:
        bits = np.array(self._bits.data(), np.uint8)
        times_s = np.zeros(len(bits))
        for tag in self._bits.tags():
            times_s[tag.offset :] = pmt.to_double(tag.value) + BIT_S * np.arange(
                len(bits) - tag.offset
            )
        return self._prompts.samples(), bits, times_s


class ChannelBank:
    """Adds a search and its channels to a flowgraph. Each takes the settings that it knows."""

    def __init__(
        self,
        graph: Any,
        source: Any,
        sample_rate_hz: float,
        prns: Sequence[int] = ALL_PRNS,
        most_prompts: int = 0,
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
        self._found, self._subframes = MessageLog(), MessageLog()
        graph.connect(source, search)
        graph.msg_connect(search, "found", self._found, "in")
        self._channels: dict[int, _Channel] = {}
        for prn in sorted(set(prns)):
            block = gps_channel(sample_rate_hz, prn=prn, **for_channels)
            self._channels[prn] = _Channel(graph, search, block, most_prompts)
            graph.msg_connect(block, "subframes", self._subframes, "in")

    def satellites(self) -> dict[int, Satellite]:
        """Those that were locked at any time. Call it once the flowgraph has ended."""
        profiles = {found["prn"]: found["profile"] for found in reversed(self._found.messages())}
        satellites = {}
        for prn, channel in self._channels.items():
            track = channel.records.track()
            if track.locked.any():
                subframes = [frame for frame in self._subframes.messages() if frame["prn"] == prn]
                satellites[prn] = Satellite(prn, track, profiles[prn], *channel.data(), subframes)
        return satellites
