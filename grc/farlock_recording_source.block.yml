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
  category: Advanced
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
  category: Advanced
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
  Streams a recording. What is set here overrides the file's own metadata.

  Input: none.

  Output: 'out' has complex samples, with the tags rx_time and rx_freq.

  File: A WAV, SigMF, FLAC, Ogg, MP3, SDRangel, GNU Radio metadata or raw file. Start from
  your recording.

  Format (empty: from file): A SigMF datatype such as cf32_le, ci16_le or cu8. Leave it empty to
  start with.

  Sample Rate (Hz, 0: from file): A raw file needs it, unless its name tells it. Start from 0.

  Conjugate: Mirrors the spectrum, for a recording with I and Q exchanged. Start from No.

  Channel (-1: the only one): Picks one channel of several. A stereo WAV file is otherwise I and
  Q. Start from -1.

  Frequency (Hz, 0: from file): The frequency on the sky that lies at 0 Hz in the samples. Start
  from 0.

  Start Time (ISO 8601): The date of the first sample, as in 2025-03-02T08:34:00Z. It overrides
  the file and the tags. Leave it empty to start with.

  Positive Half of Real Samples: Removes the mirror image that real samples have at negative
  frequencies. Start from Yes.

file_format: 1
