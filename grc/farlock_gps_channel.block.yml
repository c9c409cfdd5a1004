id: farlock_gps_channel
label: GPS Channel
category: '[Farlock]/GPS'
flags: [python]

parameters:
- id: sample_rate_hz
  label: Sample Rate (Hz)
  dtype: real
  default: samp_rate
- id: if_hz
  label: IF (Hz)
  dtype: real
  default: 0
- id: prn
  label: PRN
  dtype: int
  default: 1
- id: tracker
  label: Tracker
  dtype: string
  default: auto
  options: [auto, kalman, sage-husa, robust, weighted, ekf, ukf, ellipsoid, pll, grid]
  option_labels: [Automatic, Kalman, Sage-Husa, Adaptively robust, Weighted adaptive, EKF with amplitude, Cross-product UKF, Ellipsoid, PLL, Grid]
- id: max_rate_hz_per_s
  label: Max Rate (Hz/s)
  dtype: real
  default: 1000
  hide: part
- id: max_jerk_hz_per_s2
  label: Max Jerk (Hz/s^2)
  dtype: real
  default: 4000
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
- id: live
  label: Live Source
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
- label: prompts
  domain: stream
  dtype: complex
  optional: true
- label: bits
  domain: stream
  dtype: byte
  optional: true
- id: events
  domain: message
  optional: true
- id: lost
  domain: message
  optional: true
- id: subframes
  domain: message
  optional: true

asserts:
- ${ 2e6 <= sample_rate_hz <= 2e8 }
- ${ abs(if_hz) <= 1575.42e6 }
- ${ 1 <= prn <= 32 }
- ${ 0 <= max_rate_hz_per_s <= 1e4 }
- ${ 0 <= max_jerk_hz_per_s2 <= 1e6 }
- ${ 1e-4 <= interval_s <= 3600 }

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.gps_channel(
        sample_rate_hz=${sample_rate_hz},
        if_hz=${if_hz},
        prn=${prn},
        tracker=${tracker},
        max_rate_hz_per_s=${max_rate_hz_per_s},
        max_jerk_hz_per_s2=${max_jerk_hz_per_s2},
        interval_s=${interval_s},
        smooth=${smooth},
        live=${live})

documentation: |-
  Follows one satellite from GPS Acquisition's tag on. Give both blocks the same IF.

  Outputs: track records with Doppler and code phase; one prompt correlation a millisecond;
  the 50 b/s data bits, of either polarity, while phase is locked. 'subframes' carries each
  subframe that passes parity. To use 'bits', connect 'prompts' too.

file_format: 1
