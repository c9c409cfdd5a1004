# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's own modulators and demodulators, as peers."""

from itertools import product
from typing import Any

import numpy as np
from gnuradio import analog, blocks, digital, filter, gr

from ..base.records import Floats, Samples

SAMPLES_A_SYMBOL = 8
_ROLL_OFF = 0.35
_PHASES = 32
# The bandwidths of the FLL, Symbol Sync and the Costas loop, in radians a sample or a symbol.
PSK_SETTINGS = tuple(product((0.0, 0.005, 0.007, 0.01), (0.015, 0.025), (0.01, 0.05, 0.08)))
# The cut-off of the filter before the discriminator in symbol rates, and Symbol Sync's bandwidth.
FSK_SETTINGS = tuple(product((0.45, 0.55, 0.65, 0.8), (0.01, 0.02)))


def _run(source: Any, *chain: Any) -> Any:
    graph = gr.top_block()
    graph.connect(source, *chain)
    graph.run()
    return np.array(chain[-1].data())


def modulate(kind: str, bits: Floats, index: float = 0.5) -> Samples:
    """At 8 samples a symbol, with unit power. `index` is FSK's."""
    if kind in ("gmsk", "fsk"):
        sensitivity = np.pi * index / SAMPLES_A_SYMBOL
        modulator = (
            digital.gmsk_mod(SAMPLES_A_SYMBOL, bt=0.5)
            if kind == "gmsk"
            else digital.gfsk_mod(SAMPLES_A_SYMBOL, sensitivity, bt=0.5)
        )
    else:
        points = digital.constellation_bpsk() if kind == "bpsk" else digital.constellation_qpsk()
        modulator = digital.generic_mod(points.base(), False, SAMPLES_A_SYMBOL, False, _ROLL_OFF)
    source = blocks.vector_source_b(np.packbits(bits > 0).tolist())
    samples = _run(source, modulator, blocks.vector_sink_c())
    if kind == "oqpsk":
        samples = samples.real + 1j * np.roll(samples.imag, SAMPLES_A_SYMBOL // 2)
    return np.asarray(samples / np.sqrt(np.mean(np.abs(samples) ** 2)), np.complex64)


def demodulate_psk(kind: str, samples: Samples, setting: tuple[float, ...]) -> Floats:
    """Band-edge FLL, Symbol Sync with the matched filter, and Costas. The signal has unit power."""
    fll_bandwidth, clock_bandwidth, costas_bandwidth = setting
    taps = filter.firdes.root_raised_cosine(
        _PHASES, _PHASES * SAMPLES_A_SYMBOL, 1.0, _ROLL_OFF, 11 * SAMPLES_A_SYMBOL * _PHASES
    )
    fll = digital.fll_band_edge_cc(
        SAMPLES_A_SYMBOL, _ROLL_OFF, 11 * SAMPLES_A_SYMBOL, fll_bandwidth
    )
    clock = digital.symbol_sync_cc(
        digital.TED_SIGNAL_TIMES_SLOPE_ML,
        SAMPLES_A_SYMBOL,
        clock_bandwidth,
        1.0,
        0.3,
        0.04,
        1,
        None,
        digital.IR_PFB_MF,
        _PHASES,
        taps,
    )
    costas = digital.costas_loop_cc(costas_bandwidth, 2 if kind == "bpsk" else 4)
    chain = [*([fll] if fll_bandwidth else []), clock, costas, blocks.vector_sink_c()]
    symbols = _run(blocks.vector_source_c(samples), *chain)
    return np.asarray(symbols.real if kind == "bpsk" else symbols.view(float), float)


def demodulate_fsk(samples: Samples, index: float, setting: tuple[float, ...]) -> Floats:
    """A filter, the quadrature demodulator, a mean over most of a symbol, and Symbol Sync."""
    cutoff, clock_bandwidth = setting
    taps = filter.firdes.low_pass(1.0, SAMPLES_A_SYMBOL, cutoff, 0.4)
    length = SAMPLES_A_SYMBOL - 1
    clock = digital.symbol_sync_ff(
        digital.TED_GARDNER, SAMPLES_A_SYMBOL, clock_bandwidth, 1.0, 1.0, 0.04, 1
    )
    chain = (
        filter.fir_filter_ccf(1, taps),
        analog.quadrature_demod_cf(SAMPLES_A_SYMBOL / (np.pi * index)),
        filter.fir_filter_fff(1, [1 / length] * length),
        clock,
        blocks.vector_sink_f(),
    )
    return np.asarray(_run(blocks.vector_source_c(samples), *chain), float)
