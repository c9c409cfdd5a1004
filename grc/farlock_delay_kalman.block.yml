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
  Smooths the delays. With the radio frequency, the phases carry them forward, so a moving source
  causes no lag.

  Input: 'in' takes the solutions of Array Correlator or Delay Least Squares.

  Output: 'out' has the smoothed solutions.

  Antennas: The number of antennas, from 2 to 1022. Start from as many as you have.

  Radio Frequency (Hz, 0: unknown): The frequency on the sky that lies at 0 Hz. With it, phases
  sharpen the delays. Start from the radios' tuning.

file_format: 1
