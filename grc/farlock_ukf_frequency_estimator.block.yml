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
  label: Record Interval (s)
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
  Turns the products of Cross-Product Discriminator into track records. Connect 'lost' to
  Acquisition's 'search', so that a new hand-over comes when the carrier leaves the
  discriminator's range. A lower Max Jerk gives less noise and a smaller sigma.

file_format: 1
