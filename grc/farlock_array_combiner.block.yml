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
  Delays, turns, weights and adds the antennas that Array Correlator also reads. The sum has
  noise of about unit power and the first antenna's tags. 'gain' is in dB over the best
  antenna, once a solution; 'report' tells each antenna's SNR.

  Null Interferers gives each frequency the weights with the best ratio of signal to noise and
  interference, for up to 64 antennas. Set it on Array Correlator too, or that follows the
  interferer. The output then comes in blocks, usually of 131072 samples.

file_format: 1
