#!/usr/bin/python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Two sub-arrays, each combined in a process of its own, are joined over ZeroMQ.

On several machines, give each sub-array an address that the joining machine can reach, and clocks
that agree to within the joining array's `max_delay_s`.
"""

import multiprocessing
from multiprocessing.connection import Connection

import numpy as np
from gnuradio import blocks, farlock, gr, zeromq

RATE_HZ = 100e3
ANTENNAS = 4  # in each sub-array
SECONDS = 4


def sub_array(number: int, parent: Connection) -> None:
    source = farlock.array_source(
        RATE_HZ,
        modulation="bpsk",
        symbol_rate_bd=5e3,
        cn0_dbhz=42,
        positions_m=[[50e3 * number + 100 * k, 0, 0] for k in range(ANTENNAS)],
        first_antenna=ANTENNAS * number,
        start_time_s=1.8e9,
    )
    array = farlock.antenna_array(RATE_HZ, ANTENNAS)
    # The stations do not start together.
    late = blocks.skiphead(gr.sizeof_gr_complex, 12345 * number)
    sink = zeromq.push_sink(gr.sizeof_gr_complex, 1, "tcp://127.0.0.1:*", pass_tags=True, hwm=100)
    graph = gr.top_block()
    for port in range(ANTENNAS):
        graph.connect((source, port), (array, port))
    graph.connect(array, late, sink)
    parent.send(sink.last_endpoint())
    graph.run()


def join(addresses: list[str]) -> None:
    graph = gr.top_block()
    aligner = farlock.time_aligner(RATE_HZ, len(addresses))
    array = farlock.antenna_array(RATE_HZ, len(addresses), diagnostics=True)
    for port, address in enumerate(addresses):
        source = zeromq.pull_source(gr.sizeof_gr_complex, 1, address, pass_tags=True, hwm=100)
        graph.connect(source, (aligner, port))
        graph.connect(
            (aligner, port),
            blocks.head(gr.sizeof_gr_complex, int(SECONDS * RATE_HZ)),
            (array, port),
        )
    receiver = farlock.receiver(RATE_HZ, modulation="bpsk", symbol_rate_bd=5e3, keep_dc=True)
    records, solutions = farlock.record_sink(), farlock.solution_sink(len(addresses))
    graph.connect(array, receiver, blocks.null_sink(gr.sizeof_gr_complex))
    graph.connect((receiver, 1), records)
    graph.connect((array, 1), blocks.null_sink(gr.sizeof_float))
    graph.connect((array, 2), solutions)
    graph.run()

    track = records.track()
    print(
        f"Delay left between them: {solutions.solutions()['delay_s'][-1, 1] * RATE_HZ:.2f} samples"
    )
    print(
        f"C/N0 of the sum: {np.median(track['cn0_dbhz'][track.locked]):.1f} "
        "dB-Hz, from 42 at each antenna"
    )


if __name__ == "__main__":
    context = multiprocessing.get_context("spawn")
    pipes = [context.Pipe() for _ in range(2)]
    stations = [
        context.Process(target=sub_array, args=(number, pipe[1]))
        for number, pipe in enumerate(pipes)
    ]
    for station in stations:
        station.start()
    try:
        join([pipe[0].recv() for pipe in pipes])
    finally:
        for station in stations:
            station.kill()
