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
  category: Advanced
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
  Adds to track rows the curve that Doppler Remover took out of the samples. Give both the same
  settings.

  Input: 'records' takes a tracker's rows.

  Output: 'records' has them with the total frequency.

  Frequency Table (s, Hz): A list of (time, frequency), joined by straight lines. Times count from
  the first sample. Start from [(0, 0)].

  Orbit or Table File: A TLE, OMM, OEM or Horizons table, or a Doppler file of gr-satellites. It
  takes the place of Frequency Table. Leave it empty to start with.

  Radio Frequency (Hz): The frequency on the sky that lies at 0 Hz in the samples. Start from the
  radio's tuning.

  Rest Frequency (Hz, 0: the radio's): The frequency that the craft sends. Start from 0.

  Site (lat,lon,m): The station's latitude and east longitude in degrees, and its height in
  metres. Start from your own, as in 52.83,6.38,10.

  Satellite: Its name or its catalogue number, if the file holds several. Leave it empty to start
  with.

  Start Time (empty: now): The date of the first sample, as in 2025-03-02T08:34:00Z. Give it for a
  recording. Leave it empty to start with.

  Duration (s, 0: half a day): How long the curve lasts. After that it is held level. Start from
  0.

  Spline: Joins the rows of a plain table by a smooth curve. Start from No.

file_format: 1
