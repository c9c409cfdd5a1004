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
  label: Max Dwell (s)
  dtype: real
  default: 0.2
  hide: part
- id: repeat_s
  label: "Repeat (s, 0: never)"
  dtype: real
  default: 10
  hide: part
- id: false_alarm_probability
  label: False Alarm Chance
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
  Searches for GPS L1 C/A satellites over code phase and Doppler, and tags each find for the
  GPS Channel of that PRN. Connect the output to all the channels: it is the input as complex
  samples, without its DC offset and without tones. Tones may drift, start and stop, and need no
  setting.

  The search repeats, for satellites that rise or return. A message on 'search' starts one at
  once.

file_format: 1
