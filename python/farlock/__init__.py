# SPDX-License-Identifier: GPL-3.0-or-later
"""Find, hold and measure carriers too weak or too fast for ordinary loops."""

from .errors import InputError
from .farlock_python import (
    acquisition,
    cross_product_discriminator,
    doppler_remover,
    ekf_tracker,
    ellipsoid_tracker,
    gps_acquisition,
    gps_channel,
    gps_source,
    grid_tracker,
    kalman_tracker,
    pll_tracker,
    receiver,
    signal_source,
    tracker,
    ukf_frequency_estimator,
    ukf_tracker,
)
from .gps.tracking import track_gps
from .prediction import Prediction, doppler_restorer
from .record_blocks import record_fields, record_sink
from .recordings.source import recording_source
from .records import RECORD_DTYPE, Lock, Track
from .reports.sinks import track_file_sink
from .tracking import track

__all__ = [
    "RECORD_DTYPE",
    "InputError",
    "Lock",
    "Prediction",
    "Track",
    "acquisition",
    "cross_product_discriminator",
    "doppler_remover",
    "doppler_restorer",
    "ekf_tracker",
    "ellipsoid_tracker",
    "gps_acquisition",
    "gps_channel",
    "gps_source",
    "grid_tracker",
    "kalman_tracker",
    "pll_tracker",
    "receiver",
    "record_fields",
    "record_sink",
    "recording_source",
    "signal_source",
    "track",
    "track_file_sink",
    "track_gps",
    "tracker",
    "ukf_frequency_estimator",
    "ukf_tracker",
]
