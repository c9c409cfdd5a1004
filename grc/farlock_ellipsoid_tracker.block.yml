id: farlock_ellipsoid_tracker
label: Ellipsoid Tracker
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
  options: [carrier, bpsk, cw, pm, qpsk, oqpsk, gmsk, auto]
  option_labels: [Carrier, BPSK, CW (keyed), PM (residual carrier), QPSK, OQPSK, GMSK, Automatic]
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
  category: Advanced
  dtype: bool
  default: 'False'
  hide: part
- id: live
  label: Live Source
  dtype: bool
  default: 'False'
  hide: part
- id: criterion
  label: Criterion
  dtype: string
  default: trace
  options: [trace, log-det]
  option_labels: [Trace, Log-det]
- id: phase_bound_deg
  label: "Noise Bound (deg, 0: auto)"
  dtype: real
  default: 0
- id: epoch_s
  label: "Epoch (s, 0: auto)"
  category: Advanced
  dtype: real
  default: 0
  hide: part
- id: start_frequency_hz
  label: Start Frequency (Hz)
  dtype: real
  default: 0
  hide: part
- id: start_rate_hz_per_s
  label: Start Rate (Hz/s)
  category: Advanced
  dtype: real
  default: 0
  hide: part
- id: start_uncertainty_hz
  label: Start Uncertainty (Hz)
  category: Advanced
  dtype: real
  default: 250
  hide: part
- id: pull_in
  label: Pull In by Search
  category: Advanced
  dtype: bool
  default: 'True'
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
- ${ phase_bound_deg == 0 or 0.01 <= phase_bound_deg <= 180 }
- ${ epoch_s == 0 or 1e-4 <= epoch_s <= 1 }
- ${ abs(start_frequency_hz) <= sample_rate_hz / 2 }
- ${ abs(start_rate_hz_per_s) <= 1e6 }
- ${ start_uncertainty_hz > 0 }
- ${ 1e-4 <= interval_s <= 3600 }

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.ellipsoid_tracker(
        sample_rate_hz=${sample_rate_hz},
        modulation=${modulation},
        symbol_rate_bd=${symbol_rate_bd} if ${modulation} == 'bpsk' else ${stated_rate_bd},
        subcarrier_hz=${subcarrier_hz},
        max_rate_hz_per_s=${max_rate_hz_per_s},
        max_jerk_hz_per_s2=${max_jerk_hz_per_s2},
        keep_dc=${keep_dc},
        live=${live},
        criterion=${criterion},
        phase_bound_deg=${phase_bound_deg},
        epoch_s=${epoch_s},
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
  A set-membership filter for strong signals. While the phase noise and the jerk keep their
  bounds, the truth lies within phase_bound_cycles and frequency_bound_hz of each row. A broken
  bound is counted in bound_violations, and told on 'events'. It starts at a hand-over tag from
  Acquisition, or else looks around Start Frequency. After a loss it looks near its prediction. It
  keeps time and frequency on the sky by the tags rx_time, rx_rate and rx_freq.

  Input: 'in' takes complex samples, at any scale.

  Output: 'out' is the input with the carrier moved to 0 Hz. 'records' has one track row at each
  interval: time, frequency, phase, C/N0 and lock. 'events' has a message at each change of lock.
  'lost' has a message at each loss, for Acquisition's 'search'.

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

  Max Rate (Hz/s): A bound on how fast the frequency changes. A lower one finds weaker signals.
  Start from 1000 for a low orbit, 20 for the Moon and 1 for deep space.

  Max Jerk (Hz/s^2): A bound on how fast that rate itself changes. A lower one gives less noise.
  Start from 20 for a low orbit, 1 for the Moon and 0.001 for deep space, or 1000 if an engine may
  fire.

  Keep DC: A steady line at 0 Hz is usually the radio's own, and is passed over. Set this behind a
  Doppler Remover, which puts the carrier there. Start from No.

  Live Source: Set it behind a radio. A search that falls behind then skips ahead, and never
  stalls the radio. Leave it off for files. Start from No.

  Criterion: The measure of the ellipsoid that each step makes least. Start from Trace.

  Noise Bound (deg, 0: auto): The largest error of one measured phase. With 0 it is 15 degrees,
  and more if the signal is weak. Start from 0.

  Epoch (s, 0: auto): The time between two steps of the filter. With 0 it follows from C/N0. Start
  from 0.

  Start Frequency (Hz): Where the carrier is looked for until a hand-over tag comes. Start from 0.

  Start Rate (Hz/s): How fast its frequency is then expected to change. Start from 0.

  Start Uncertainty (Hz): How far Start Frequency may be off. Start from 250.

  Pull In by Search: Refines the start by a narrow search before the loop closes. Start from Yes.

  Row Interval (s): The time from one row to the next. Start from 0.1.

  Smooth (rows 6-18 s late): Revises each row with the 6 to 18 s that follow it, which lowers its
  noise and makes it that late. Start from No.

file_format: 1
