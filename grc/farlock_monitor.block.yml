id: farlock_monitor
label: Farlock Monitor
category: '[Farlock]'
flags: [python, need_qt_gui]

parameters:
- id: sample_rate_hz
  label: Sample Rate (Hz)
  dtype: real
  default: samp_rate
- id: history_s
  label: History (s)
  dtype: real
  default: 40
- id: symbols
  label: Symbols
  dtype: string
  default: none
  options: [none, auto, pairs]
  option_labels: [No port, Automatic, Pairs of I and Q]
- id: frequency_table
  label: Removed Curve (s, Hz)
  category: Advanced
  dtype: raw
  default: '[]'
  hide: part
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  default: ''
  hide: part

inputs:
- label: samples
  domain: stream
  dtype: complex
- label: records
  domain: stream
  dtype: f64
  vlen: 24
- label: symbols
  domain: stream
  dtype: float
  hide: ${ symbols == 'none' }
- id: events
  domain: message
  optional: true

outputs:
- id: point
  domain: message
  optional: true

asserts:
- ${ 10 <= sample_rate_hz <= 1e9 }
- ${ 0.1 <= history_s <= 1e6 }

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.monitor(
        sample_rate_hz=${sample_rate_hz},
        history_s=${history_s},
        symbols=${symbols},
        frequency_table=${frequency_table})
    self._${id}_win = self.${id}.qwidget()
    ${gui_hint() % ('self._%s_win' % id)}

documentation: |-
  Shows the waterfall with each track over it, frequency or its residual, C/N0, soft symbols, a
  lock lamp, what the signal is, and the last events. It needs pyqtgraph.

  Input: 'samples' takes those that go into the receiver. 'records' takes those of a receiver, a
  tracker or a bank. 'symbols' takes a receiver's soft symbols. 'events' takes its events.

  Output: 'point' goes to Receiver's port of that name. A click on the waterfall then moves the
  search there; zoom in with the wheel to point more closely.

  Sample Rate (Hz): That of this block's own input or output, after any filter. Start from the
  variable samp_rate.

  History (s): How much of the past the window shows. Start from 40.

  Symbols: Adds the port 'symbols' and a constellation. Automatic draws pairs once QPSK or OQPSK
  has been identified; choose Pairs if you have stated them. Start from No port.

  Removed Curve (s, Hz): The table of a Doppler Remover before the receiver. The residual and the
  clicks then count from it. Leave it empty to start with.

  GUI Hint: Its place in the window, as row, column, height, width. Leave it empty to start with.

file_format: 1
