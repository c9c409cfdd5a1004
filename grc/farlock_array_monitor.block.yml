id: farlock_array_monitor
label: Array Monitor
category: '[Farlock]/Array'
flags: [python, need_qt_gui]

parameters:
- id: antennas
  label: Antennas
  dtype: int
  default: 4
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  default: ''
  hide: part

inputs:
- label: solutions
  domain: stream
  dtype: f64
  vlen: ${ 8 * 2 ** (antennas + 1).bit_length() }

asserts:
- ${ 2 <= antennas <= 1022 }

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.array_monitor(antennas=${antennas})
    self._${id}_win = self.${id}.qwidget()
    ${gui_hint() % ('self._%s_win' % id)}

documentation: |-
  Shows each antenna's delay, phase and weight.

  Input: 'solutions' takes those of Array Correlator, of a delay filter, or of Antenna Array with
  its Diagnostic Ports on.

  Output: none.

  Antennas: The number of antennas, from 2 to 1022. Start from as many as you have.

  GUI Hint: Its place in the window, as row, column, height, width. Leave it empty to start with.

file_format: 1
