id: farlock_sigmf_track_sink
label: SigMF Track Sink
category: '[Farlock]'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_save
  default: track.sigmf-data
- id: sample_rate_hz
  label: Sample Rate (Hz)
  dtype: real
  default: samp_rate
- id: carrier_free
  label: Carrier Is Removed
  dtype: bool
  default: 'True'
  hide: part
- id: start_time
  label: Start Time (ISO 8601)
  dtype: string
  default: ""
  hide: part
- id: frequency_hz
  label: "Radio Frequency (Hz, 0: from tags)"
  dtype: real
  default: 0
  hide: part
- id: frequency_shift_hz
  label: Shift by Filters (Hz)
  dtype: real
  default: 0
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex
- label: records
  domain: stream
  dtype: f64
  vlen: 24

asserts:
- ${ len(path) > 0 }
- ${ 10 <= sample_rate_hz <= 1e9 }
- ${ frequency_hz >= 0 }

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.sigmf_track_sink(
        path=${path},
        sample_rate_hz=${sample_rate_hz},
        carrier_free=${carrier_free},
        start_time=${start_time},
        frequency_hz=${frequency_hz},
        frequency_shift_hz=${frequency_shift_hz})

documentation: |-
  Writes samples as SigMF, with gaps as captures and the spans of lock as annotations. Give it
  a tracker's records, and either the tracker's output or its input. The metadata is written
  whenever the flowgraph stops. A change of rx_rate begins a new file, NAME-2.

  The date and the radio frequency come from rx_time and rx_freq, unless they are given here.
  Behind a Frequency Xlating filter, set Shift by Filters to its centre frequency.
  A file that a Recording Source reads is never overwritten.

file_format: 1
