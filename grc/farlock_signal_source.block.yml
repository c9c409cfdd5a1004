id: farlock_signal_source
label: Signal Simulator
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
  options: [carrier, bpsk, pm, cw, qpsk, oqpsk, gmsk, fsk]
  option_labels: [Carrier, BPSK, Residual-carrier PM, CW (Morse), QPSK, OQPSK, GMSK, FSK]
- id: symbol_rate_bd
  label: Symbol Rate (Bd)
  dtype: real
  default: 100
  hide: ${ 'all' if modulation in ('carrier', 'cw') else 'none' }
- id: subcarrier_hz
  label: Subcarrier (Hz)
  dtype: real
  default: 1000
  hide: ${ 'none' if modulation == 'pm' else 'all' }
- id: modulation_index_rad
  label: Modulation Index (rad)
  dtype: real
  default: 1
  hide: ${ 'none' if modulation == 'pm' else 'all' }
- id: subcarrier_shape
  label: Subcarrier Shape
  dtype: string
  default: sine
  options: [sine, square, biphase, nrz]
  option_labels: [Sine, Square, "None, bi-phase data", "None, NRZ data"]
  hide: ${ 'none' if modulation == 'pm' else 'all' }
- id: deviation_hz
  label: "Deviation (Hz, 0: half the rate)"
  dtype: real
  default: 0
  hide: ${ 'none' if modulation == 'fsk' else 'all' }
- id: gaussian_bt
  label: "Gaussian BT (0: no filter)"
  dtype: real
  default: 0.5
  hide: ${ 'part' if modulation in ('gmsk', 'fsk') else 'all' }
- id: words_per_minute
  label: Words a Minute
  dtype: real
  default: 20
  hide: ${ 'none' if modulation == 'cw' else 'all' }
- id: preamble_s
  label: Preamble (s)
  dtype: real
  default: 0
  hide: ${ 'all' if modulation in ('carrier', 'cw') else 'part' }
- id: cn0_dbhz
  label: C/N0 (dB-Hz)
  dtype: real
  default: 40
- id: frequency_hz
  label: Frequency (Hz)
  dtype: real
  default: 1000
- id: rate_hz_per_s
  label: Rate (Hz/s)
  dtype: real
  default: 0
- id: phase_cycles
  label: Phase (cycles)
  dtype: real
  default: 0
  hide: part
- id: jerk_segments
  label: Jerk Segments (s, Hz/s^2)
  dtype: raw
  default: "[]"
  hide: part
- id: frequency_table
  label: Frequency Table (s, Hz)
  dtype: raw
  default: "[]"
  hide: part
- id: amplitude
  label: Amplitude
  dtype: real
  default: 1
  hide: part
- id: phase_walk_rad2_per_s
  label: Phase Walk (rad^2/s)
  dtype: real
  default: 0
  hide: part
- id: phase_jitter_rad
  label: Phase Jitter (rad)
  dtype: real
  default: 0
  hide: part
- id: outliers_per_s
  label: Outliers (per s)
  dtype: real
  default: 0
  hide: part
- id: outlier_db
  label: Outlier Level (dB)
  dtype: real
  default: 20
  hide: ${ 'part' if outliers_per_s else 'all' }
- id: fades
  label: Fades (s, s, dB, s)
  dtype: raw
  default: "[]"
  hide: part
- id: duration_s
  label: "Duration (s, 0: endless)"
  dtype: real
  default: 0
  hide: part
- id: seed
  label: Seed
  dtype: int
  default: 1
  hide: part
- id: interval_s
  label: Record Interval (s)
  dtype: real
  default: 0.1
  hide: part
- id: roll_off
  label: "Roll-off (0: rectangular)"
  dtype: real
  default: 0
  hide: ${ 'part' if 'psk' in modulation else 'all' }
- id: pattern
  label: Symbol Pattern
  dtype: raw
  default: "[]"
  hide: ${ 'part' if modulation != 'carrier' else 'all' }
