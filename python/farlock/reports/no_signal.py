# SPDX-License-Identifier: GPL-3.0-or-later
"""What a search that found nothing has covered, and what to try next."""

import math
from typing import Any

from ..base.records import Description
from ..farlock_python import weakest_line

# Es/N0 in dB, from `farlock study modulations`: to be named, and to be held once stated.
LEVELS_DB = {"bpsk": (-1, -8), "gmsk": (3, -3), "qpsk": (5, 1), "oqpsk": (5, 1), "fsk": (9, 5)}
# The coherent test alone would reach this much lower than the ridges that propose to it.
_RIDGE_LOSS_DB = 1.0
_SEARCH_KEYS = (
    "modulation",
    "symbol_rate_bd",
    "deviation_hz",
    "center_hz",
    "span_hz",
    "max_dwell_s",
    "max_rate_hz_per_s",
    "false_alarm_probability",
)
_CALM_RATE_HZ_PER_S = 10.0


def _depths(told: Description, line: tuple[float, float] | None) -> list[str]:
    depths = []
    if line:
        kind = "BPSK" if told.modulation == "bpsk" else "a carrier"
        depths.append(
            f"{kind} down to about {line[0] + _RIDGE_LOSS_DB:.0f} dB-Hz, "
            f"in looks of up to {line[1]:.1f} s"
        )
    if told.modulation == "auto":
        levels = ", ".join(f"{name} {named} dB" for name, (named, _) in LEVELS_DB.items())
        depths.append(f"data down to an Es/N0 of about: {levels}")
    elif not line:
        level_db = LEVELS_DB[told.modulation][bool(told.symbol_rate_bd)]
        depth = f"{told.modulation} down to an Es/N0 of about {level_db} dB"
        if told.symbol_rate_bd:
            depth += f", which is {level_db + 10 * math.log10(told.symbol_rate_bd):.0f} dB-Hz"
        depths.append(depth)
    return depths


def _advice(
    told: Description, settings: dict[str, Any], is_whole_band: bool, predicted: bool
) -> list[str]:
    advice = (
        []
        if settings.get("smooth")
        else ["--smooth, with which a file gives a calm carrier 10 dB deeper"]
    )

    if told.modulation != "auto":
        advice.append("leaving out --modulation and --symbol-rate, to have them found")
    elif not told.symbol_rate_bd:
        advice.append("--modulation and --symbol-rate, which reach 4 to 7 dB deeper")
    if not is_whole_band:
        advice.append("a wider --span, or none")
    if settings["max_rate_hz_per_s"] > _CALM_RATE_HZ_PER_S:
        advice.append(
            "a lower --max-rate, which allows longer looks"
            + ("" if predicted else ", with --predict to remove the Doppler curve")
        )
    else:
        advice.append("a higher --max-rate, if the signal may move faster")
    return [
        *advice,
        "--plot, to see what the band holds, and a check of --format and --sample-rate",
    ]


def search_lines(
    sample_rate_hz: float,
    duration_s: float,
    settings: dict[str, Any],
    predicted: bool,
    is_complex: bool = True,
) -> list[str]:
    """`settings` are the receiver's."""
    told = Description(settings["modulation"], settings["symbol_rate_bd"])
    reach_hz = (settings["span_hz"] or sample_rate_hz) / 2
    low_hz = max(settings["center_hz"] - reach_hz, -sample_rate_hz / 2)
    high_hz = min(settings["center_hz"] + reach_hz, sample_rate_hz / 2)
    keywords = {key: settings[key] for key in _SEARCH_KEYS if key in settings}
    line = weakest_line(max(duration_s, 0.1), sample_rate_hz=sample_rate_hz, **keywords)
    lines = [
        f"Searched   {low_hz:g} to {high_hz:g} Hz{' from the prediction' if predicted else ''} "
        f"for {duration_s:.1f} s, at drifts of up to {settings['max_rate_hz_per_s']:g} Hz/s"
    ]
    is_whole_band = high_hz - low_hz >= sample_rate_hz / 2
    depths = _depths(told, line)
    if settings.get("smooth") and line:
        depths.append("paths through the whole recording: a calm carrier down to about 2 dB-Hz")
    for title, texts in (
        ("Depth", depths),
        ("Try", _advice(told, settings, is_whole_band, predicted)),
    ):
        lines += [f"{'' if n else title:<11}{text}" for n, text in enumerate(texts)]
    if not is_complex:
        lines.append("Audio that was demodulated as FM holds no carrier. Record I and Q, or SSB.")
    return lines
