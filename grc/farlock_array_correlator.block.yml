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

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.array_correlator(
        sample_rate_hz=${sample_rate_hz},
        antennas=${antennas},
        max_delay_s=${max_delay_s},
        interval_s=${interval_s},
        keep_dc=${keep_dc},
        live=${live})

documentation: |-
  Measures each antenna's delay, phase and strength against the sum of the others, with their
  variances. Delays and phases are relative to the first antenna.

  Max Delay is between any two antennas; by default 64 samples. The automatic interval is as
  long as the signal's weakness needs. What lies at 0 Hz is used only if there is nothing
  else, or with Keep DC.

file_format: 1
