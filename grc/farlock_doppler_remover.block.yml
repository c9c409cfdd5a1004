id: farlock_doppler_remover
label: Doppler Remover
category: '[Farlock]'
flags: [python]

parameters:
- id: sample_rate_hz
  label: Sample Rate (Hz)
  dtype: real
  default: samp_rate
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
- id: keep_dc
  label: Keep DC
  dtype: bool
  default: 'False'
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ 10 <= sample_rate_hz <= 1e9 }

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.doppler_remover(
        sample_rate_hz=${sample_rate_hz},
        frequency_table=farlock.doppler_table(
            ${frequency_table}, ${path}, frequency_hz=${frequency_hz},
            rest_frequency_hz=${rest_frequency_hz}, site=${site}, satellite=${satellite},
            start_time=${start_time}, duration_s=${duration_s}, spline=${spline}),
        keep_dc=${keep_dc})

documentation: |-
  Removes a known Doppler curve, so that the search and the loop after it can be narrow. It
  takes out a DC offset first; set Keep DC on the tracker after it, because the carrier now
  lies near 0 Hz.

  The table is a list of (time, frequency), with times from the first sample. For a gr-
  satellites Doppler file, enter farlock.Prediction.read('doppler.txt').table and add an
  Import block for farlock.

file_format: 1
