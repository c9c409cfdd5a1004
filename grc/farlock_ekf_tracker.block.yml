id: farlock_ekf_tracker
label: EKF Tracker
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
  options: [carrier, bpsk, cw, pm, qpsk, auto]
  option_labels: [Carrier, BPSK, CW (keyed), PM (residual carrier), QPSK, Automatic]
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
- id: amplitude_method
  label: Amplitude Method
  dtype: string
  default: estimated
  options: [estimated, known, fixed, envelope]
  option_labels: [Estimated, Known, Fixed, Envelope]
- id: amplitude
  label: "Amplitude (0: measured)"
  dtype: real
  default: 0
  hide: ${ 'none' if amplitude_method in ('known', 'fixed') else 'all' }
- id: fading_factor
  label: Fading Factor
  dtype: real
  default: 1.007
  hide: part
- id: acceleration_density_hz2_per_s
  label: "Process Noise (Hz^2/s, 0: auto)"
  dtype: real
  default: 0
  hide: part
- id: epoch_s
  label: "Epoch (s, 0: auto)"
  dtype: real
  default: 0
  hide: part
- id: rate_aid
  label: Rate Aid
  dtype: bool
  default: 'True'
  hide: part
- id: start_frequency_hz
  label: Start Frequency (Hz)
  dtype: real
  default: 0
  hide: part
- id: start_rate_hz_per_s
  label: Start Rate (Hz/s)
  dtype: real
  default: 0
  hide: part
- id: start_uncertainty_hz
  label: Start Uncertainty (Hz)
  dtype: real
  default: 250
  hide: part
- id: pull_in
  label: Pull In by Search
  dtype: bool
  default: 'True'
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
- ${ amplitude >= 0 }
- ${ 1 <= fading_factor <= 1.5 }
- ${ acceleration_density_hz2_per_s >= 0 }
- ${ epoch_s == 0 or 1e-4 <= epoch_s <= 1 }
- ${ abs(start_frequency_hz) <= sample_rate_hz / 2 }
- ${ abs(start_rate_hz_per_s) <= 1e6 }
- ${ start_uncertainty_hz > 0 }
- ${ 1e-4 <= interval_s <= 3600 }

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.ekf_tracker(
        sample_rate_hz=${sample_rate_hz},
        modulation=${modulation},
        symbol_rate_bd=${symbol_rate_bd} if ${modulation} == 'bpsk' else ${stated_rate_bd},
        subcarrier_hz=${subcarrier_hz},
        max_rate_hz_per_s=${max_rate_hz_per_s},
        max_jerk_hz_per_s2=${max_jerk_hz_per_s2},
        keep_dc=${keep_dc},
        live=${live},
        amplitude_method=${amplitude_method},
        amplitude=${amplitude},
        fading_factor=${fading_factor},
        acceleration_density_hz2_per_s=${acceleration_density_hz2_per_s},
        epoch_s=${epoch_s},
        rate_aid=${rate_aid},
        start_frequency_hz=${start_frequency_hz},
        start_rate_hz_per_s=${start_rate_hz_per_s},
        start_uncertainty_hz=${start_uncertainty_hz},
        pull_in=${pull_in},
        interval_s=${interval_s},
        smooth=${smooth})
  callbacks:
  - set_max_rate_hz_per_s(${max_rate_hz_per_s})
  - set_max_jerk_hz_per_s2(${max_jerk_hz_per_s2})

documentation: |-
  An extended Kalman filter on I and Q, with amplitude, phase and frequency as its state. Rate
  Aid follows the Doppler rate outside the filter.

  Input: complex samples, at any scale.
  Outputs: the samples with the carrier moved to 0 Hz; track records; a message for every
  change of lock on 'events', and for each loss on 'lost'.

  It starts at a hand-over tag from Acquisition, or else looks around the start frequency.
  After a loss it looks near its prediction. Connect 'lost' to Acquisition's 'search' for a
  new wide search.

  It keeps time and sky frequency by rx_time, rx_rate and rx_freq. Set Live Source behind a
  radio: a search that falls behind then skips ahead, and never stalls it.

file_format: 1
