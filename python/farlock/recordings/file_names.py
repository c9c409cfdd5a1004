# SPDX-License-Identifier: GPL-3.0-or-later
"""What recording programs put in the names of their files."""

import re
from dataclasses import replace
from datetime import UTC, datetime

from ..base.times import NANOSECONDS
from .datatypes import find_datatype
from .layout import Layout

_PATTERNS = (
    # gqrx, SDR#, SDR++ and KiwiSDR, each with the layout of its time.
    (r"gqrx_(?P<time>\d{8}_\d{6})_(?P<frequency>\d+)(_(?P<rate>\d+)_fc)?", "%Y%m%d_%H%M%S"),
    (r"SDRSharp_(?P<time>\d{8}_\d{6})Z_(?P<frequency>\d+)(?P<kilo>k)?Hz", "%Y%m%d_%H%M%S"),
    (
        r"(baseband|audio)_(?P<frequency>\d+)Hz_(?P<time>\d\d-\d\d-\d\d_\d\d-\d\d-\d{4})",
        "%H-%M-%S_%d-%m-%Y",
    ),
    (r"(?P<time>\d{8}T\d{6})Z_(?P<frequency>\d+)_", "%Y%m%dT%H%M%S"),
)


def fill_from_name(layout: Layout) -> None:
    """Fills in what the file's own metadata left open."""
    layout.datatype = layout.datatype or find_datatype(layout.data_path.suffix[1:])
    for pattern, time_layout in _PATTERNS:
        match = re.search(pattern, layout.data_path.name)
        if not match:
            continue
        fields = match.groupdict()
        if fields.get("rate"):
            layout.sample_rate_hz = layout.sample_rate_hz or float(fields["rate"])
            layout.datatype = layout.datatype or find_datatype("cf32_le")
        if layout.captures[0].frequency_hz is None:
            frequency_hz = float(fields["frequency"]) * (1e3 if fields.get("kilo") else 1.0)
            layout.captures[0] = replace(layout.captures[0], frequency_hz=frequency_hz)
        try:
            start = datetime.strptime(fields["time"], time_layout).replace(tzinfo=UTC)
        except ValueError:
            return
        if layout.start_time_ns is None:
            layout.start_time_ns = int(start.timestamp()) * NANOSECONDS
        return
