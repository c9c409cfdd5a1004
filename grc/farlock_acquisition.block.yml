id: farlock_acquisition
label: Acquisition
category: '[Farlock]'
flags: [python]

parameters:
- id: sample_rate_hz
  label: Sample Rate (Hz)
  dtype: real
  default: samp_rate
- id: modulation
  label: Modulation
  dtype: string
  default: carrier
  options: [carrier, bpsk, cw, pm, qpsk, oqpsk, gmsk, fsk, auto]
  option_labels: [Carrier, BPSK, CW (keyed), PM (residual carrier), QPSK, OQPSK, GMSK, FSK, Automatic]
- id: symbol_rate_bd
  label: Symbol Rate (Bd)
  dtype: real
  default: 100
  hide: ${ 'none' if modulation == 'bpsk' else 'all' }
- id: stated_rate_bd
  label: "Symbol Rate (Bd, 0: find)"
  dtype: real
  default: 0
  hide: ${ 'all' if modulation in ('carrier', 'cw', 'bpsk') else 'none' }
- id: subcarrier_hz
  label: "Subcarrier (Hz, 0: find)"
  dtype: real
  default: 0
  hide: ${ 'part' if modulation in ('pm', 'auto') else 'all' }
- id: deviation_hz
  label: "Deviation (Hz, 0: find)"
  dtype: real
  default: 0
  hide: ${ 'part' if modulation in ('fsk', 'auto') else 'all' }
- id: max_rate_hz_per_s
  label: Max Rate (Hz/s)
  dtype: real
  default: 1000
- id: keep_dc
  label: Keep DC
  dtype: bool
  default: 'False'
  hide: part
- id: live
  label: Live Source
  dtype: bool
  default: 'False'
  hide: part
- id: center_hz
  label: Search Centre (Hz)
  dtype: real
  default: 0
  hide: part
- id: span_hz
  label: "Search Span (Hz, 0: all)"
  dtype: real
  default: 0
  hide: part
- id: false_alarm_probability
  label: False Alarm Chance (per s)
  dtype: real
  default: 1e-6
  hide: part
- id: max_dwell_s
  label: "Max Dwell (s, 0: auto)"
  dtype: real
  default: 0
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex
- id: search
  domain: message
  optional: true

outputs:
- label: out
  domain: stream
  dtype: complex
- id: found
  domain: message
  optional: true
- id: events
  domain: message
  optional: true

asserts:
- ${ 10 <= sample_rate_hz <= 1e9 }
- ${ modulation != 'bpsk' or symbol_rate_bd == 0 or 4 <= symbol_rate_bd <= sample_rate_hz / 2 }
- ${ 0 <= max_rate_hz_per_s <= 1e6 }
- ${ abs(center_hz) <= sample_rate_hz / 2 }
- ${ 0 <= span_hz <= sample_rate_hz }
- ${ 1e-15 <= false_alarm_probability <= 0.5 }
- ${ max_dwell_s == 0 or 0.01 <= max_dwell_s <= 100 }

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.acquisition(
        sample_rate_hz=${sample_rate_hz},
        modulation=${modulation},
        symbol_rate_bd=${symbol_rate_bd} if ${modulation} == 'bpsk' else ${stated_rate_bd},
        subcarrier_hz=${subcarrier_hz},
        deviation_hz=${deviation_hz},
        max_rate_hz_per_s=${max_rate_hz_per_s},
        keep_dc=${keep_dc},
        live=${live},
        center_hz=${center_hz},
        span_hz=${span_hz},
        false_alarm_probability=${false_alarm_probability},
        max_dwell_s=${max_dwell_s})
  callbacks:
  - set_center_hz(${center_hz})
  - set_span_hz(${span_hz})
  - set_max_rate_hz_per_s(${max_rate_hz_per_s})

documentation: |-
  Searches over frequency and rate, and puts a 'farlock_handover' tag on the first sample of
  the signal that it finds. Samples pass unchanged, but are held back while it searches.

  After a find it rests until any message arrives on 'search'. 'found' carries the tag's
  value.

  It keeps time and sky frequency by rx_time, rx_rate and rx_freq. Set Live Source behind a
  radio: a search that falls behind then skips ahead, and never stalls it.

file_format: 1
