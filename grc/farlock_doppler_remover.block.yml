id: farlock_doppler_remover
label: Doppler Remover
category: '[Farlock]'
flags: [python]

parameters:
- id: sample_rate_hz
  label: Sample Rate (Hz)
  dtype: real
  default: samp_rate
- id: frequency_table
  label: Frequency Table (s, Hz)
  dtype: raw
  default: "[(0, 0)]"
- id: keep_dc
  label: Keep DC
  dtype: bool
  default: 'False'
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ 10 <= sample_rate_hz <= 1e9 }

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.doppler_remover(
        sample_rate_hz=${sample_rate_hz},
        frequency_table=${frequency_table},
        keep_dc=${keep_dc})

documentation: |-
  Removes a known Doppler curve, so that the search and the loop after it can be narrow. It
  takes out a DC offset first; set Keep DC on the tracker after it, because the carrier now
  lies near 0 Hz.

  The table is a list of (time, frequency), with times from the first sample. For a gr-
  satellites Doppler file, enter farlock.Prediction.read('doppler.txt').table and add an
  Import block for farlock.

file_format: 1
