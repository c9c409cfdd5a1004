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
  Measures each antenna's delay, phase and strength against the sum of the others, with their
  variances. Delays and phases are relative to the first antenna.

  Max Delay is between any two antennas; by default 64 samples. The automatic interval is as
  long as the signal's weakness needs. 0 Hz holds the receivers' offsets, so without Keep DC
  it is used only if it belongs to a signal seen beside it, or if there is nothing else.

  Center and Span say which signal is meant. The span must hold its main lobe: what runs on past
  an edge is taken for another signal. Max Drift bounds the difference in frequency between two
  antennas, for converters without a common reference; start from twice what you expect.

  Null Interferers holds on to the signal that was found when others appear, for up to 64
  antennas. Set it on Array Combiner too, which takes them out of the sum.

file_format: 1
