# SPDX-License-Identifier: GPL-3.0-or-later
"""Track files, written from a flowgraph."""

import math
import threading
import weakref
from pathlib import Path

from gnuradio import gr

from ..base.errors import InputError
from ..base.origin import Origin
from ..base.outputs import Outputs
from ..base.records import RECORD_DTYPE
from ..base.times import parse_time_ns
from ..blocks.record_blocks import record_sink
from ..recordings.sigmf import DATA_SUFFIX, META_SUFFIX
from ..recordings.source import paths_being_read
from ..recordings.writer import SampleWriter
from .tdm import DEFAULT_SPACECRAFT, DEFAULT_STATION
from .track_files import OptionalPath, TrackFiles


def _origin(start_time: str | None, frequency_hz: float | None, shift_hz: float) -> Origin:
    if not math.isfinite(shift_hz):
        raise InputError(f"frequency_shift_hz must be a finite number, not {shift_hz}")
    return Origin(parse_time_ns(start_time) if start_time else None, frequency_hz or None, shift_hz)


def _outputs_of(sink: object) -> Outputs:
    """They stay open as long as the sink lives, since a flowgraph that stops may run again."""
    outputs = Outputs(paths_being_read, live=True)
    weakref.finalize(sink, outputs.close)
    return outputs


class track_file_sink(record_sink):
    """Writes track records as they come, to each of the files that is named.

    The date and the radio frequency come from rx_time and rx_freq, unless they are given here.
    `frequency_shift_hz` is added to that frequency: give it the centre of a translating filter.
    """

    def __init__(
        self,
        csv_path: OptionalPath = None,
        tdm_path: OptionalPath = None,
        doppler_path: OptionalPath = None,
        start_time: str | None = None,
        frequency_hz: float | None = None,
        spacecraft: str = DEFAULT_SPACECRAFT,
        station: str = DEFAULT_STATION,
        gps: bool = False,
        frequency_shift_hz: float = 0.0,
    ) -> None:
        origin = _origin(start_time, frequency_hz, frequency_shift_hz)
        self._outputs = _outputs_of(self)
        self._files = TrackFiles(
            self._outputs, origin, csv_path, tdm_path, doppler_path, spacecraft, station, gps
        )
        super().__init__(self._files.write, origin)

    def close(self) -> None:
        self._files.finish()
        self._outputs.flush()

    def resume(self) -> None:
        self._files.resume()


class sigmf_track_sink(gr.hier_block2):  # type: ignore[misc]
    """Writes samples as SigMF, with their gaps as captures and the records' lock as annotations."""

    def __init__(
        self,
        path: str | Path,
        sample_rate_hz: float,
        carrier_free: bool = True,
        start_time: str | None = None,
        frequency_hz: float | None = None,
        frequency_shift_hz: float = 0.0,
    ) -> None:
        inputs = gr.io_signature.makev(2, 2, [gr.sizeof_gr_complex, RECORD_DTYPE.itemsize])
        super().__init__("sigmf_track_sink", inputs, gr.io_signature(0, 0, 0))
        origin = _origin(start_time, frequency_hz, frequency_shift_hz)
        self._outputs = _outputs_of(self)
        self._files = TrackFiles(self._outputs, origin)
        named = path if Path(path).suffix in (DATA_SUFFIX, META_SUFFIX) else f"{path}{DATA_SUFFIX}"
        self.samples = SampleWriter(self._outputs, named, sample_rate_hz)
        self.records = record_sink(self._files.write, origin)
        self._carrier_free = carrier_free
        self._describing = threading.Lock()
        self.samples.on_close = self.records.on_close = self._part_stopped
        self.connect((self, 0), self.samples)
        self.connect((self, 1), self.records)

    def _part_stopped(self) -> None:
        description = "Carrier moved to 0 Hz" if self._carrier_free else "Samples as received"
        with self._describing:
            if self.samples.has_stopped and self.records.has_stopped:
                self._files.describe(self.samples, description, self._carrier_free)
                self._outputs.flush()
