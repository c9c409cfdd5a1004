id: farlock_survey
label: Survey
category: '[Farlock]'
flags: [python]

parameters:
- id: sample_rate_hz
  label: Sample Rate (Hz)
  dtype: real
  default: samp_rate
- id: max_channels
  label: Max Channels
  dtype: int
  default: 64
- id: max_rate_hz_per_s
  label: Max Rate (Hz/s)
  dtype: real
  default: 1000
- id: max_jerk_hz_per_s2
  label: Max Jerk (Hz/s^2)
  dtype: real
  default: 1000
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
  label: Search Centre (Hz)
  dtype: real
  default: 0
  hide: part
- id: span_hz
  label: "Search Span (Hz, 0: all)"
  dtype: real
  default: 0
  hide: part
- id: false_alarm_probability
  label: False Alarm Chance (per s)
  dtype: real
  default: 1e-6
  hide: part
- id: max_dwell_s
  label: "Max Dwell (s, 0: auto)"
  dtype: real
  default: 0
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- id: signals
  domain: message
  optional: true

asserts:
- ${ 10 <= sample_rate_hz <= 1e9 }
- ${ 0 <= max_rate_hz_per_s <= 1e6 }
- ${ 0 <= max_jerk_hz_per_s2 <= 1e7 }
- ${ abs(center_hz) <= sample_rate_hz / 2 }
- ${ 0 <= span_hz <= sample_rate_hz }
- ${ 1e-15 <= false_alarm_probability <= 0.5 }
- ${ max_dwell_s == 0 or 0.01 <= max_dwell_s <= 100 }
- ${ 1 <= max_channels <= 256 }

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.survey(
        sample_rate_hz=${sample_rate_hz},
        max_channels=${max_channels},
        max_rate_hz_per_s=${max_rate_hz_per_s},
        max_jerk_hz_per_s2=${max_jerk_hz_per_s2},
        keep_dc=${keep_dc},
        live=${live},
        center_hz=${center_hz},
        span_hz=${span_hz},
        false_alarm_probability=${false_alarm_probability},
        max_dwell_s=${max_dwell_s})

documentation: |-
  Lists every signal in the band once, the strongest first, as 'farlock scan' does.

  Input: complex samples, at any scale.
  Output: once in each second in which a signal is followed, a tuple with a dictionary for each
  signal: its times, frequency, drift, width, C/N0 and modulation.

  Max Channels is the number of signals that are followed at once. Past it, the weakest are left
  out, with a warning. Max Rate and Max Jerk bound the Doppler rate and its change; 1000 suits a
  low orbit. Search Centre and Search Span narrow the search, which makes it quicker.

file_format: 1
