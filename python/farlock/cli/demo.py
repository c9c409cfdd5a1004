# SPDX-License-Identifier: GPL-3.0-or-later
"""farlock demo"""

import argparse
from pathlib import Path

from ..base.outputs import Outputs
from ..blocks.record_blocks import record_sink
from ..passes.band import Band
from ..passes.chain import make_receiver, stream_recording
from ..recordings.recording import Recording
from ..reports.figures import reserve_picture
from ..reports.scan_picture import draw_scan
from ..reports.signal_list import table_lines
from ..reports.summary import Summary
from ..reports.track_picture import draw_track
from ..simulation.scenarios import crowded_band, deep_space
from ..simulation.trial import Trial, make_samples
from .options import NO_SIGNAL, progress, whole_number

_SETTLED_S = 3.0


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plot",
        metavar="F",
        default="farlock-demo.png",
        help="the scan goes beside it (default %(default)s)",
    )
    parser.add_argument("--seed", type=whole_number(0), default=1)


def _scan(seed: int, outputs: Outputs, path: Path) -> None:
    save_picture = reserve_picture(outputs, path)
    print("\nA spur and five spacecraft in 192 kHz, with nothing stated:", flush=True)
    scenario = crowded_band(seed)
    recording = Recording(make_samples(scenario)[0], scenario.sample_rate_hz)
    band = Band(recording)
    with progress(recording.sample_count, "crowded-band") as show:
        signals, _ = band.run(show)
    save_picture(draw_scan("Simulated crowded band", signals, recording, *band.limits_hz()))
    print("\n".join(table_lines(signals)))
    print(f"Picture    {path}")


def run(options: argparse.Namespace) -> int:
    scenario = deep_space(options.seed)
    with Outputs() as outputs:
        save_picture = reserve_picture(outputs, options.plot)
        print(
            "100 Bd BPSK at 23 dB-Hz, somewhere in 5 MHz and sweeping at up to 800 Hz/s:",
            flush=True,
        )
        samples, truth = make_samples(scenario)
        recording = Recording(samples, scenario.sample_rate_hz)
        sink = record_sink()
        with progress(recording.sample_count, "deep-space") as show:
            stream_recording(
                recording, make_receiver(recording, **scenario.known), sink, None, show
            )
        track = sink.track()
        save_picture(
            draw_track("Simulated deep-space signal, 23 dB-Hz", track, recording, 300.0, truth)
        )
    summary = Summary()
    summary.write(track.records)
    print("\n".join(summary.lines(track.events)))
    if summary.locked_rows:
        print(
            f"Error      {Trial(track, truth).rms_hz(_SETTLED_S):.3f} Hz RMS from the fourth second"
        )
    print(f"Picture    {options.plot}")
    with Outputs() as outputs:
        path = Path(options.plot)
        _scan(options.seed, outputs, path.with_stem(f"{path.stem}-scan"))
    return 0 if summary.locked_rows else NO_SIGNAL
