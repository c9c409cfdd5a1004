# SPDX-License-Identifier: GPL-3.0-or-later
# Each block's `defaults` has the values that its keywords take when they are left out.
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

RECORD_SIZE: int
MOST_ANTENNAS: int
MODULATIONS: dict[str, dict[str, Any]]  # by name: what each has, and its ambiguity_cycles

def weakest_line(duration_s: float, **settings: Any) -> tuple[float, float] | None: ...
def solution_size(antennas: int) -> int: ...
def ca_code(prn: int) -> list[float]: ...
def simulated_subframe(seed: int, prn: int, number: int) -> list[int]: ...

class ClockChange:
    gap_s: float
    rate_changed: bool
    clock_set: bool
    warning: str

def is_resampled(block: Any, port: int) -> bool: ...

class StreamClock:
    sample_rate_hz: float
    def __init__(self, sample_rate_hz: float) -> None: ...
    def apply(
        self,
        offset: int,
        time: tuple[float, float] | None,
        sample_rate_hz: float | None,
        elapsed_s: float | None,
        resampled: bool,
    ) -> ClockChange: ...
    def time_s(self, offset: int) -> float: ...

class _Block:
    defaults: ClassVar[dict[str, Any]]
    def __getattr__(self, name: str) -> Any: ...  # GNU Radio's own methods

class tracker(_Block):
    def set_max_rate_hz_per_s(self, value: float) -> None: ...
    def set_max_jerk_hz_per_s2(self, value: float) -> None: ...

class loop_source(_Block):
    def __init__(self, rows: Any, laps: int) -> None: ...

class null_sink(_Block):
    def __init__(self, item_bytes: int) -> None: ...

class spectrum_tap(_Block):
    def __init__(self, bins: int, frames: int, slot_samples: int) -> None: ...
    def take(self) -> list[tuple[int, Any]]: ...

class symbol_tap(_Block):
    def __init__(self, most: int) -> None: ...
    def latest(self) -> Any: ...

def decode_integers(raw: Any, out: Any, bits: int, is_signed: bool) -> None: ...

class signal_source(_Block):
    def __init__(
        self,
        sample_rate_hz: float,
        *,
        modulation: str = ...,
        symbol_rate_bd: float = ...,
        subcarrier_hz: float = ...,
        modulation_index_rad: float = ...,
        cn0_dbhz: float = ...,
        amplitude: float = ...,
        phase_walk_rad2_per_s: float = ...,
        phase_jitter_rad: float = ...,
        outliers_per_s: float = ...,
        outlier_db: float = ...,
        fades: Sequence[Sequence[float]] = ...,
        duration_s: float = ...,
        seed: int = ...,
        roll_off: float = ...,
        pattern: Sequence[float] = ...,
        bursts: Sequence[Sequence[float]] = ...,
        spurs: Sequence[Sequence[float]] = ...,
        impulses_per_s: float = ...,
        impulse_s: float = ...,
        impulse_db: float = ...,
        gains: Sequence[Sequence[float]] = ...,
        subcarrier_shape: str = ...,
        deviation_hz: float = ...,
        gaussian_bt: float = ...,
        words_per_minute: float = ...,
        preamble_s: float = ...,
        frequency_hz: float = ...,
        rate_hz_per_s: float = ...,
        phase_cycles: float = ...,
        jerk_segments: Sequence[Sequence[float]] = ...,
        frequency_table: Sequence[Sequence[float]] = ...,
        interval_s: float = ...,
        smooth: bool = ...,
    ) -> None: ...

class acquisition(_Block):
    def __init__(
        self,
        sample_rate_hz: float,
        *,
        modulation: str = ...,
        symbol_rate_bd: float = ...,
        max_rate_hz_per_s: float = ...,
        max_jerk_hz_per_s2: float = ...,
        keep_dc: bool = ...,
        live: bool = ...,
        subcarrier_hz: float = ...,
        deviation_hz: float = ...,
        center_hz: float = ...,
        span_hz: float = ...,
        false_alarm_probability: float = ...,
        max_dwell_s: float = ...,
        spurs_hz: Sequence[float] = ...,
    ) -> None: ...
    def set_center_hz(self, value: float) -> None: ...
    def set_span_hz(self, value: float) -> None: ...
    def set_max_rate_hz_per_s(self, value: float) -> None: ...

