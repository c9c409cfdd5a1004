id: farlock_receiver_bank
label: Receiver Bank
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
  default: 16
- id: modulation
  label: Modulation
  dtype: string
  default: auto
  options: [carrier, bpsk, cw, pm, qpsk, oqpsk, gmsk, fsk, auto]
  option_labels: [Carrier, BPSK, CW (keyed), PM (residual carrier), QPSK, OQPSK, GMSK, FSK, Automatic]
- id: symbol_rate_bd
  label: "Symbol Rate (Bd, 0: find)"
  dtype: real
  default: 0
  hide: ${ 'all' if modulation in ('carrier', 'cw') else 'none' }
- id: subcarrier_hz
  label: "Subcarrier (Hz, 0: find)"
  dtype: real
  default: 0
  hide: ${ 'part' if modulation in ('pm', 'auto') else 'all' }
- id: deviation_hz
  label: "Deviation (Hz, 0: find)"
  dtype: real
  default: 0
  hide: ${ 'part' if modulation in ('fsk', 'auto') else 'all' }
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
- id: tracker
  label: Tracker
  category: Advanced
  dtype: string
  default: auto
  options: [auto, kalman, sage-husa, robust, weighted, ekf, ukf, ellipsoid, pll, grid]
  option_labels: [Automatic, Kalman, Sage-Husa, Adaptively robust, Weighted adaptive, EKF with amplitude, Cross-product UKF, Ellipsoid, PLL, Grid]
  hide: part
- id: interval_s
  label: Row Interval (s)
  dtype: real
  default: 0.1
  hide: part
- id: smooth
  label: Smooth (rows 6-18 s late)
  category: Advanced
  dtype: bool
  default: 'False'
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- label: records
  domain: stream
  dtype: f64
  vlen: 24
- id: events
  domain: message
  optional: true
- id: symbols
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
    farlock.receiver_bank(
        sample_rate_hz=${sample_rate_hz},
        max_channels=${max_channels},
        modulation=${modulation},
        symbol_rate_bd=${symbol_rate_bd},
        subcarrier_hz=${subcarrier_hz},
        deviation_hz=${deviation_hz},
        max_rate_hz_per_s=${max_rate_hz_per_s},
        max_jerk_hz_per_s2=${max_jerk_hz_per_s2},
        keep_dc=${keep_dc},
        live=${live},
        center_hz=${center_hz},
        span_hz=${span_hz},
        false_alarm_probability=${false_alarm_probability},
        spurs_hz=${spurs_hz},
        max_dwell_s=${max_dwell_s},
        tracker=${tracker},
        interval_s=${interval_s},
        smooth=${smooth})

documentation: |-
  Finds every signal in the span, and follows each in a channel of its own. Signals are numbered
  from 1 as they are found, and one that returns keeps its number.

  Input: 'in' takes complex samples, at any scale.

  Output: 'records' has the track rows of all signals, from which a Signal Picker takes one's.
  'events' has their events, with the number under 'signal'. 'symbols' has their soft symbols as
  PDUs.

  Sample Rate (Hz): That of this block's own input or output, after any filter. Start from the
  variable samp_rate.

  Max Channels: How many signals are followed at once. Past it, the weakest are left out, with a
  warning. Start from 16.

  Modulation: Any but Automatic follows only signals of that kind. Start from Automatic.

  Symbol Rate (Bd, 0: find): Symbols a second. With 0 each signal's own is found. Start from 0.

  Subcarrier (Hz, 0: find): How far the data of PM lie from the carrier. With 0 it is found. Start
  from 0.

  Deviation (Hz, 0: find): Half the distance between the two tones of FSK. With 0 it is found.
  Start from 0.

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

  Tracker: The filter that follows the carrier. Automatic holds the weakest signals, and the
  others are for comparison. Start from Automatic.

  Row Interval (s): The time from one row to the next. Start from 0.1.

  Smooth (rows 6-18 s late): Revises each row with the 6 to 18 s that follow it, which lowers its
  noise and makes it that late. Start from No.

file_format: 1
