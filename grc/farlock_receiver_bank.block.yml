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
- id: tracker
  label: Tracker
  dtype: string
  default: auto
  options: [auto, kalman, sage-husa, robust, weighted, ekf, ukf, ellipsoid, pll, grid]
  option_labels: [Automatic, Kalman, Sage-Husa, Adaptively robust, Weighted adaptive, EKF with amplitude, Cross-product UKF, Ellipsoid, PLL, Grid]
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
        max_dwell_s=${max_dwell_s},
        tracker=${tracker},
        interval_s=${interval_s},
        smooth=${smooth})

documentation: |-
  Finds every signal in the span, and follows each in a channel of its own as it comes and goes.
  Signals are numbered from 1 in the order in which they are found. One that returns keeps its number.

  Input: complex samples, at any scale.
  Outputs: the track records of all signals, from which a Signal Picker takes one's; their events;
  and their soft symbols as PDUs. Each message has the signal's number in 'signal'.

  Max Channels is the number of signals that are followed at once. Past it, the weakest are left
  out, with a warning. Max Rate and Max Jerk bound the Doppler rate and its change; 1000 suits a
  low orbit. Search Centre and Search Span narrow the search, which makes it quicker.
  A Modulation other than Automatic follows only signals of that kind. The other settings are
  those of the Receiver.

file_format: 1
