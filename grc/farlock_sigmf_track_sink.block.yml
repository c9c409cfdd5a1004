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
  category: Advanced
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
  Writes samples as SigMF, with gaps as captures and the spans of lock as annotations. The
  metadata is written whenever the flowgraph stops. A change of rx_rate begins a new file, NAME-2.

  Input: 'in' takes a tracker's output or its input. 'records' takes that tracker's rows.

  Output: none.

  File: A file that a Recording Source reads is never overwritten. Start from track.sigmf-data.

  Sample Rate (Hz): That of this block's own input or output, after any filter. Start from the
  variable samp_rate.

  Carrier Is Removed: Set it if the samples are a tracker's output, and clear it for a tracker's
  input. Start from Yes.

  Start Time (ISO 8601): The date of the first sample, as in 2025-03-02T08:34:00Z. It overrides
  the file and the tags. Leave it empty to start with.

  Radio Frequency (Hz, 0: from tags): The frequency on the sky that lies at 0 Hz in the samples.
  Start from 0.

  Shift by Filters (Hz): The centre frequency of a Frequency Xlating filter before the tracker,
  which no tag tells. Start from 0.

file_format: 1
