id: farlock_array_source
label: Array Simulator
category: '[Farlock]/Array'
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
  hide: ${ 'none' if modulation != 'carrier' else 'all' }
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
  hide: part
- id: positions_m
  label: Positions (m)
  dtype: raw
  default: "[(0, 0, 0), (100, 0, 0), (0, 100, 0), (100, 100, 0)]"
- id: carrier_hz
  label: Radio Frequency (Hz)
  dtype: real
  default: 2e9
  hide: part
- id: azimuth_deg
  label: Azimuth (deg)
  dtype: real
  default: 60
  hide: part
- id: elevation_deg
  label: Elevation (deg)
  dtype: real
  default: 45
  hide: part
- id: azimuth_rate_deg_per_s
  label: Azimuth Rate (deg/s)
  category: Advanced
  dtype: real
  default: 0
  hide: part
- id: elevation_rate_deg_per_s
  label: Elevation Rate (deg/s)
  category: Advanced
  dtype: real
  default: 0
  hide: part
- id: gains_db
  label: Signal Gains (dB)
  dtype: real_vector
  default: "[]"
  hide: part
- id: noises_db
  label: Noise Levels (dB)
  category: Advanced
  dtype: real_vector
  default: "[]"
  hide: part
- id: cable_delays_s
  label: Cable Delays (s)
  dtype: real_vector
  default: "[]"
  hide: part
- id: phase_drifts_hz
  label: Phase Drifts (Hz)
  category: Advanced
  dtype: real_vector
  default: "[]"
  hide: part
- id: antenna_walk_rad2_per_s
  label: Phase Walk (rad^2/s)
  category: Advanced
  dtype: real
  default: 0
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

outputs:
- label: out
  domain: stream
  dtype: complex
  multiplicity: ${ len(positions_m) }
- label: truth
  domain: stream
  dtype: f64
  vlen: ${ 8 * 2 ** (len(positions_m) + 1).bit_length() }
  optional: true

asserts:
- ${ 10 <= sample_rate_hz <= 1e9 }
- ${ symbol_rate_bd > 0 }
- ${ cn0_dbhz >= -100 }
- ${ len(positions_m) > 0 and all(len(place) == 3 for place in positions_m) }
- ${ 0 <= carrier_hz <= 1e12 }
- ${ abs(azimuth_deg) <= 360 }
- ${ abs(elevation_deg) <= 90 }
- ${ abs(azimuth_rate_deg_per_s) <= 360 }
- ${ abs(elevation_rate_deg_per_s) <= 360 }
- ${ len(gains_db) in (0, 1, len(positions_m)) }
- ${ len(noises_db) in (0, 1, len(positions_m)) }
- ${ len(cable_delays_s) in (0, 1, len(positions_m)) }
- ${ len(phase_drifts_hz) in (0, 1, len(positions_m)) }
- ${ antenna_walk_rad2_per_s >= 0 }
- ${ duration_s >= 0 }
- ${ seed >= 0 }
- ${ 1e-4 <= interval_s <= 3600 }

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.array_source(
        sample_rate_hz=${sample_rate_hz},
        modulation=${modulation},
        symbol_rate_bd=${symbol_rate_bd},
        cn0_dbhz=${cn0_dbhz},
        frequency_hz=${frequency_hz},
        rate_hz_per_s=${rate_hz_per_s},
        positions_m=${positions_m},
        carrier_hz=${carrier_hz},
        azimuth_deg=${azimuth_deg},
        elevation_deg=${elevation_deg},
        azimuth_rate_deg_per_s=${azimuth_rate_deg_per_s},
        elevation_rate_deg_per_s=${elevation_rate_deg_per_s},
        gains_db=${gains_db},
        noises_db=${noises_db},
        cable_delays_s=${cable_delays_s},
        phase_drifts_hz=${phase_drifts_hz},
        antenna_walk_rad2_per_s=${antenna_walk_rad2_per_s},
        duration_s=${duration_s},
        seed=${seed},
        interval_s=${interval_s})

documentation: |-
  Simulates a far source as each antenna of an array receives it. Each list has one entry for each
  antenna, one for all, or none.

  Input: none.

  Output: 'out' has the samples of each antenna, with rx_time tags. 'truth' has the true values,
  as solutions.

  Sample Rate (Hz): That of this block's own input or output, after any filter. Start from the
  variable samp_rate.

  Modulation: What is sent. Start from Carrier.

  Symbol Rate (Bd): Symbols a second on one rail. Start from 100.

  C/N0 (dB-Hz): The signal's power over the noise in one hertz, at an antenna whose gain and noise
  level are 0 dB. Start from 40.

  Frequency (Hz): The carrier's frequency in the samples at the start. Start from 1000.

  Rate (Hz/s): How fast the frequency changes at the start. Start from 0.

  Positions (m): A list with (east, north, up) for each antenna. Start from [(0, 0, 0), (100, 0,
  0), (0, 100, 0), (100, 100, 0)].

  Radio Frequency (Hz): The frequency on the sky, which turns delays into phases. Start from 2e9.

  Azimuth (deg): The source's direction, from north through east. Start from 60.

  Elevation (deg): The source's height above the horizon. Start from 45.

  Azimuth Rate (deg/s): How fast the azimuth changes. Start from 0.

  Elevation Rate (deg/s): How fast the elevation changes. Start from 0.

  Signal Gains (dB): A list with the signal's level at each antenna. Leave it empty to start with.

  Noise Levels (dB): A list with the noise's level at each antenna. Leave it empty to start with.

  Cable Delays (s): A list with the delay of each antenna's cable. Leave it empty to start with.

  Phase Drifts (Hz): A list with the error in frequency of each antenna's converter. Leave it
  empty to start with.

  Phase Walk (rad^2/s): How fast each antenna's phase wanders at random. Start from 0.

  Duration (s, 0: endless): The stream ends after this long. Start from 0.

  Seed: The same seed gives the same samples. Start from 1.

  Row Interval (s): The time from one row to the next. Start from 0.1.

file_format: 1
