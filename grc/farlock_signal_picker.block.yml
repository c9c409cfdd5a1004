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
  Passes the rows of one signal of a Receiver Bank.

  Input: 'records' takes the bank's rows.

  Output: 'records' has that signal's, with their date and radio frequency.

  Signal Number: It counts from 1 in the order in which the bank finds signals. The 'identified'
  events say which is which. Start from 1.

file_format: 1
