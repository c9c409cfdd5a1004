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
  Puts fields of track rows on float ports, for GNU Radio's own blocks. To watch a track, use
  Farlock Monitor.

  Input: 'records' takes a tracker's rows.

  Output: 'out' has a port for each field, in their order.

  Fields: A list of the rows' fields, one for each port: frequency_hz, rate_hz_per_s,
  frequency_sigma_hz, cn0_dbhz, lock and others. Start from ['frequency_hz', 'cn0_dbhz', 'lock'].

  Frequency Offset (Hz): It is subtracted from frequency_hz before that is rounded to a float.
  Start from 0.

file_format: 1
