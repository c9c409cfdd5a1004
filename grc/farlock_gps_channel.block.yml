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
  category: Advanced
  dtype: string
  default: auto
  options: [auto, kalman, sage-husa, robust, weighted, ekf, ukf, ellipsoid, pll, grid]
  option_labels: [Automatic, Kalman, Sage-Husa, Adaptively robust, Weighted adaptive, EKF with amplitude, Cross-product UKF, Ellipsoid, PLL, Grid]
  hide: part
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
  Follows one satellite from GPS Acquisition's tag on.

  Input: 'in' takes GPS Acquisition's output.

  Output: 'records' has track rows with Doppler shift and code phase. 'prompts' has one
  correlation a millisecond. 'bits' has the data, of either polarity, while the phase is locked;
  connect 'prompts' too. 'events' has a message at each change of lock. 'lost' has a message at
  each loss, for Acquisition's 'search'. 'subframes' has each subframe that passes parity.

  Sample Rate (Hz): That of this block's own input or output, after any filter. Start from the
  variable samp_rate.

  IF (Hz): Where L1 lies in the samples. Give every GPS block the same. Start from 0.

  PRN: The number of the satellite that is followed. Start from 1.

  Tracker: The filter that follows the carrier. Automatic holds the weakest signals, and the
  others are for comparison. Start from Automatic.

  Max Rate (Hz/s): A bound on how fast the Doppler shift changes. Start from 1000.

  Max Jerk (Hz/s^2): A bound on how fast that rate itself changes. The default allows for a
  rocket's ignition. Start from 4000.

  Row Interval (s): The time from one row to the next. Start from 0.1.

  Smooth (rows 6-18 s late): Revises each row with the 6 to 18 s that follow it, which lowers its
  noise and makes it that late. Start from No.

  Live Source: Set it behind a radio. A search that falls behind then skips ahead, and never
  stalls the radio. Leave it off for files. Start from No.

file_format: 1
