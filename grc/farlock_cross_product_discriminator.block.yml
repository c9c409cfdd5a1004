id: farlock_cross_product_discriminator
label: Cross-Product Discriminator
category: '[Farlock]'
flags: [python]

parameters:
- id: sample_rate_hz
  label: Sample Rate (Hz)
  dtype: real
  default: samp_rate
- id: modulation
  label: Modulation
  dtype: string
  default: carrier
  options: [carrier, bpsk, cw, pm, qpsk]
  option_labels: [Carrier, BPSK, CW (keyed), PM (residual carrier), QPSK]
- id: symbol_rate_bd
  label: Symbol Rate (Bd)
  dtype: real
  default: 100
  hide: ${ 'none' if modulation == 'bpsk' else 'all' }
- id: stated_rate_bd
  label: Symbol Rate (Bd)
  dtype: real
  default: 0
  hide: ${ 'all' if modulation in ('carrier', 'cw', 'bpsk') else 'none' }
- id: max_rate_hz_per_s
  label: Max Rate (Hz/s)
  dtype: real
  default: 1000
- id: max_jerk_hz_per_s2
  label: Max Jerk (Hz/s^2)
  dtype: real
  default: 1000
- id: lag_s
  label: "Lag (s, 0: auto)"
  dtype: real
  default: 0
  hide: part
- id: start_frequency_hz
  label: Start Frequency (Hz)
  dtype: real
  default: 0
  hide: part
- id: start_rate_hz_per_s
  label: Start Rate (Hz/s)
  dtype: real
  default: 0
  hide: part
- id: start_uncertainty_hz
  label: Start Uncertainty (Hz)
  dtype: real
  default: 250
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- label: products
  domain: stream
  dtype: f64
  vlen: 10
- label: offset
  domain: stream
  dtype: float
  optional: true

asserts:
- ${ 10 <= sample_rate_hz <= 1e9 }
- ${ modulation != 'bpsk' or 4 <= symbol_rate_bd <= sample_rate_hz / 2 }
- ${ 0 <= max_rate_hz_per_s <= 1e6 }
- ${ 0 <= max_jerk_hz_per_s2 <= 1e7 }
- ${ lag_s == 0 or 1e-4 <= lag_s <= 1 }
- ${ abs(start_frequency_hz) <= sample_rate_hz / 2 }
- ${ abs(start_rate_hz_per_s) <= 1e6 }
- ${ start_uncertainty_hz > 0 }

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.cross_product_discriminator(
        sample_rate_hz=${sample_rate_hz},
        modulation=${modulation},
        symbol_rate_bd=${symbol_rate_bd} if ${modulation} == 'bpsk' else ${stated_rate_bd},
        max_rate_hz_per_s=${max_rate_hz_per_s},
        max_jerk_hz_per_s2=${max_jerk_hz_per_s2},
        lag_s=${lag_s},
        start_frequency_hz=${start_frequency_hz},
        start_rate_hz_per_s=${start_rate_hz_per_s},
        start_uncertainty_hz=${start_uncertainty_hz})

documentation: |-
  Removes the chirp of the last hand-over tag, or else of the start settings, and multiplies
  each sum by the conjugate of the one before. The products go to UKF Frequency Estimator.
  'offset' is the frequency offset in Hz from that chirp that each product shows alone.

  Products show the carrier within 1 / (2 lag) of the chirp that is removed. When the carrier
  strays a fifth of that, the block moves the chirp to it, and the products say so. Give it
  the same Max Jerk as the estimator.

file_format: 1
