# SPDX-License-Identifier: GPL-3.0-or-later
"""The public names of the package."""

from . import _moved
from .arrays.aligner import time_aligner
from .arrays.chain import antenna_array
from .arrays.geometry import read_geometry
from .arrays.solutions import Solutions, solution_dtype, solution_sink
from .base.errors import InputError, InputWarning
from .base.records import RECORD_DTYPE, Description, Lock, Track
from .blocks.picker import signal_picker
from .blocks.record_blocks import record_fields, record_sink
from .farlock_python import (
    acquisition,
    array_combiner,
    array_correlator,
    array_source,
    cross_product_discriminator,
    delay_kalman,
    delay_least_squares,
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
    receiver_bank,
    signal_source,
    tracker,
    ukf_frequency_estimator,
    ukf_tracker,
)
from .gps.tracking import track_gps
from .orbits.curve import doppler_table, predict
from .orbits.fit import Fit, fit
from .orbits.prediction import Prediction, doppler_restorer
from .passes.band import scan
from .passes.survey import survey
from .passes.track import track
from .qt.monitor import array_monitor, monitor
from .radio.steering import radio_steering
from .recordings.source import recording_source
from .reports.signal_list import Signal
from .reports.sinks import sigmf_track_sink, track_file_sink

_moved.register_old_paths()

__all__ = [
    "RECORD_DTYPE",
    "Description",
    "Fit",
    "InputError",
    "InputWarning",
    "Lock",
    "Prediction",
    "Signal",
    "Solutions",
    "Track",
    "acquisition",
    "antenna_array",
    "array_combiner",
    "array_correlator",
    "array_monitor",
    "array_source",
    "cross_product_discriminator",
    "delay_kalman",
    "delay_least_squares",
    "doppler_remover",
    "doppler_restorer",
    "doppler_table",
    "ekf_tracker",
    "ellipsoid_tracker",
    "fit",
    "gps_acquisition",
    "gps_channel",
    "gps_source",
    "grid_tracker",
    "kalman_tracker",
    "monitor",
    "pll_tracker",
    "predict",
    "radio_steering",
    "read_geometry",
    "receiver",
    "receiver_bank",
    "record_fields",
    "record_sink",
    "recording_source",
    "scan",
    "sigmf_track_sink",
    "signal_picker",
    "signal_source",
    "solution_dtype",
    "solution_sink",
    "survey",
    "time_aligner",
    "track",
    "track_file_sink",
    "track_gps",
    "tracker",
    "ukf_frequency_estimator",
    "ukf_tracker",
]
