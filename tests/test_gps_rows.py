# SPDX-License-Identifier: GPL-3.0-or-later
"""farlock gps writes rows as they come, and keeps few of them."""

import io

import numpy as np
from gnuradio import farlock, gr
from gnuradio.farlock.base.records import RECORD_DTYPE
from gnuradio.farlock.blocks import flowgraph
from gnuradio.farlock.gps import report
from gnuradio.farlock.gps.channels import ChannelBank
from gnuradio.farlock.gps.tally import MOST_ROWS_KEPT, ThinnedRows
from gnuradio.farlock.reports.track_csv import CsvWriter
from support import ArraySource, noise
from test_gps import satellite

RATE_HZ = 2.1e6


def test_the_csv_and_the_table_are_those_of_the_whole_tracks(command, tmp_path):
    """PRN 5 begins late, and PRN 7 never."""
    samples = satellite(9, RATE_HZ, 0.8, 900.0, 42) + noise(1_680_000)
    samples += satellite(5, RATE_HZ, 0.8, -500.0, 42) * (np.arange(len(samples)) > 250_000)
    samples.astype("F").tofile(path := tmp_path / "a.cf32")
    found = farlock.track_gps(
        path, RATE_HZ, format="cf32_le", prns=[5, 7, 9], max_doppler_hz=1e3, interval_s=0.01
    ).values()
    CsvWriter(whole := io.StringIO(), gps=True).write(report.rows_by_time(found))
    table = "\n".join(report.table_lines(found)) + "\n"
    assert "0.050000,,,,,,none,5," in whole.getvalue()

    options = "--format cf32_le --sample-rate 2.1M --prn 5,7,9 --max-doppler 1k --interval 0.01"
    assert command("gps", path, *options.split(), "--csv", "a.csv").stdout == table
    assert (tmp_path / "a.csv").read_text() == whole.getvalue()
    piped = command("gps", path, *options.split(), "--csv", "/dev/stdout").stdout
    lines = whole.getvalue().splitlines(keepends=True)
    assert piped == "".join(line for line in lines if ",none," not in line) + table


def test_rows_come_while_the_samples_do_and_are_not_kept():
    samples = satellite(9, RATE_HZ, 2.0, 900.0, 42) + noise(4_200_000)
    graph, source, lags_s, counts = gr.top_block(), ArraySource(samples), [], []

    def write(rows):
        counts.append(len(rows))
        lags_s.extend(source.done / RATE_HZ - rows["time_whole_s"] - rows["time_fraction_s"])

    settings = {"max_doppler_hz": 1e3, "interval_s": 2e-4}
    bank = ChannelBank(graph, source, RATE_HZ, [7, 9], write=write, **settings)
    flowgraph.run(graph, [source, *bank.sinks])
    assert len(bank.satellites()[9].track) <= MOST_ROWS_KEPT
    assert sum(counts) == 20_000
    assert max(lags_s) < 1.0
    assert [tally.rows for tally in bank.tallies()] == [10_000]


def test_thinning_keeps_a_brief_lock():
    rows, thinned = np.zeros(50_000, RECORD_DTYPE), ThinnedRows()
    rows["time_whole_s"], rows["lock"][7] = np.arange(len(rows)), 1
    for part in np.array_split(rows, 77):
        thinned.add(part)
    assert list(thinned.records["time_whole_s"]) == [0, 7, *range(32, 50_000, 32)]


def test_a_full_disk_is_an_error(command, tmp_path):
    noise(100_000).astype("F").tofile(tmp_path / "a.cf32")
    options = "--format cf32_le --sample-rate 2.1M --prn 9 --max-doppler 0 --csv /dev/full"
    assert "cannot write" in command("gps", "a.cf32", *options.split(), status=2).stderr