class receiver(tracker):
    def __init__(
        self,
        sample_rate_hz: float,
        *,
        modulation: str = ...,
        symbol_rate_bd: float = ...,
        max_rate_hz_per_s: float = ...,
        max_jerk_hz_per_s2: float = ...,
        keep_dc: bool = ...,
        live: bool = ...,
        subcarrier_hz: float = ...,
        deviation_hz: float = ...,
        center_hz: float = ...,
        span_hz: float = ...,
        false_alarm_probability: float = ...,
        max_dwell_s: float = ...,
        spurs_hz: Sequence[float] = ...,
        interval_s: float = ...,
        smooth: bool = ...,
        tracker: str = ...,
    ) -> None: ...
    def set_center_hz(self, value: float) -> None: ...
    def set_span_hz(self, value: float) -> None: ...
    def set_tracker(self, name: str) -> None: ...
    @staticmethod
    def tracker_names() -> list[str]: ...

class receiver_bank(_Block):
    def __init__(
        self,
        sample_rate_hz: float,
        *,
        modulation: str = ...,
        symbol_rate_bd: float = ...,
        max_rate_hz_per_s: float = ...,
        max_jerk_hz_per_s2: float = ...,
        keep_dc: bool = ...,
        live: bool = ...,
        subcarrier_hz: float = ...,
        deviation_hz: float = ...,
        center_hz: float = ...,
        span_hz: float = ...,
        false_alarm_probability: float = ...,
        max_dwell_s: float = ...,
        spurs_hz: Sequence[float] = ...,
        interval_s: float = ...,
        smooth: bool = ...,
        tracker: str = ...,
        max_channels: int = ...,
    ) -> None: ...
    def naming_work(self) -> float: ...

class kalman_tracker(tracker):
    def __init__(
        self,
        sample_rate_hz: float,
        *,
        modulation: str = ...,
        symbol_rate_bd: float = ...,
        max_rate_hz_per_s: float = ...,
        max_jerk_hz_per_s2: float = ...,
        keep_dc: bool = ...,
        live: bool = ...,
        subcarrier_hz: float = ...,
        deviation_hz: float = ...,
        start_frequency_hz: float = ...,
        start_rate_hz_per_s: float = ...,
        start_uncertainty_hz: float = ...,
        pull_in: bool = ...,
        interval_s: float = ...,
        smooth: bool = ...,
        mode: str = ...,
        bandwidth_hz: float = ...,
        epoch_s: float = ...,
        measurement_variance_scale: float = ...,
        forgetting_factor: float = ...,
        weight_base: float = ...,
        innovation_weight: bool = ...,
    ) -> None: ...

class pll_tracker(tracker):
    def __init__(
        self,
        sample_rate_hz: float,
        *,
        modulation: str = ...,
        symbol_rate_bd: float = ...,
        max_rate_hz_per_s: float = ...,
        max_jerk_hz_per_s2: float = ...,
        keep_dc: bool = ...,
        live: bool = ...,
        subcarrier_hz: float = ...,
        deviation_hz: float = ...,
        start_frequency_hz: float = ...,
        start_rate_hz_per_s: float = ...,
        start_uncertainty_hz: float = ...,
        pull_in: bool = ...,
        interval_s: float = ...,
        smooth: bool = ...,
        bandwidth_hz: float = ...,
        fll_bandwidth_hz: float = ...,
    ) -> None: ...

class grid_tracker(tracker):
    def __init__(
        self,
        sample_rate_hz: float,
        *,
        modulation: str = ...,
        symbol_rate_bd: float = ...,
        max_rate_hz_per_s: float = ...,
        max_jerk_hz_per_s2: float = ...,
        keep_dc: bool = ...,
        live: bool = ...,
        subcarrier_hz: float = ...,
        deviation_hz: float = ...,
        start_frequency_hz: float = ...,
        start_rate_hz_per_s: float = ...,
        start_uncertainty_hz: float = ...,
        pull_in: bool = ...,
        interval_s: float = ...,
        smooth: bool = ...,
        coherent: bool = ...,
    ) -> None: ...

class ukf_tracker(tracker):
    def __init__(
        self,
        sample_rate_hz: float,
        *,
        modulation: str = ...,
        symbol_rate_bd: float = ...,
        max_rate_hz_per_s: float = ...,
        max_jerk_hz_per_s2: float = ...,
        keep_dc: bool = ...,
        live: bool = ...,
        subcarrier_hz: float = ...,
        deviation_hz: float = ...,
        start_frequency_hz: float = ...,
        start_rate_hz_per_s: float = ...,
        start_uncertainty_hz: float = ...,
        pull_in: bool = ...,
        interval_s: float = ...,
        smooth: bool = ...,
        variant: str = ...,
        bandwidth_hz: float = ...,
        lag_s: float = ...,
        fixed_bandwidth: bool = ...,
    ) -> None: ...

