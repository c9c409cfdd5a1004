id: farlock_time_aligner
label: Time Aligner
category: '[Farlock]/Array'
flags: [python]

parameters:
- id: sample_rate_hz
  label: Sample Rate (Hz)
  dtype: real
  default: samp_rate
- id: streams
  label: Streams
  dtype: int
  default: 2

inputs:
- label: in
  domain: stream
  dtype: complex
  multiplicity: ${ streams }

outputs:
- label: out
  domain: stream
  dtype: complex
  multiplicity: ${ streams }

asserts:
- ${ 10 <= sample_rate_hz <= 1e9 }
- ${ streams >= 1 }

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.time_aligner(
        sample_rate_hz=${sample_rate_hz},
        streams=${streams})

documentation: |-
  Lines up streams of one sample rate by their rx_time tags, as they come from separate radios
  or over ZeroMQ with Pass Tags. The outputs start once every stream has had a tag. Samples
  that one stream lacks become zeros. rx_freq and rx_rate are passed on, and nothing is put out
  while the streams' rates differ.

file_format: 1
