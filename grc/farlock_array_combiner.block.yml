id: farlock_array_combiner
label: Array Combiner
category: '[Farlock]/Array'
flags: [python]

parameters:
- id: antennas
  label: Antennas
  dtype: int
  default: 4
- id: null_interferers
  label: Null Interferers
  dtype: bool
  default: 'False'
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex
  multiplicity: ${ antennas }
- label: solutions
  domain: stream
  dtype: f64
  vlen: ${ 8 * 2 ** (antennas + 1).bit_length() }

outputs:
- label: out
  domain: stream
  dtype: complex
- label: gain
  domain: stream
  dtype: float
  optional: true
- id: report
  domain: message
  optional: true

asserts:
- ${ 2 <= antennas <= 1022 }
- ${ antennas <= 64 or not null_interferers }

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.array_combiner(
        antennas=${antennas},
        null_interferers=${null_interferers})

documentation: |-
  Delays, turns, weights and adds the antennas that Array Correlator also reads.

  Input: 'in' takes the complex samples of each antenna. 'solutions' takes those of Array
  Correlator or of a delay filter.

  Output: 'out' is the sum, aligned with the first antenna, and with noise of about unit power.
  'gain' is the gain over the best antenna in dB, once a solution. 'report' tells each antenna's
  SNR.

  Antennas: The number of antennas, from 2 to 1022. Start from as many as you have.

  Null Interferers: Gives each frequency the weights with the best ratio of signal to noise and
  interference, for up to 64 antennas. The wanted signal is the one found first, or the one in the
  span. The sum then comes in blocks, usually of 131072 samples. A correlator and its combiner
  both need it. Start from No.

file_format: 1