class ekf_tracker(tracker):
    def __init__(
        self,
        sample_rate_hz: float,
        *,
        modulation: str = ...,
        symbol_rate_bd: float = ...,
        max_rate_hz_per_s: float = ...,
        max_jerk_hz_per_s2: float = ...,
        keep_dc: bool = ...,
        live: bool = ...,
        subcarrier_hz: float = ...,
        deviation_hz: float = ...,
        start_frequency_hz: float = ...,
        start_rate_hz_per_s: float = ...,
        start_uncertainty_hz: float = ...,
        pull_in: bool = ...,
        interval_s: float = ...,
        smooth: bool = ...,
        amplitude_method: str = ...,
        amplitude: float = ...,
        fading_factor: float = ...,
        acceleration_density_hz2_per_s: float = ...,
        epoch_s: float = ...,
        rate_aid: bool = ...,
    ) -> None: ...

class ellipsoid_tracker(tracker):
    def __init__(
        self,
        sample_rate_hz: float,
        *,
        modulation: str = ...,
        symbol_rate_bd: float = ...,
        max_rate_hz_per_s: float = ...,
        max_jerk_hz_per_s2: float = ...,
        keep_dc: bool = ...,
        live: bool = ...,
        subcarrier_hz: float = ...,
        deviation_hz: float = ...,
        start_frequency_hz: float = ...,
        start_rate_hz_per_s: float = ...,
        start_uncertainty_hz: float = ...,
        pull_in: bool = ...,
        interval_s: float = ...,
        smooth: bool = ...,
        criterion: str = ...,
        phase_bound_deg: float = ...,
        epoch_s: float = ...,
    ) -> None: ...

class cross_product_discriminator(_Block):
    def __init__(
        self,
        sample_rate_hz: float,
        *,
        modulation: str = ...,
        symbol_rate_bd: float = ...,
        max_rate_hz_per_s: float = ...,
        max_jerk_hz_per_s2: float = ...,
        keep_dc: bool = ...,
        live: bool = ...,
        subcarrier_hz: float = ...,
        deviation_hz: float = ...,
        start_frequency_hz: float = ...,
        start_rate_hz_per_s: float = ...,
        start_uncertainty_hz: float = ...,
        pull_in: bool = ...,
        lag_s: float = ...,
    ) -> None: ...

class ukf_frequency_estimator(_Block):
    def __init__(
        self,
        *,
        variant: str = ...,
        max_jerk_hz_per_s2: float = ...,
        interval_s: float = ...,
        smooth: bool = ...,
    ) -> None: ...

class doppler_remover(_Block):
    def __init__(
        self,
        sample_rate_hz: float,
        *,
        frequency_table: Sequence[Sequence[float]] = ...,
        keep_dc: bool = ...,
    ) -> None: ...

class gps_source(_Block):
    def __init__(
        self,
        sample_rate_hz: float,
        *,
        if_hz: float = ...,
        real_samples: bool = ...,
        prns: Sequence[int] = ...,
        cn0s_dbhz: Sequence[float] = ...,
        dopplers_hz: Sequence[float] = ...,
        code_phases_chips: Sequence[float] = ...,
        motion_shares: Sequence[float] = ...,
        duration_s: float = ...,
        seed: int = ...,
        tones: Sequence[Sequence[float]] = ...,
        frequency_hz: float = ...,
        rate_hz_per_s: float = ...,
        phase_cycles: float = ...,
        jerk_segments: Sequence[Sequence[float]] = ...,
        frequency_table: Sequence[Sequence[float]] = ...,
        interval_s: float = ...,
        smooth: bool = ...,
    ) -> None: ...

class gps_acquisition(_Block):
    def __init__(
        self,
        sample_rate_hz: float,
        *,
        if_hz: float = ...,
        max_rate_hz_per_s: float = ...,
        max_jerk_hz_per_s2: float = ...,
        live: bool = ...,
        prns: Sequence[int] = ...,
        real_input: bool = ...,
        max_doppler_hz: float = ...,
        max_dwell_s: float = ...,
        repeat_s: float = ...,
        false_alarm_probability: float = ...,
    ) -> None: ...

class gps_channel(_Block):
    def __init__(
        self,
        sample_rate_hz: float,
        *,
        if_hz: float = ...,
        max_rate_hz_per_s: float = ...,
        max_jerk_hz_per_s2: float = ...,
        live: bool = ...,
        prn: int = ...,
        interval_s: float = ...,
        smooth: bool = ...,
        tracker: str = ...,
    ) -> None: ...

