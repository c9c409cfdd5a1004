#!/usr/bin/python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Find a simulated carrier, hand it to a Kalman tracker, and compare the track with the truth."""

import numpy as np
from gnuradio import blocks, farlock, gr

SAMPLE_RATE_HZ = 48e3

source = farlock.signal_source(
    SAMPLE_RATE_HZ, cn0_dbhz=30, frequency_hz=-7000, rate_hz_per_s=350, duration_s=10
)
search = farlock.acquisition(SAMPLE_RATE_HZ)
tracker = farlock.kalman_tracker(SAMPLE_RATE_HZ, max_jerk_hz_per_s2=10)
records, truth = farlock.record_sink(), farlock.record_sink()

graph = gr.top_block()
graph.connect(source, search, tracker, blocks.null_sink(gr.sizeof_gr_complex))
graph.connect((source, 1), truth)
graph.connect((tracker, 1), records)
graph.msg_connect(tracker, "lost", search, "search")
graph.run()

track = records.track()
error_hz = (track.frequency_hz - truth.track().frequency_hz)[track.locked]
print(f"locked {track.locked.mean():.0%} of the time, {np.sqrt(np.mean(error_hz**2)):.2f} Hz RMS")
