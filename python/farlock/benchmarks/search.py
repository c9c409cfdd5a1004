# SPDX-License-Identifier: GPL-3.0-or-later
"""The full search and the whole receiver, against real time."""

from collections.abc import Callable, Iterator

from ..record_blocks import record_sink
from ..recordings.recording import Recording
from ..simulation.scenarios import Scenario, deep_space, manoeuvre
from ..simulation.trial import make_samples
from ..streaming import make_receiver, stream_recording
from .timing import Result, best_seconds


def _times_real_time(scenario: Scenario) -> float:
    recording = Recording(make_samples(scenario)[0], scenario.sample_rate_hz)

    def prepare() -> Callable[[], None]:
        return lambda: stream_recording(
            recording, make_receiver(recording, **scenario.known), record_sink()
        )

    return recording.duration_s / best_seconds(prepare)


def measure(scale: float) -> Iterator[Result]:
    # Without a signal the search never ends, and tries every dwell.
    noise = deep_space(1).changed(cn0_dbhz=-50.0, duration_s=10.0 * scale)
    yield Result("deep-space search, on noise", _times_real_time(noise), "x real time")
    yield Result(
        "manoeuvre at 21 dB-Hz",
        _times_real_time(manoeuvre(1).changed(cn0_dbhz=21.0)),
        "x real time",
    )