class array_source(_Block):
    def __init__(
        self,
        sample_rate_hz: float,
        *,
        modulation: str = ...,
        symbol_rate_bd: float = ...,
        subcarrier_hz: float = ...,
        modulation_index_rad: float = ...,
        cn0_dbhz: float = ...,
        amplitude: float = ...,
        phase_walk_rad2_per_s: float = ...,
        phase_jitter_rad: float = ...,
        outliers_per_s: float = ...,
        outlier_db: float = ...,
        fades: Sequence[Sequence[float]] = ...,
        duration_s: float = ...,
        seed: int = ...,
        roll_off: float = ...,
        pattern: Sequence[float] = ...,
        bursts: Sequence[Sequence[float]] = ...,
        spurs: Sequence[Sequence[float]] = ...,
        impulses_per_s: float = ...,
        impulse_s: float = ...,
        impulse_db: float = ...,
        gains: Sequence[Sequence[float]] = ...,
        subcarrier_shape: str = ...,
        deviation_hz: float = ...,
        gaussian_bt: float = ...,
        words_per_minute: float = ...,
        preamble_s: float = ...,
        positions_m: Sequence[Sequence[float]] = ...,
        carrier_hz: float = ...,
        azimuth_deg: float = ...,
        elevation_deg: float = ...,
        azimuth_rate_deg_per_s: float = ...,
        elevation_rate_deg_per_s: float = ...,
        gains_db: Sequence[float] = ...,
        noises_db: Sequence[float] = ...,
        cable_delays_s: Sequence[float] = ...,
        phase_drifts_hz: Sequence[float] = ...,
        antenna_walk_rad2_per_s: float = ...,
        first_antenna: int = ...,
        start_time_s: float = ...,
        frequency_hz: float = ...,
        rate_hz_per_s: float = ...,
        phase_cycles: float = ...,
        jerk_segments: Sequence[Sequence[float]] = ...,
        frequency_table: Sequence[Sequence[float]] = ...,
        interval_s: float = ...,
        smooth: bool = ...,
    ) -> None: ...

class array_correlator(_Block):
    def __init__(
        self,
        sample_rate_hz: float,
        *,
        antennas: int = ...,
        max_delay_s: float = ...,
        interval_s: float = ...,
        keep_dc: bool = ...,
        live: bool = ...,
        center_hz: float = ...,
        span_hz: float = ...,
        max_drift_hz: float = ...,
        null_interferers: bool = ...,
    ) -> None: ...

class delay_least_squares(_Block):
    def __init__(
        self,
        *,
        positions_m: Sequence[Sequence[float]] = ...,
        cable_delays_s: Sequence[float] = ...,
        dimensions: int = ...,
        common_offset: bool = ...,
        position_sigma_m: float = ...,
        reject_sigmas: float = ...,
    ) -> None: ...

class delay_kalman(_Block):
    def __init__(self, *, antennas: int = ..., carrier_hz: float = ...) -> None: ...

class array_combiner(_Block):
    def __init__(self, *, antennas: int = ..., null_interferers: bool = ...) -> None: ...

class _Filter:
    def __getattr__(self, name: str) -> Any: ...
    def __setattr__(self, name: str, value: Any) -> None: ...

class AdaptiveKalman(_Filter):
    def __init__(self, covariance: Any, **settings: Any) -> None: ...

class ProductKalman(_Filter):
    def __init__(self, variant: str = "simplified") -> None: ...

class AmplitudeEkf(_Filter): ...

class Ellipsoid(_Filter):
    def __init__(self, criterion: str = "trace") -> None: ...

def remove_path(
    samples: Any,
    sample_rate_hz: float,
    cycles: Any,
    frequencies_hz: Any,
    spacing: int,
    dc: complex,
    levels: bool,
) -> None: ...
def narrow(samples: Any, decimation: int) -> NDArray[np.complex64]: ...
def fit_phases(
    cycles: Any, weights: Any, may_jump: Any, frequencies: Any, row_steps: float
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64], float]: ...

class PathSearch:
    rate_step_cycles: ClassVar[float]
    def __init__(
        self,
        step_s: float,
        block_values: int,
        reach_hz: float,
        half_rates: int,
        max_jerk_hz_per_s2: float,
        threshold_nats: float,
    ) -> None: ...
    def add(self, values: Any) -> list[list[float]]: ...

class PathGrid:
    def __init__(
        self,
        block_s: float,
        block_values: int,
        max_rate_hz_per_s: float,
        max_jerk_hz_per_s2: float,
        jerk_starts: float,
        half_frequencies: int,
        most_half_rates: int,
        start: Sequence[float],
        start_snr: float,
        ends: float,
    ) -> None: ...
    def window(self) -> tuple[float, float, float]: ...
    def add(self, values: Any) -> float: ...
    def finish(self) -> list[list[float]]: ...
