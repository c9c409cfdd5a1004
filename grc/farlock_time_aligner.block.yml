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
  Lines up streams of one sample rate by their rx_time tags, as they come from separate radios or
  over ZeroMQ with Pass Tags. Nothing is put out until each has had a tag, or while their rates
  differ.

  Input: 'in' takes the complex samples of each stream.

  Output: 'out' has them lined up, with their rx_freq and rx_rate. Samples that one lacks become
  zeros.

  Sample Rate (Hz): That of this block's own input or output, after any filter. Start from the
  variable samp_rate.

  Streams: The number of streams that are lined up. Start from 2.

file_format: 1
