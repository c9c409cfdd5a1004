id: farlock_delay_least_squares
label: Delay Least Squares
category: '[Farlock]/Array'
flags: [python]

parameters:
- id: positions_m
  label: Positions (m)
  dtype: raw
  default: "[(0, 0, 0), (100, 0, 0), (0, 100, 0), (100, 100, 0)]"
- id: cable_delays_s
  label: Cable Delays (s)
  dtype: real_vector
  default: "[]"
  hide: part
- id: dimensions
  label: Dimensions
  category: Advanced
  dtype: int
  default: 3
  options: [3, 2]
  option_labels: [Three, Two]
  hide: part
- id: common_offset
  label: Common Offset
  category: Advanced
  dtype: bool
  default: 'True'
  hide: part
- id: position_sigma_m
  label: Position Error (m)
  category: Advanced
  dtype: real
  default: 0
  hide: part
- id: reject_sigmas
  label: "Reject Beyond (sigma, 0: never)"
  category: Advanced
  dtype: real
  default: 5
  hide: part

inputs:
- label: in
  domain: stream
  dtype: f64
  vlen: ${ 8 * 2 ** (len(positions_m) + 1).bit_length() }

outputs:
- label: out
  domain: stream
  dtype: f64
  vlen: ${ 8 * 2 ** (len(positions_m) + 1).bit_length() }

asserts:
- ${ len(positions_m) > 1 and all(len(place) == 3 for place in positions_m) }
- ${ len(cable_delays_s) in (0, 1, len(positions_m)) }
- ${ position_sigma_m >= 0 }
- ${ reject_sigmas == 0 or reject_sigmas >= 2 }

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.delay_least_squares(
        positions_m=${positions_m},
        cable_delays_s=${cable_delays_s},
        dimensions=${dimensions},
        common_offset=${common_offset},
        position_sigma_m=${position_sigma_m},
        reject_sigmas=${reject_sigmas})

documentation: |-
  Fits a plane wave to the delays. The antennas may lie in a line or a plane.

  Input: 'in' takes the solutions of Array Correlator.

  Output: 'out' has the fitted solutions, with the direction of arrival.

  Positions (m): A list with (east, north, up) for each antenna. They sharpen the delays, and give
  the direction of arrival. Start from your own survey.

  Cable Delays (s): A list with the known delay of each antenna's cable. Leave it empty to start
  with.

  Dimensions: With 2, the third coordinate is ignored. Start from Three.

  Common Offset: Fits a delay that all antennas share. Without it, delays count from the origin of
  the positions. Start from Yes.

  Position Error (m): How far the positions and the cables may be off. Start from 0.

  Reject Beyond (sigma, 0: never): An antenna that contradicts the fit by this much is marked, and
  keeps its measured delay. Start from 5.

file_format: 1
