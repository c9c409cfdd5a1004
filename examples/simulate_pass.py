# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the pass of docs/first-pass.md: pass.sigmf-data, pass.sigmf-meta and candidates.tle.

Three made-up satellites were launched together. BRAVO sends AX.25 frames as BPSK at 1200 Bd, and
the station's radio adds a spur.
"""

import json
from pathlib import Path

from gnuradio import blocks, farlock, gr

RATE_HZ, RADIO_HZ, SENT_HZ, BAUD = 48_000, 437_000_000, 437_001_500, 1200
START, DURATION_S, SITE = "2025-03-02T00:03:00Z", 90, (52.8, 6.4, 10)
ANOMALIES_DEG = {"ALPHA": 34.8, "BRAVO": 35.0, "CHARLIE": 35.3}
FLAG = [0, 1, 1, 1, 1, 1, 1, 0]


def tle(number: int, name: str, anomaly_deg: float) -> str:
    text = f"{name}\n"
    for line in (
        f"1 {number}U 25001A   25061.00000000  .00000000  00000-0  10000-3 0  999",
        f"2 {number}  97.4000 175.0000 0010000   0.0000 {anomaly_deg:8.4f} 15.20000000    1",
    ):
        text += f"{line}{sum(int(each) if each.isdigit() else each == '-' for each in line) % 10}\n"
    return text


def frame_bits(text: str) -> list[int]:
    header = bytes(ord(each) << 1 for each in "CQ    0BRAVO ") + b"\x61\x03\xf0"
    bits, check = [byte >> n & 1 for byte in header + text.encode() for n in range(8)], 0xFFFF
    for bit in bits:
        check = check >> 1 ^ (0x8408 if (check ^ bit) & 1 else 0)
    bits += [~check >> n & 1 for n in range(16)]
    stuffed = "".join(map(str, bits)).replace("11111", "111110")
    return FLAG * BAUD + list(map(int, stuffed)) + FLAG


def symbols(bits: list[int]) -> list[float]:
    """NRZI, and then the scrambler of G3RUH."""
    level, sent = 0, [1] * 17
    for bit in bits:
        level ^= 1 - bit
        sent.append(level ^ sent[-12] ^ sent[-17])
    return [2.0 * each - 1 for each in sent]


def main() -> None:
    orbits = Path("candidates.tle")
    orbits.write_text(
        "".join(tle(99001 + n, *each) for n, each in enumerate(ANOMALIES_DEG.items()))
    )
    curve = farlock.predict(
        orbits, RADIO_HZ, START, DURATION_S, site=SITE, satellite="BRAVO", rest_frequency_hz=SENT_HZ
    )
    bits = [bit for n in range(12) for bit in frame_bits(f"Hello from BRAVO, frame {n}")]
    source = farlock.signal_source(
        RATE_HZ,
        modulation="bpsk",
        symbol_rate_bd=BAUD,
        roll_off=0.35,
        pattern=symbols(bits),
        cn0_dbhz=42,
        frequency_table=curve.table.tolist(),
        spurs=[(-15_000, -5)],
        duration_s=DURATION_S,
    )
    graph, file = gr.top_block(), blocks.file_sink(gr.sizeof_gr_complex, "pass.sigmf-data")
    graph.connect(source, file)
    graph.run()
    file.close()
    metadata = {
        "global": {
            "core:datatype": "cf32_le",
            "core:sample_rate": RATE_HZ,
            "core:version": "1.0.0",
        },
        "captures": [{"core:sample_start": 0, "core:frequency": RADIO_HZ, "core:datetime": START}],
        "annotations": [],
    }
    Path("pass.sigmf-meta").write_text(json.dumps(metadata))


if __name__ == "__main__":
    main()
