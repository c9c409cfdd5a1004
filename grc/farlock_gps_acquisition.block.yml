id: farlock_gps_acquisition
label: GPS Acquisition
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
- id: real_input
  label: Real Input
  dtype: bool
  default: 'False'
  hide: part
- id: prns
  label: "PRNs ([]: all)"
  dtype: int_vector
  default: "[]"
- id: max_doppler_hz
  label: Max Doppler (Hz)
  dtype: real
  default: 10e3
- id: max_rate_hz_per_s
  label: Max Rate (Hz/s)
  dtype: real
  default: 1000
  hide: part
- id: max_dwell_s
  label: Longest Look (s)
  category: Advanced
  dtype: real
  default: 0.2
  hide: part
- id: repeat_s
  label: "Repeat (s, 0: never)"
  category: Advanced
  dtype: real
  default: 10
  hide: part
- id: false_alarm_probability
  label: False Alarm Chance
  category: Advanced
  dtype: real
  default: 1e-4
  hide: part
- id: live
  label: Live Source
  dtype: bool
  default: 'False'
  hide: part

inputs:
- label: in
  domain: stream
  dtype: ${ 'float' if real_input else 'complex' }
- id: search
  domain: message
  optional: true

outputs:
- label: out
  domain: stream
  dtype: complex
- id: found
  domain: message
  optional: true
- id: events
  domain: message
  optional: true

asserts:
- ${ 2e6 <= sample_rate_hz <= 2e8 }
- ${ abs(if_hz) <= 1575.42e6 }
- ${ all(1 <= prn <= 32 for prn in prns) }
- ${ 0 <= max_doppler_hz <= 200e3 }
- ${ 0 <= max_rate_hz_per_s <= 1e4 }
- ${ 0.01 <= max_dwell_s <= 0.5 }
- ${ repeat_s == 0 or 0.5 <= repeat_s <= 1e6 }
- ${ 1e-15 <= false_alarm_probability <= 0.5 }

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.gps_acquisition(
        sample_rate_hz=${sample_rate_hz},
        if_hz=${if_hz},
        real_input=${real_input},
        prns=${prns},
        max_doppler_hz=${max_doppler_hz},
        max_rate_hz_per_s=${max_rate_hz_per_s},
        max_dwell_s=${max_dwell_s},
        repeat_s=${repeat_s},
        false_alarm_probability=${false_alarm_probability},
        live=${live})

documentation: |-
  Searches for GPS L1 C/A satellites over code phase and Doppler shift, and tags each find for its
  GPS Channel.

  Input: 'in' takes the samples, at any scale. 'search' starts a new search at any message.

  Output: 'out' goes to all the channels. It is the input without its DC offset and without tones,
  which need no setting. 'found' repeats each tag's value. 'events' has warnings and the news of
  the radio.

  Sample Rate (Hz): That of this block's own input or output, after any filter. Start from the
  variable samp_rate.

  IF (Hz): Where L1 lies in the samples. Give every GPS block the same. Start from 0.

  Real Input: The input port takes floats. Start from No.

  PRNs ([]: all): A list with the numbers of the satellites. Leave it empty to start with.

  Max Doppler (Hz): The search reaches this far each side of L1. Start from 10e3.

  Max Rate (Hz/s): A bound on how fast a Doppler shift changes. Start from 1000.

  Longest Look (s): The longest stretch of samples that one look of the search sums. Start from
  0.2.

  Repeat (s, 0: never): The time between two searches, for satellites that rise or return. Start
  from 10.

  False Alarm Chance: The chance that one search of noise gives a find. Start from 1e-4.

  Live Source: Set it behind a radio. A search that falls behind then skips ahead, and never
  stalls the radio. Leave it off for files. Start from No.

file_format: 1
