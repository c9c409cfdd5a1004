id: farlock_recording_source
label: Recording Source
category: '[Farlock]'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_open
  default: ""
- id: format
  label: "Format (empty: from file)"
  dtype: string
  default: ""
  hide: part
- id: sample_rate_hz
  label: "Sample Rate (Hz, 0: from file)"
  dtype: real
  default: 0
  hide: part
- id: conjugate
  label: Conjugate
  dtype: bool
  default: 'False'
  hide: part
- id: channel
  label: "Channel (-1: the only one)"
  dtype: int
  default: -1
  hide: part
- id: frequency_hz
  label: "Frequency (Hz, 0: from file)"
  dtype: real
  default: 0
  hide: part
- id: start_time
  label: Start Time (ISO 8601)
  dtype: string
  default: ""
  hide: part
- id: analytic
  label: Positive Half of Real Samples
  dtype: bool
  default: 'True'
  hide: part

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ sample_rate_hz == 0 or 10 <= sample_rate_hz <= 1e9 }
- ${ channel >= -1 }

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.recording_source(
        path=${path},
        format=${format} or None,
        sample_rate_hz=${sample_rate_hz} or None,
        conjugate=${conjugate},
        channel=${channel} if ${channel} >= 0 else None,
        frequency_hz=${frequency_hz} or None,
        start_time=${start_time} or None,
        analytic=${analytic})

documentation: |-
  Streams a WAV, SigMF or raw file as complex samples. What is set here overrides the file's
  own metadata. Format takes SigMF datatypes such as cf32_le, ci16_le and cu8.

  A stereo WAV file is I and Q, unless a channel is chosen.

file_format: 1
