id: farlock_signal_picker
label: Signal Picker
category: '[Farlock]'
flags: [python]

parameters:
- id: signal_number
  label: Signal Number
  dtype: int
  default: 1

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

asserts:
- ${ signal_number >= 1 }

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.signal_picker(
        signal_number=${signal_number})
  callbacks:
  - set_signal_number(${signal_number})

documentation: |-
  Passes the records of one signal of a Receiver Bank, for a Track File Sink or Record Fields.

  Signal Number counts from 1 in the order in which the bank finds the signals. Its 'identified'
  events say which is which.

file_format: 1
