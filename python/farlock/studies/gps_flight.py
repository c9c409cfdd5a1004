# SPDX-License-Identifier: GPL-3.0-or-later
"""The lowest C/N0 at which the flight is held, beside gnss-sdr on the same files."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from ..base.outputs import Outputs
from ..base.records import Floats, Records, Track
from ..benchmarks import gnss_sdr
from ..gps.tracking import track_gps
from ..simulation.files import write_scenario
from ..simulation.scenarios import Scenario, gps_flight
from ..simulation.trial import LOST_HZ
from .study import Study, share

RUNS = 2
LEVELS_DBHZ = (36.0, 34.0, 32.0, 30.0, 28.0, 27.0, 26.0, 25.0, 24.0)
_PRNS = (3, 7, 10, 14, 18, 22, 26, 31)
# The peer needs the rest before the launch to find its satellites, and skips the file's end.
_JUDGED_S = (9.0, 99.0)


def _peer(pll_hz: float, fll_hz: float, periods: int) -> dict[str, Any]:
    """A long search and a third-order loop, without lock detectors, so it never gives up."""
    search = {
        "coherent_integration_time_ms": 4,
        "max_dwells": 25,
        "doppler_step": 125,
        "pfa": 1e-5,
        "make_two_steps": True,
        "second_nbins": 5,
        "second_doppler_step": 30,
    }
    loop = {
        "pll_filter_order": 3,
        "pll_bw_hz": pll_hz,
        "pll_bw_narrow_hz": pll_hz,
        "fll_bw_hz": fll_hz or 1,
        "enable_fll_pull_in": fll_hz > 0,
        "enable_fll_steady_state": fll_hz > 0,
        "pull_in_time_s": 1,
        "extend_correlation_symbols": periods,
        "dll_bw_hz": 1,
        "dll_bw_narrow_hz": 1,
        "early_late_space_chips": 0.5,
        "early_late_space_narrow_chips": 0.5,
        "cn0_min": 1,
        "carrier_lock_th": -1,
        "max_lock_fail": 10**6,
        "max_carrier_lock_fail": 10**6,
        "bit_synchronization_time_limit_s": 1000,
    }
    return {f"Acquisition_1C.{key}": value for key, value in search.items()} | {
        f"Tracking_1C.{key}": value for key, value in loop.items()
    }


# The best of some fifty settings, on a short flight with another seed.
PEER_SETTINGS = {
    "gnss-sdr, PLL 20 Hz, FLL 12 Hz, 1 ms": _peer(20, 12, 1),
    "gnss-sdr, PLL 10 Hz, FLL 12 Hz, 4 ms": _peer(10, 12, 4),
}


def flight(cn0_dbhz: float, seed: int) -> Scenario:
    """Every satellite sees the whole motion, so each is one run."""
    return gps_flight(seed, cn0_dbhz, _PRNS).changed(motion_shares=[1.0, -1.0] * (len(_PRNS) // 2))


def is_held(rows: Floats, truth: Track, judged_s: tuple[float, float] = _JUDGED_S) -> bool:
    """Whether rows of time and Doppler cover every row of the truth, and none is far off."""
    judged = (truth.time_s >= judged_s[0]) & (truth.time_s <= judged_s[1])
    if len(rows) == 0:
        return False
    nearest = rows[
        np.minimum(np.searchsorted(rows[:, 0], truth.time_s[judged] - 1e-6), len(rows) - 1)
    ]
    late = np.abs(nearest[:, 0] - truth.time_s[judged]) > 0.05
    return not (late | (np.abs(nearest[:, 1] - truth.frequency_hz[judged]) > LOST_HZ)).any()


def _rows(name: str, path: Path, scenario: Scenario) -> dict[int, Floats]:
    if name in PEER_SETTINGS:
        return gnss_sdr.track(path, scenario, PEER_SETTINGS[name])[0]
    tracks = {prn: found.track for prn, found in track_gps(path, prns=_PRNS, tracker=name).items()}
    return {
        prn: np.column_stack([track.time_s, track.frequency_hz])[track.locked]
        for prn, track in tracks.items()
    }


def _fly(names: list[str], cn0_dbhz: float, seed: int) -> list[list[bool]]:
    scenario = flight(cn0_dbhz, seed)
    kept: list[Records] = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "flight.sigmf-data")
        with Outputs() as outputs:
            write_scenario(outputs, path, scenario, kept.append)
        results = [_rows(name, path, scenario) for name in names]
    truth = np.concatenate(kept)
    return [
        [
            is_held(rows.get(prn, np.empty((0, 2))), Track(truth[truth["prn"] == prn]))
            for prn in _PRNS
        ]
        for rows in results
    ]


def run(study: Study) -> None:
    names = ["auto", *(PEER_SETTINGS if gnss_sdr.is_installed() else [])]
    rows = []
    for cn0_dbhz in LEVELS_DBHZ:
        held = study.repeat(_fly, names, cn0_dbhz).swapaxes(0, 1)
        rows += [
            (name, cn0_dbhz, share(flags.ravel())) for name, flags in zip(names, held, strict=True)
        ]
        names = [name for name, flags in zip(names, held, strict=True) if flags.mean() > 0.5]
        if not names:
            break
    title = f"Flights held, {len(_PRNS)} satellites a run, down to where half are lost"
    study.table("held", title, ("receiver", "dB-Hz", "held"), sorted(rows, key=lambda row: row[0]))
