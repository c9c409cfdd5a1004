id: farlock_antenna_array
label: Antenna Array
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
- id: carrier_hz
  label: "Radio Frequency (Hz, 0: unknown)"
  dtype: real
  default: 0
- id: positions_m
  label: "Positions (m, []: unknown)"
  dtype: raw
  default: "[]"
  hide: part
- id: cable_delays_s
  label: Cable Delays (s)
  dtype: real_vector
  default: "[]"
  hide: ${ 'part' if len(positions_m) else 'all' }
- id: position_sigma_m
  label: Position Error (m)
  category: Advanced
  dtype: real
  default: 0
  hide: ${ 'part' if len(positions_m) else 'all' }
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
- id: diagnostics
  label: Diagnostic Ports
  dtype: bool
  default: 'False'
  hide: part
- id: reports
  label: Report Port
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
- label: out
  domain: stream
  dtype: complex
- label: gain
  domain: stream
  dtype: float
  hide: ${ not diagnostics }
- label: solutions
  domain: stream
  dtype: f64
  vlen: ${ 8 * 2 ** (antennas + 1).bit_length() }
  hide: ${ not diagnostics }
- id: report
  domain: message
  optional: true
  hide: ${ not reports }

asserts:
- ${ 10 <= sample_rate_hz <= 1e9 }
- ${ 2 <= antennas <= 1022 }
- ${ carrier_hz == 0 or carrier_hz >= 1 }
- ${ len(positions_m) in (0, antennas) }
- ${ len(cable_delays_s) in (0, 1, antennas) }
- ${ position_sigma_m >= 0 }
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
    farlock.antenna_array(
        sample_rate_hz=${sample_rate_hz},
        antennas=${antennas},
        carrier_hz=${carrier_hz},
        positions_m=${positions_m},
        cable_delays_s=${cable_delays_s},
        position_sigma_m=${position_sigma_m},
        max_delay_s=${max_delay_s},
        interval_s=${interval_s},
        keep_dc=${keep_dc},
        live=${live},
        diagnostics=${diagnostics},
        reports=${reports},
        center_hz=${center_hz},
        span_hz=${span_hz},
        max_drift_hz=${max_drift_hz},
        null_interferers=${null_interferers})

documentation: |-
  Aligns and adds antennas. It is Array Correlator, Delay Least Squares if there are positions,
  Delay Kalman Filter and Array Combiner in one. Until a common signal is found, the first antenna
  passes alone.

  Input: 'in' takes the complex samples of each antenna.

  Output: 'out' is the sum, aligned with the first antenna, and with noise of about unit power.
  'gain' is the gain over the best antenna in dB, once a solution. 'solutions' has each antenna's
  delay, phase and strength. 'report' tells each antenna's SNR.

  Sample Rate (Hz): That of this block's own input or output, after any filter. Start from the
  variable samp_rate.

  Antennas: The number of antennas, from 2 to 1022. Start from as many as you have.

  Radio Frequency (Hz, 0: unknown): The frequency on the sky that lies at 0 Hz. With it, phases
  sharpen the delays. Start from the radios' tuning.

  Positions (m, []: unknown): A list with (east, north, up) for each antenna. They sharpen the
  delays, and give the direction of arrival. Start from your own survey.

  Cable Delays (s): A list with the known delay of each antenna's cable. Leave it empty to start
  with.

  Position Error (m): How far the positions and the cables may be off. Start from 0.

  Max Delay (s, 0: auto): The largest delay between any two antennas. With 0 it is 64 samples, or
  follows from the positions. Start from 0.

  Interval (s, 0: auto): The time between solutions. With 0 it is as long as the signal's weakness
  needs. Start from 0.

  Keep DC: 0 Hz holds the radios' offsets. Without this it is used only if it belongs to a signal
  beside it, or if there is nothing else. Start from No.

  Live Source: Set it behind a radio. A search that falls behind then skips ahead, and never
  stalls the radio. Leave it off for files. Start from No.

  Diagnostic Ports: Adds the ports 'gain' and 'solutions'. Start from No.

  Report Port: Adds the port 'report'. Start from No.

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
