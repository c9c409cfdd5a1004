id: farlock_ukf_frequency_estimator
label: UKF Frequency Estimator
category: '[Farlock]'
flags: [python]

parameters:
- id: variant
  label: Variant
  dtype: string
  default: simplified
  options: [simplified, full, ekf]
  option_labels: [Simplified UKF, Full UKF, EKF]
- id: max_jerk_hz_per_s2
  label: Max Jerk (Hz/s^2)
  dtype: real
  default: 1000
- id: interval_s
  label: Row Interval (s)
  dtype: real
  default: 0.1
  hide: part

inputs:
- label: products
  domain: stream
  dtype: f64
  vlen: 10

outputs:
- label: records
  domain: stream
  dtype: f64
  vlen: 24
- id: events
  domain: message
  optional: true
- id: lost
  domain: message
  optional: true

asserts:
- ${ 0 <= max_jerk_hz_per_s2 <= 1e7 }
- ${ 1e-4 <= interval_s <= 3600 }

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.ukf_frequency_estimator(
        variant=${variant},
        max_jerk_hz_per_s2=${max_jerk_hz_per_s2},
        interval_s=${interval_s})

documentation: |-
  Turns cross products into track rows. Connect 'lost' to Acquisition, so that a new hand-over
  comes when the carrier leaves the discriminator's range.

  Input: 'products' takes those of Cross-Product Discriminator.

  Output: 'records' has one track row at each interval: time, frequency, phase, C/N0 and lock.
  'events' has a message at each change of lock. 'lost' has a message at each loss, for
  Acquisition's 'search'.

  Variant: The simplified or the full unscented filter, or an extended one for comparison. Start
  from Simplified UKF.

  Max Jerk (Hz/s^2): A bound on how fast that rate itself changes. A lower one gives less noise.
  Start from 20 for a low orbit, 1 for the Moon and 0.001 for deep space, or 1000 if an engine may
  fire.

  Row Interval (s): The time from one row to the next. Start from 0.1.

file_format: 1
