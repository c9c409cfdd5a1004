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
  category: Advanced
  dtype: real
  default: 1e-6
  hide: part
- id: max_dwell_s
  label: "Longest Look (s, 0: auto)"
  category: Advanced
  dtype: real
  default: 0
  hide: part
- id: spurs_hz
  label: Known Spurs (Hz)
  category: Advanced
  dtype: real_vector
  default: "[]"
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
- ${ len(spurs_hz) <= 16 }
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
        spurs_hz=${spurs_hz},
        max_dwell_s=${max_dwell_s})

documentation: |-
  Lists every signal in the band once, the strongest first, as 'farlock scan' does.

  Input: 'in' takes complex samples, at any scale.

  Output: 'signals' has the list once a second, as a tuple of dictionaries: times, frequency,
  drift, width, C/N0 and modulation.

  Sample Rate (Hz): That of this block's own input or output, after any filter. Start from the
  variable samp_rate.

  Max Channels: How many signals are followed at once. Past it, the weakest are left out, with a
  warning. Start from 64.

  Max Rate (Hz/s): A bound on how fast the frequency changes. A lower one finds weaker signals.
  Start from 1000 for a low orbit, 20 for the Moon and 1 for deep space.

  Max Jerk (Hz/s^2): A bound on how fast that rate itself changes. A lower one gives less noise.
  Start from 20 for a low orbit, 1 for the Moon and 0.001 for deep space, or 1000 if an engine may
  fire.

  Keep DC: A steady line at 0 Hz is usually the radio's own, and is passed over. Set this behind a
  Doppler Remover, which puts the carrier there. Start from No.

  Live Source: Set it behind a radio. A search that falls behind then skips ahead, and never
  stalls the radio. Leave it off for files. Start from No.

  Search Centre (Hz): The middle of the frequencies that are searched, counted from the middle of
  the band. Start from 0.

  Search Span (Hz, 0: all): The width that is searched. A narrow one is quicker, and keeps other
  signals out. Start from 0.

  False Alarm Chance (per s): The chance that one second of noise gives a find. Start from 1e-6.

  Longest Look (s, 0: auto): The longest stretch of samples that one look of the search sums. With
  0 it follows from Max Rate. Start from 0.

  Known Spurs (Hz): Up to 16 lines of the station's own, each to 0.1 Hz. They are subtracted
  before the search, and never followed. Start from [].

file_format: 1
