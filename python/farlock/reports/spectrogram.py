# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording's power over frequency and time, for a picture."""

import numpy as np

from ..base.records import Floats
from ..recordings.layout import capture_at, stored_sample, tuning_hz
from ..recordings.recording import Recording

_COLUMNS = 400
_MOST_SAMPLES = 1 << 25


def spectrogram_db(recording: Recording, low_hz: float, high_hz: float, rows: int = 256) -> Floats:
    """Frequency by time, from as many samples as a fixed budget allows."""
    from scipy import fft

    rate_hz = recording.sample_rate_hz
    total = round(recording.duration_s * rate_hz)
    size = fft.next_fast_len(
        int(
            np.clip(
                rows * rate_hz / max(high_hz - low_hz, 1.0), 16, max(min(total / 80, 1 << 18), 16)
            )
        )
    )
    columns = int(np.clip(min(total / size, _MOST_SAMPLES / size), 1, _COLUMNS))
    segments = int(np.clip(min(total, _MOST_SAMPLES) / columns / (size / 2), 1, 64))
    window = np.hanning(size).astype(np.float32)
    rows_hz = np.linspace(low_hz, high_hz, rows)
    image = np.full((rows, columns), np.nan)
    for column in range(columns):
        count = (segments + 1) * (size // 2) + 1
        first = round((column + 0.5) * total / columns) - count // 2
        number = capture_at(recording.captures, first)
        first, index = stored_sample(recording.captures, first), first
        if first != index - recording.captures[number].dropped_before:
            continue  # inside a gap
        samples = np.nan_to_num(recording.read(first, count), posinf=0.0, neginf=0.0)
        pieces = np.lib.stride_tricks.sliding_window_view(samples, size)[:: size // 2]
        power = (np.abs(fft.fft(pieces * window)).astype(float) ** 2).mean(axis=0)
        retune_hz = tuning_hz(recording.captures, number)
        image[:, column] = np.interp(
            rows_hz - retune_hz,
            fft.fftshift(fft.fftfreq(size, 1 / rate_hz)),
            fft.fftshift(power),
            np.nan,
            np.nan,
        )
    return 10 * np.log10(image + 1e-30)
