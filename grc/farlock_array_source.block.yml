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
  dtype: real
  default: 0
  hide: part
- id: elevation_rate_deg_per_s
  label: Elevation Rate (deg/s)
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
  dtype: real_vector
  default: "[]"
  hide: part
- id: antenna_walk_rad2_per_s
  label: Phase Walk (rad^2/s)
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
  dtype: int
  default: 1
  hide: part
- id: interval_s
  label: Record Interval (s)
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
  A far source as each antenna of an array receives it, with rx_time tags. Positions are
  (east, north, up). The other lists have one entry an antenna, one for all, or none. C/N0 is
  that of an antenna whose gain and noise level are 0 dB. The last output is the truth, as
  solutions.

file_format: 1
