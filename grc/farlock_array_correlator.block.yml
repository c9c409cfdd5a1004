id: farlock_array_correlator
label: Array Correlator
category: '[Farlock]/Array'
flags: [python]

parameters:
- id: sample_rate_hz
  label: Sample Rate (Hz)
  dtype: real
  default: samp_rate
- id: antennas
  label: Antennas
  dtype: int
  default: 4
- id: max_delay_s
  label: "Max Delay (s, 0: auto)"
  dtype: real
  default: 0
  hide: part
- id: interval_s
  label: "Interval (s, 0: auto)"
  dtype: real
  default: 0
  hide: part
- id: keep_dc
  label: Keep DC
  category: Advanced
  dtype: bool
  default: 'False'
  hide: part
- id: live
  label: Live Source
  dtype: bool
  default: 'False'
  hide: part
- id: center_hz
  label: Center (Hz)
  dtype: real
  default: 0
  hide: part
- id: span_hz
  label: "Span (Hz, 0: all)"
  dtype: real
  default: 0
  hide: part
- id: max_drift_hz
  label: "Max Drift (Hz, 0: none)"
  category: Advanced
  dtype: real
  default: 0
  hide: part
- id: null_interferers
  label: Null Interferers
  dtype: bool
  default: 'False'
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex
  multiplicity: ${ antennas }

outputs:
- label: solutions
  domain: stream
  dtype: f64
  vlen: ${ 8 * 2 ** (antennas + 1).bit_length() }

asserts:
- ${ 10 <= sample_rate_hz <= 1e9 }
- ${ 2 <= antennas <= 1022 }
- ${ 0 <= max_delay_s <= 32768 / sample_rate_hz }
- ${ 0 <= interval_s <= 30 }
- ${ abs(center_hz) <= sample_rate_hz / 2 }
- ${ 0 <= span_hz <= sample_rate_hz }
- ${ center_hz == 0 or span_hz > 0 }
- ${ 0 <= max_drift_hz <= sample_rate_hz / 512 }
- ${ antennas <= 64 or not null_interferers }

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.array_correlator(
        sample_rate_hz=${sample_rate_hz},
        antennas=${antennas},
        max_delay_s=${max_delay_s},
        interval_s=${interval_s},
        keep_dc=${keep_dc},
        live=${live},
        center_hz=${center_hz},
        span_hz=${span_hz},
        max_drift_hz=${max_drift_hz},
        null_interferers=${null_interferers})

documentation: |-
  Measures each antenna against the sum of the others. Delays and phases count from the first
  antenna.

  Input: 'in' takes the complex samples of each antenna.

  Output: 'solutions' has each antenna's delay, phase and strength.

  Sample Rate (Hz): That of this block's own input or output, after any filter. Start from the
  variable samp_rate.

  Antennas: The number of antennas, from 2 to 1022. Start from as many as you have.

  Max Delay (s, 0: auto): The largest delay between any two antennas. With 0 it is 64 samples, or
  follows from the positions. Start from 0.

  Interval (s, 0: auto): The time between solutions. With 0 it is as long as the signal's weakness
  needs. Start from 0.

  Keep DC: 0 Hz holds the radios' offsets. Without this it is used only if it belongs to a signal
  beside it, or if there is nothing else. Start from No.

  Live Source: Set it behind a radio. A search that falls behind then skips ahead, and never
  stalls the radio. Leave it off for files. Start from No.

  Center (Hz): The middle of the frequencies that are searched, counted from the middle of the
  band. Start from 0.

  Span (Hz, 0: all): The wanted signal's main lobe must lie within it. What runs on past an edge
  is taken for another signal. Start from 0.

  Max Drift (Hz, 0: none): The largest difference in frequency between two antennas, for
  converters without a common reference. Start from 0, or twice what you expect.

  Null Interferers: Gives each frequency the weights with the best ratio of signal to noise and
  interference, for up to 64 antennas. The wanted signal is the one found first, or the one in the
  span. The sum then comes in blocks, usually of 131072 samples. A correlator and its combiner
  both need it. Start from No.

file_format: 1
