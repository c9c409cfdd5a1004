id: farlock_record_fields
label: Record Fields
category: '[Farlock]'
flags: [python]

parameters:
- id: fields
  label: Fields
  dtype: raw
  default: "['frequency_hz', 'cn0_dbhz', 'lock']"
- id: frequency_offset_hz
  label: Frequency Offset (Hz)
  dtype: real
  default: 0
  hide: part

inputs:
- label: records
  domain: stream
  dtype: f64
  vlen: 24

outputs:
- label: out
  domain: stream
  dtype: float
  multiplicity: ${ len(fields) }

asserts:
- ${ len(fields) > 0 }

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.record_fields(
        fields=${fields},
        frequency_offset_hz=${frequency_offset_hz})
  callbacks:
  - set_frequency_offset_hz(${frequency_offset_hz})

documentation: |-
  Puts fields of track records on float ports, for the Qt sinks: frequency_hz, rate_hz_per_s,
  frequency_sigma_hz, cn0_dbhz, lock, innovation_cycles, phase_gain and the others of a
  record.

  The offset is subtracted from frequency_hz before it is rounded to a float.

file_format: 1
