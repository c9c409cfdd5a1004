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
  label: "Symbol Rate (Bd, one rail)"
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
  category: Advanced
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
  category: Advanced
  dtype: real
  default: 0
  hide: part
- id: start_uncertainty_hz
  label: Start Uncertainty (Hz)
  category: Advanced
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
  Removes the chirp of the last hand-over tag, or else of the start settings, and multiplies each
  sum by the conjugate of the one before. When the carrier strays a fifth of the range, the chirp
  is moved to it. Give UKF Frequency Estimator the same Max Jerk.

  Input: 'in' takes complex samples, at any scale.

  Output: 'products' goes to UKF Frequency Estimator. 'offset' is the distance in Hz from the
  chirp that each product shows alone.

  Sample Rate (Hz): That of this block's own input or output, after any filter. Start from the
  variable samp_rate.

  Modulation: What the signal is. It takes lines, BPSK and QPSK. Start from Carrier.

  Symbol Rate (Bd): Symbols a second. The true rate may be 0.5 % off. Start from the rate in the
  craft's data sheet.

  Symbol Rate (Bd, one rail): Symbols a second on one rail. Start from the rate in the craft's
  data sheet.

  Max Rate (Hz/s): A bound on how fast the frequency changes. A lower one finds weaker signals.
  Start from 1000 for a low orbit, 20 for the Moon and 1 for deep space.

  Max Jerk (Hz/s^2): A bound on how fast that rate itself changes. A lower one gives less noise.
  Start from 20 for a low orbit, 1 for the Moon and 0.001 for deep space, or 1000 if an engine may
  fire.

  Lag (s, 0: auto): The time between the two sums of a cross product. The range is 1 / (2 lag)
  each side. Start from 0.

  Start Frequency (Hz): Where the carrier is looked for until a hand-over tag comes. Start from 0.

  Start Rate (Hz/s): How fast its frequency is then expected to change. Start from 0.

  Start Uncertainty (Hz): How far Start Frequency may be off. Start from 250.

file_format: 1