- id: bursts
  label: Bursts (s, s)
  dtype: raw
  default: "[]"
  hide: part
- id: spurs
  label: Spurs (Hz, dB)
  dtype: raw
  default: "[]"
  hide: part
- id: impulses_per_s
  label: Impulses (per s)
  dtype: real
  default: 0
  hide: part
- id: impulse_s
  label: Impulse Length (s)
  dtype: real
  default: 0.0001
  hide: ${ 'part' if impulses_per_s else 'all' }
- id: impulse_db
  label: Impulse Level (dB)
  dtype: real
  default: 40
  hide: ${ 'part' if impulses_per_s else 'all' }
- id: gains
  label: Gain Steps (s, dB)
  dtype: raw
  default: "[]"
  hide: part

outputs:
- label: out
  domain: stream
  dtype: complex
- label: truth
  domain: stream
  dtype: f64
  vlen: 24
  optional: true

asserts:
- ${ 10 <= sample_rate_hz <= 1e9 }
- ${ symbol_rate_bd > 0 }
- ${ modulation != 'pm' or 0 < subcarrier_hz <= sample_rate_hz / 2 }
- ${ 0 <= modulation_index_rad <= 2.2 }
- ${ cn0_dbhz >= -100 }
- ${ amplitude > 0 }
- ${ phase_walk_rad2_per_s >= 0 }
- ${ 0 <= phase_jitter_rad <= 10 }
- ${ outliers_per_s >= 0 }
- ${ 0 <= outlier_db <= 100 }
- ${ roll_off == 0 or 0.1 <= roll_off <= 1 }
- ${ impulses_per_s >= 0 }
- ${ duration_s >= 0 }
- ${ seed >= 0 }
- ${ 1e-4 <= interval_s <= 3600 }

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.signal_source(
        sample_rate_hz=${sample_rate_hz},
        modulation=${modulation},
        symbol_rate_bd=${symbol_rate_bd},
        subcarrier_hz=${subcarrier_hz},
        modulation_index_rad=${modulation_index_rad},
        subcarrier_shape=${subcarrier_shape},
        deviation_hz=${deviation_hz},
        gaussian_bt=${gaussian_bt},
        words_per_minute=${words_per_minute},
        preamble_s=${preamble_s},
        cn0_dbhz=${cn0_dbhz},
        frequency_hz=${frequency_hz},
        rate_hz_per_s=${rate_hz_per_s},
        phase_cycles=${phase_cycles},
        jerk_segments=${jerk_segments},
        frequency_table=${frequency_table},
        amplitude=${amplitude},
        phase_walk_rad2_per_s=${phase_walk_rad2_per_s},
        phase_jitter_rad=${phase_jitter_rad},
        outliers_per_s=${outliers_per_s},
        outlier_db=${outlier_db},
        fades=${fades},
        duration_s=${duration_s},
        seed=${seed},
        roll_off=${roll_off},
        pattern=${pattern},
        bursts=${bursts},
        spurs=${spurs},
        impulses_per_s=${impulses_per_s},
        impulse_s=${impulse_s},
        impulse_db=${impulse_db},
        gains=${gains},
        interval_s=${interval_s})

documentation: |-
  A moving carrier in white noise of a calibrated C/N0, which for PM is that of the residual
  carrier. The second output is the truth, as track records.

  Jerk Segments is a list of (duration, jerk). Frequency Table is a list of (time, frequency),
  which is added to Frequency. Fades is a list of (start, duration, depth, edge time).

  A Roll-off from 0.1 to 1 gives BPSK root-raised-cosine pulses. A Symbol Pattern such as [1, -1]
  is sent over and over in place of random symbols. Bursts is a list of (start, duration), outside
  which the signal is off. Spurs is a list of (frequency, level over the signal). Impulses are
  evenly spaced bursts of noise, with their level over the noise. Gain Steps is a list of (time,
  gain from then on).

file_format: 1
