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
  dtype: string
  default: auto
  options: [auto, kalman, sage-husa, robust, weighted, ekf, ukf, ellipsoid, pll, grid]
  option_labels: [Automatic, Kalman, Sage-Husa, Adaptively robust, Weighted adaptive, EKF with amplitude, Cross-product UKF, Ellipsoid, PLL, Grid]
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
- id: interval_s
  label: Record Interval (s)
  dtype: real
  default: 0.1
  hide: part
- id: smooth
  label: Smooth (records 6-18 s late)
  dtype: bool
  default: 'False'
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex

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
  Finds a carrier anywhere in the span, follows it, and finds it again when it is lost. Max
  Rate and Max Jerk are bounds: a calmer signal is tracked with less noise.

  Modulation 'Automatic' finds the modulation, the symbol rate, the subcarrier and the deviation,
  and tells them in an 'identified' event. Stating them reaches 4 to 7 dB deeper.

  Input: complex samples, at any scale.
  Outputs: the samples with the carrier moved to 0 Hz; track records; soft symbols, one float for
  each bit, as gr-satellites' deframers take them; a message for every change of lock on 'events',
  and for each loss on 'lost'. 'symbols' can be connected only if 'records' is, to a Null Sink if
  need be.

  While it searches, it holds samples back for a few seconds, so that the track covers them
  too.

  It keeps time and sky frequency by rx_time, rx_rate and rx_freq. Set Live Source behind a
  radio: a search that falls behind then skips ahead, and never stalls it.

file_format: 1
