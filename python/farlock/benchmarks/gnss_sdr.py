# SPDX-License-Identifier: GPL-3.0-or-later
"""Debian's gnss-sdr as a peer, on a simulated file of 8-bit samples."""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from ..base.records import Floats
from ..simulation.scenarios import Scenario

# Its tracking dump, of which only the sample count and the Doppler shift are read.
_DUMP = np.dtype(
    {
        "names": ["sample", "doppler_hz"],
        "formats": ["<u8", "<f4"],
        "offsets": [28, 40],
        "itemsize": 96,
    }
)

_NO_NETWORK = {
    "GNSS-SDR.telecommand_enabled": False,
    "GNSS-SDR.SUPL_gps_enabled": False,
    "Monitor.enable_monitor": False,
    "AcquisitionMonitor.enable_monitor": False,
    "TrackingMonitor.enable_monitor": False,
    "NavDataMonitor.enable_monitor": False,
    "PVT.enable_monitor": False,
    "PVT.enable_monitor_ephemeris": False,
    "PVT.flag_rtcm_server": False,
    "PVT.output_enabled": False,
}
_RECEIVER = {
    "SignalSource.implementation": "File_Signal_Source",
    "SignalConditioner.implementation": "Signal_Conditioner",
    "Resampler.implementation": "Pass_Through",
    "Acquisition_1C.implementation": "GPS_L1_CA_PCPS_Acquisition",
    "Acquisition_1C.doppler_max": 5000,
    "Acquisition_1C.doppler_step": 250,
    "Acquisition_1C.pfa": 1e-4,
    "Acquisition_1C.max_dwells": 4,
    "Acquisition_1C.blocking": True,
    "Tracking_1C.implementation": "GPS_L1_CA_DLL_PLL_Tracking",
    "Tracking_1C.dump": True,
    "Tracking_1C.dump_mat": False,
    "Tracking_1C.dump_filename": "./channel",
    "TelemetryDecoder_1C.implementation": "GPS_L1_CA_Telemetry_Decoder",
    "Observables.implementation": "Hybrid_Observables",
    "PVT.implementation": "RTKLIB_PVT",
}


def is_installed() -> bool:
    return shutil.which("gnss-sdr") is not None


def _input_settings(path: Path, scenario: Scenario) -> dict[str, Any]:
    rate_hz, is_real = round(scenario.sample_rate_hz), scenario.source["real_samples"]
    settings = {
        "GNSS-SDR.internal_fs_sps": rate_hz // 2 if is_real else rate_hz,
        "SignalSource.filename": path.resolve(),
        "SignalSource.sampling_frequency": rate_hz,
        "SignalSource.item_type": "byte" if is_real else "ibyte",
        "DataTypeAdapter.implementation": "Pass_Through" if is_real else "Ibyte_To_Complex",
        "DataTypeAdapter.item_type": "byte",
        "InputFilter.implementation": "Freq_Xlating_Fir_Filter" if is_real else "Pass_Through",
    }
    return settings | (
        {
            "InputFilter.input_item_type": "byte",
            "InputFilter.output_item_type": "gr_complex",
            "InputFilter.taps_item_type": "float",
            "InputFilter.filter_type": "lowpass",
            "InputFilter.bw": rate_hz / 4.2,
            "InputFilter.tw": rate_hz / 8,
            "InputFilter.sampling_frequency": rate_hz,
            "InputFilter.IF": scenario.source["if_hz"],
            "InputFilter.decimation_factor": 2,
        }
        if is_real
        else {}
    )


def track(
    path: Path, scenario: Scenario, changes: dict[str, Any]
) -> tuple[dict[int, Floats], float]:
    """Rows of time and Doppler for each PRN, and the seconds that it ran. It is told the PRNs."""
    prns = scenario.source["prns"]
    channels = {"Channels_1C.count": len(prns), "Channels.in_acquisition": len(prns)}
    channels |= {f"Channel{k}.satellite": prn for k, prn in enumerate(prns)}
    settings = _RECEIVER | _input_settings(path, scenario) | channels | changes | _NO_NETWORK
    lines = [
        f"{key}={str(value).lower() if isinstance(value, bool) else value}"
        for key, value in settings.items()
    ]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "peer.conf").write_text("\n".join(["[GNSS-SDR]", *lines, ""]))
        start_s = time.perf_counter()
        subprocess.run(
            ["gnss-sdr", "--config_file=peer.conf", f"--log_dir={folder}", "--keyboard=false"],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            check=True,
        )
        seconds = time.perf_counter() - start_s
        dumps = {prn: np.fromfile(folder / f"channel{k}.dat", _DUMP) for k, prn in enumerate(prns)}
    rate_hz = settings["GNSS-SDR.internal_fs_sps"]
    return {
        prn: np.column_stack([dump["sample"] / rate_hz, dump["doppler_hz"]])
        for prn, dump in dumps.items()
    }, seconds
