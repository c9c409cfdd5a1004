id: farlock_doppler_restorer
label: Doppler Restorer
category: '[Farlock]'
flags: [python]

parameters:
- id: frequency_table
  label: Frequency Table (s, Hz)
  dtype: raw
  default: "[(0, 0)]"
  hide: ${ 'all' if path else 'none' }
- id: path
  label: Orbit or Table File
  dtype: file_open
  default: ''
- id: frequency_hz
  label: "Radio Frequency (Hz)"
  dtype: real
  default: 0
  hide: ${ 'none' if path else 'all' }
- id: rest_frequency_hz
  label: "Rest Frequency (Hz, 0: the radio's)"
  dtype: real
  default: 0
  hide: ${ 'none' if path else 'all' }
- id: site
  label: "Site (lat,lon,m)"
  dtype: string
  default: ''
  hide: ${ 'none' if path else 'all' }
- id: satellite
  label: "Satellite"
  dtype: string
  default: ''
  hide: ${ 'none' if path else 'all' }
- id: start_time
  label: "Start Time (empty: now)"
  dtype: string
  default: ''
  hide: ${ 'none' if path else 'all' }
- id: duration_s
  label: "Duration (s, 0: half a day)"
  dtype: real
  default: 0
  hide: ${ 'none' if path else 'all' }
- id: spline
  label: "Spline"
  dtype: bool
  default: 'False'
  hide: ${ 'none' if path else 'all' }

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
        frequency_table=farlock.doppler_table(
            ${frequency_table}, ${path}, frequency_hz=${frequency_hz},
            rest_frequency_hz=${rest_frequency_hz}, site=${site}, satellite=${satellite},
            start_time=${start_time}, duration_s=${duration_s}, spline=${spline}))

documentation: |-
  Adds to track records the curve that Doppler Remover took out of the samples. Give both the
  same table.

file_format: 1
