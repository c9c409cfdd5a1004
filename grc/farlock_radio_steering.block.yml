id: farlock_radio_steering
label: Radio Steering
category: '[Farlock]'
flags: [python]

parameters:
- id: sample_rate_hz
  label: Sample Rate (Hz)
  dtype: real
  default: samp_rate
- id: frequency_hz
  label: "Radio Frequency (Hz, 0: from tags)"
  dtype: real
  default: 0
  hide: part
- id: edge
  label: Edge (of the sample rate)
  dtype: real
  default: 0.35
- id: channel
  label: "Channel (-1: all)"
  dtype: int
  default: -1
  hide: part
- id: lo_offset_hz
  label: LO Offset (Hz)
  category: Advanced
  dtype: real
  default: 0
  hide: part
- id: needs_lock
  label: Only With Lock
  category: Advanced
  dtype: bool
  default: 'True'
  hide: part

inputs:
- label: records
  domain: stream
  dtype: f64
  vlen: 24
- id: events
  domain: message
  optional: true

outputs:
- id: command
  domain: message
  optional: true

asserts:
- ${ 10 <= sample_rate_hz <= 1e9 }
- ${ frequency_hz >= 0 }
- ${ 0.01 <= edge <= 0.5 }
- ${ channel >= -1 }

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.radio_steering(
        sample_rate_hz=${sample_rate_hz},
        frequency_hz=${frequency_hz},
        edge=${edge},
        channel=${channel},
        lo_offset_hz=${lo_offset_hz},
        needs_lock=${needs_lock})
  callbacks:
  - set_edge(${edge})

documentation: |-
  Retunes a USRP a second before the carrier would be further than Edge from the centre. The rows
  still count from the first tuning.

  Input: 'records' takes a tracker's rows. 'events' takes its events.

  Output: 'command' goes to the USRP Source's port of that name.

  Sample Rate (Hz): That of this block's own input or output, after any filter. Start from the
  variable samp_rate.

  Radio Frequency (Hz, 0: from tags): The frequency on the sky that lies at 0 Hz in the samples.
  Start from 0.

  Edge (of the sample rate): The share of the sample rate by which the carrier may be off centre.
  Start from 0.35.

  Channel (-1: all): The channel of the radio that is retuned. Start from -1.

  LO Offset (Hz): Repeat the USRP Source's here, or the first retune drops it. Start from 0.

  Only With Lock: Turn it off behind a Doppler Restorer, and the radio follows the prediction
  while nothing is heard. Start from Yes.

file_format: 1
