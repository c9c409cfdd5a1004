id: farlock_receiver
label: Receiver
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
  options: [carrier, bpsk, cw, pm, qpsk, oqpsk, gmsk, fsk, auto]
  option_labels: [Carrier, BPSK, CW (keyed), PM (residual carrier), QPSK, OQPSK, GMSK, FSK, Automatic]
- id: symbol_rate_bd
  label: Symbol Rate (Bd)
  dtype: real
  default: 100
  hide: ${ 'none' if modulation == 'bpsk' else 'all' }
- id: stated_rate_bd
  label: "Symbol Rate (Bd, 0: find)"
  dtype: real
  default: 0
  hide: ${ 'all' if modulation in ('carrier', 'cw', 'bpsk') else 'none' }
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
- id: tracker
  label: Tracker
  category: Advanced
  dtype: string
  default: auto
  options: [auto, kalman, sage-husa, robust, weighted, ekf, ukf, ellipsoid, pll, grid]
  option_labels: [Automatic, Kalman, Sage-Husa, Adaptively robust, Weighted adaptive, EKF with amplitude, Cross-product UKF, Ellipsoid, PLL, Grid]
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
- id: point
  domain: message
  optional: true

outputs:
- label: out
  domain: stream
  dtype: complex
- label: records
  domain: stream
  dtype: f64
  vlen: 24
  optional: true
- label: symbols
  domain: stream
  dtype: float
  optional: true
- id: events
  domain: message
  optional: true
- id: lost
  domain: message
  optional: true

asserts:
- ${ 10 <= sample_rate_hz <= 1e9 }
- ${ modulation != 'bpsk' or symbol_rate_bd == 0 or 4 <= symbol_rate_bd <= sample_rate_hz / 2 }
- ${ 0 <= max_rate_hz_per_s <= 1e6 }
- ${ 0 <= max_jerk_hz_per_s2 <= 1e7 }
- ${ abs(center_hz) <= sample_rate_hz / 2 }
- ${ 0 <= span_hz <= sample_rate_hz }
- ${ 1e-15 <= false_alarm_probability <= 0.5 }
- ${ max_dwell_s == 0 or 0.01 <= max_dwell_s <= 100 }
- ${ len(spurs_hz) <= 16 }
- ${ 1e-4 <= interval_s <= 3600 }

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.receiver(
        sample_rate_hz=${sample_rate_hz},
        modulation=${modulation},
        symbol_rate_bd=${symbol_rate_bd} if ${modulation} == 'bpsk' else ${stated_rate_bd},
        subcarrier_hz=${subcarrier_hz},
        deviation_hz=${deviation_hz},
        max_rate_hz_per_s=${max_rate_hz_per_s},
        max_jerk_hz_per_s2=${max_jerk_hz_per_s2},
        keep_dc=${keep_dc},
        live=${live},
        tracker=${tracker},
        center_hz=${center_hz},
        span_hz=${span_hz},
        false_alarm_probability=${false_alarm_probability},
        spurs_hz=${spurs_hz},
        max_dwell_s=${max_dwell_s},
        interval_s=${interval_s},
        smooth=${smooth})
  callbacks:
  - set_max_rate_hz_per_s(${max_rate_hz_per_s})
  - set_max_jerk_hz_per_s2(${max_jerk_hz_per_s2})
  - set_center_hz(${center_hz})
  - set_span_hz(${span_hz})
  - set_tracker(${tracker})

documentation: |-
  Finds a signal anywhere in the span, follows its carrier, and finds it again when it is lost.
  While it searches, it holds samples back for a few seconds, so that the track covers them too.
  It keeps time and frequency on the sky by the tags rx_time, rx_rate and rx_freq.

  Input: 'in' takes complex samples, at any scale. 'point' moves the search to the center_hz and
  span_hz of a dictionary, as Farlock Monitor sends.

  Output: 'out' is the input with the carrier moved to 0 Hz. 'records' has one track row at each
  interval: time, frequency, phase, C/N0 and lock. 'symbols' has one float for each bit, as
  gr-satellites' deframers take them; it can be connected only if 'records' is. 'events' has a
  message at each change of lock, and says what the signal was found to be. 'lost' repeats the
  losses.

  Sample Rate (Hz): That of this block's own input or output, after any filter. Start from the
  variable samp_rate.

  Modulation: What the signal is. Automatic finds out; stating it, with its symbol rate, reaches 4
  to 7 dB deeper. Start from Automatic, unless you know it.

  Symbol Rate (Bd): Symbols a second. The true rate may be 0.5 % off. Start from the rate in the
  craft's data sheet.

  Symbol Rate (Bd, 0: find): Symbols a second on one rail, or bits a second for GMSK and FSK. With
  0 it is found. Start from 0.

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

  Tracker: The filter that follows the carrier. Automatic holds the weakest signals, and the
  others are for comparison. Start from Automatic.

  Search Centre (Hz): The middle of the frequencies that are searched, counted from the middle of
  the band. Start from 0.

  Search Span (Hz, 0: all): The width that is searched. A narrow one is quicker, and keeps other
  signals out. Start from 0.

  False Alarm Chance (per s): The chance that one second of noise gives a find. Start from 1e-6.

  Longest Look (s, 0: auto): The longest stretch of samples that one look of the search sums. With
  0 it follows from Max Rate. Start from 0.

  Known Spurs (Hz): Up to 16 lines of the station's own, each to 0.1 Hz. They are subtracted
  before the search, and never followed. Start from [].

  Row Interval (s): The time from one row to the next. Start from 0.1.

  Smooth (rows 6-18 s late): Revises each row with the 6 to 18 s that follow it, which lowers its
  noise and makes it that late. Start from No.

file_format: 1
