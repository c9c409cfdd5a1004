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
  category: Advanced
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
  category: Advanced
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
  category: Advanced
  dtype: real
  default: 0
  hide: part
- id: phase_jitter_rad
  label: Phase Jitter (rad)
  category: Advanced
  dtype: real
  default: 0
  hide: part
- id: outliers_per_s
  label: Outliers (per s)
  category: Advanced
  dtype: real
  default: 0
  hide: part
- id: outlier_db
  label: Outlier Level (dB)
  category: Advanced
  dtype: real
  default: 20
  hide: ${ 'part' if outliers_per_s else 'all' }
- id: fades
  label: Fades (s, s, dB, s)
  category: Advanced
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
  category: Advanced
  dtype: int
  default: 1
  hide: part
- id: interval_s
  label: Row Interval (s)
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
  category: Advanced
  dtype: raw
  default: "[]"
  hide: ${ 'part' if modulation != 'carrier' else 'all' }
- id: bursts
  label: Bursts (s, s)
  category: Advanced
  dtype: raw
  default: "[]"
  hide: part
- id: spurs
  label: Spurs (Hz, dB)
  category: Advanced
  dtype: raw
  default: "[]"
  hide: part
- id: impulses_per_s
  label: Impulses (per s)
  category: Advanced
  dtype: real
  default: 0
  hide: part
- id: impulse_s
  label: Impulse Length (s)
  category: Advanced
  dtype: real
  default: 0.0001
  hide: ${ 'part' if impulses_per_s else 'all' }
- id: impulse_db
  label: Impulse Level (dB)
  category: Advanced
  dtype: real
  default: 40
  hide: ${ 'part' if impulses_per_s else 'all' }
- id: gains
  label: Gain Steps (s, dB)
  category: Advanced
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
  Simulates a moving signal in white noise of a calibrated level.

  Input: none.

  Output: 'out' has complex samples. 'truth' has the true values, as track rows.

  Sample Rate (Hz): That of this block's own input or output, after any filter. Start from the
  variable samp_rate.

  Modulation: What is sent. Start from Carrier.

  Symbol Rate (Bd): Symbols a second on one rail. Start from 100.

  Subcarrier (Hz): How far the data of PM lie from the carrier. Start from 1000.

  Modulation Index (rad): How far the subcarrier turns the carrier's phase. Start from 1.

  Subcarrier Shape: The waveform of the subcarrier. Start from Sine.

  Deviation (Hz, 0: half the rate): Half the distance between the two tones of FSK. Start from 0.

  Gaussian BT (0: no filter): The width of the filter on the bits, over their rate. Start from
  0.5.

  Words a Minute: The speed of the Morse. Start from 20.

  Preamble (s): Each burst begins with a preamble of this length. Start from 0.

  C/N0 (dB-Hz): The signal's power over the noise in one hertz. For PM it is that of the residual
  carrier. Start from 40.

  Frequency (Hz): The carrier's frequency at the start. Start from 1000.

  Rate (Hz/s): How fast the frequency changes at the start. Start from 0.

  Phase (cycles): The carrier's phase at the start. Start from 0.

  Jerk Segments (s, Hz/s^2): A list of (duration, jerk). A jerk is how fast the rate changes.
  Leave it empty to start with.

  Frequency Table (s, Hz): A list of (time, frequency), which is added to Frequency. Leave it
  empty to start with.

  Amplitude: The signal's size in the samples. Start from 1.

  Phase Walk (rad^2/s): How fast the phase wanders at random. Start from 0.

  Phase Jitter (rad): The size of white noise on the phase. Start from 0.

  Outliers (per s): How often the noise has a short outlier. Start from 0.

  Outlier Level (dB): The level of an outlier over the noise. Start from 20.

  Fades (s, s, dB, s): A list of (start, duration, depth, edge time). Leave it empty to start
  with.

  Duration (s, 0: endless): The stream ends after this long. Start from 0.

  Seed: The same seed gives the same samples. Start from 1.

  Row Interval (s): The time from one row to the next. Start from 0.1.

  Roll-off (0: rectangular): From 0.1 to 1, it gives root-raised-cosine pulses. Start from 0.

  Symbol Pattern: A list such as [1, -1], which is sent over and over in place of random symbols.
  Leave it empty to start with.

  Bursts (s, s): A list of (start, duration), outside which the signal is off. Leave it empty to
  start with.

  Spurs (Hz, dB): A list of steady tones, as (frequency, level over the signal). Leave it empty to
  start with.

  Impulses (per s): How often an evenly spaced burst of noise comes. Start from 0.

  Impulse Length (s): How long each impulse lasts. Start from 0.0001.

  Impulse Level (dB): The level of an impulse over the noise. Start from 40.

  Gain Steps (s, dB): A list of (time, gain from then on). Leave it empty to start with.

file_format: 1
