id: farlock_gps_source
label: GPS Simulator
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
- id: real_samples
  label: Real Samples
  dtype: bool
  default: 'False'
  hide: part
- id: prns
  label: PRNs
  dtype: int_vector
  default: "[1]"
- id: cn0s_dbhz
  label: C/N0 (dB-Hz)
  dtype: real_vector
  default: "[45]"
- id: dopplers_hz
  label: Doppler (Hz)
  dtype: real_vector
  default: "[0]"
- id: code_phases_chips
  label: "Code Phases (chips, []: drawn)"
  category: Advanced
  dtype: real_vector
  default: "[]"
  hide: part
- id: rate_hz_per_s
  label: Rate (Hz/s)
  dtype: real
  default: 0
  hide: part
- id: jerk_segments
  label: Jerk Segments (s, Hz/s^2)
  dtype: raw
  default: "[]"
  hide: part
- id: motion_shares
  label: Motion Shares
  category: Advanced
  dtype: real_vector
  default: "[1]"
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
- id: tones
  label: Tones (Hz, dB, Hz/s, s, s)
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
- ${ 2e6 <= sample_rate_hz <= 2e8 }
- ${ abs(if_hz) <= 1575.42e6 }
- ${ all(1 <= prn <= 32 for prn in prns) }
- ${ len(cn0s_dbhz) in (1, len(prns)) }
- ${ len(dopplers_hz) in (1, len(prns)) }
- ${ len(code_phases_chips) in (0, 1, len(prns)) }
- ${ len(motion_shares) in (1, len(prns)) }
- ${ duration_s >= 0 }
- ${ seed >= 0 }
- ${ 1e-4 <= interval_s <= 3600 }

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.gps_source(
        sample_rate_hz=${sample_rate_hz},
        if_hz=${if_hz},
        real_samples=${real_samples},
        prns=${prns},
        cn0s_dbhz=${cn0s_dbhz},
        dopplers_hz=${dopplers_hz},
        code_phases_chips=${code_phases_chips},
        rate_hz_per_s=${rate_hz_per_s},
        jerk_segments=${jerk_segments},
        motion_shares=${motion_shares},
        duration_s=${duration_s},
        seed=${seed},
        tones=${tones},
        interval_s=${interval_s})

documentation: |-
  Simulates GPS L1 C/A satellites in white noise, with code Doppler and valid subframes. Each list
  has one entry for each satellite, or one for all.

  Input: none.

  Output: 'out' has the samples, at unit power. 'truth' has one row for each satellite at each
  interval.

  Sample Rate (Hz): That of this block's own input or output, after any filter. Start from the
  variable samp_rate.

  IF (Hz): Where L1 lies in the samples. Give every GPS block the same. Start from 0.

  Real Samples: Makes the imaginary part zero. Start from No.

  PRNs: A list with the numbers of the satellites. Start from [1].

  C/N0 (dB-Hz): A list with each satellite's power over the noise in one hertz. Start from [45].

  Doppler (Hz): A list with each satellite's Doppler shift at the start. Start from [0].

  Code Phases (chips, []: drawn): A list with each satellite's chip at the start. Leave it empty
  to start with.

  Rate (Hz/s): How fast the receiver's own motion changes the Doppler shift. Start from 0.

  Jerk Segments (s, Hz/s^2): A list of (duration, jerk). A jerk is how fast the rate changes.
  Leave it empty to start with.

  Motion Shares: A list with the share of the motion that each satellite sees, from -1 to 1. Start
  from [1].

  Duration (s, 0: endless): The stream ends after this long. Start from 0.

  Seed: The same seed gives the same samples. Start from 1.

  Row Interval (s): The time from one row to the next. Start from 0.1.

  Tones (Hz, dB, Hz/s, s, s): A list of (frequency, level, rate, start, stop), of which the last
  three are optional. The frequency is that at time 0, and the level is over the whole noise
  power. Leave it empty to start with.

file_format: 1
