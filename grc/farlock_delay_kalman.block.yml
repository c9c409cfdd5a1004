id: farlock_delay_kalman
label: Delay Kalman Filter
category: '[Farlock]/Array'
flags: [python]

parameters:
- id: antennas
  label: Antennas
  dtype: int
  default: 4
- id: carrier_hz
  label: "Radio Frequency (Hz, 0: unknown)"
  dtype: real
  default: 0

inputs:
- label: in
  domain: stream
  dtype: f64
  vlen: ${ 8 * 2 ** (antennas + 1).bit_length() }

outputs:
- label: out
  domain: stream
  dtype: f64
  vlen: ${ 8 * 2 ** (antennas + 1).bit_length() }

asserts:
- ${ 2 <= antennas <= 1022 }
- ${ carrier_hz == 0 or carrier_hz >= 1 }

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.delay_kalman(
        antennas=${antennas},
        carrier_hz=${carrier_hz})

documentation: |-
  Smooths the delays of solutions. With the radio frequency, the phases carry the delays
  forward, so a moving source causes no lag. Put it after Array Correlator, or after Delay
  Least Squares.

file_format: 1
