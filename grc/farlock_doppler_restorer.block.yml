id: farlock_doppler_restorer
label: Doppler Restorer
category: '[Farlock]'
flags: [python]

parameters:
- id: frequency_table
  label: Frequency Table (s, Hz)
  dtype: raw
  default: "[(0, 0)]"

inputs:
- label: records
  domain: stream
  dtype: f64
  vlen: 24

outputs:
- label: records
  domain: stream
  dtype: f64
  vlen: 24

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.doppler_restorer(
        frequency_table=${frequency_table})

documentation: |-
  Adds to track records the curve that Doppler Remover took out of the samples. Give both the
  same table.

file_format: 1
