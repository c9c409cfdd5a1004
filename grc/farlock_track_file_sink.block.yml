id: farlock_track_file_sink
label: Track File Sink
category: '[Farlock]'
flags: [python]

parameters:
- id: csv_path
  label: CSV File
  dtype: file_save
  default: track.csv
- id: tdm_path
  label: TDM File
  dtype: file_save
  default: ""
  hide: ${ 'none' if tdm_path else 'part' }
- id: doppler_path
  label: Doppler File
  dtype: file_save
  default: ""
  hide: ${ 'none' if doppler_path else 'part' }
- id: gps
  label: GPS Columns
  dtype: bool
  default: 'False'
  hide: ${ 'part' if csv_path else 'all' }
- id: start_time
  label: Start Time (ISO 8601)
  dtype: string
  default: ""
  hide: ${ 'part' if tdm_path or doppler_path else 'all' }
- id: frequency_hz
  label: "Radio Frequency (Hz, 0: from tags)"
  dtype: real
  default: 0
  hide: ${ 'part' if tdm_path or doppler_path else 'all' }
- id: frequency_shift_hz
  label: Shift by Filters (Hz)
  category: Advanced
  dtype: real
  default: 0
  hide: ${ 'part' if tdm_path else 'all' }
- id: spacecraft
  label: Spacecraft
  dtype: string
  default: SPACECRAFT
  hide: ${ 'part' if tdm_path else 'all' }
- id: station
  label: Station
  dtype: string
  default: STATION
  hide: ${ 'part' if tdm_path else 'all' }

inputs:
- label: records
  domain: stream
  dtype: f64
  vlen: 24
- id: events
  domain: message
  optional: true

asserts:
- ${ frequency_hz >= 0 }
- ${ csv_path or tdm_path or doppler_path }

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.track_file_sink(
        csv_path=${csv_path},
        tdm_path=${tdm_path},
        doppler_path=${doppler_path},
        gps=${gps},
        start_time=${start_time},
        frequency_hz=${frequency_hz},
        frequency_shift_hz=${frequency_shift_hz},
        spacecraft=${spacecraft},
        station=${station})

documentation: |-
  Writes track rows as they come, to each file that is named. The date and the radio frequency
  come from rx_time and rx_freq. A file that a Recording Source reads is never overwritten.

  Input: 'records' takes a tracker's rows. 'events' takes its events.

  Output: none.

  CSV File: It gets one row for each row. Start from track.csv.

  TDM File: A CCSDS Tracking Data Message, which needs a date and a radio frequency. Leave it
  empty to start with.

  Doppler File: It gets the rows that have lock, as gr-satellites reads them. Leave it empty to
  start with.

  GPS Columns: Adds the columns prn and code_phase_chips to the CSV. Start from No.

  Start Time (ISO 8601): The date of the first sample, as in 2025-03-02T08:34:00Z. It overrides
  the file and the tags. Leave it empty to start with.

  Radio Frequency (Hz, 0: from tags): The frequency on the sky that lies at 0 Hz in the samples.
  Start from 0.

  Shift by Filters (Hz): The centre frequency of a Frequency Xlating filter before the tracker,
  which no tag tells. Start from 0.

  Spacecraft: Its name in the TDM. Start from its own name.

  Station: Its name in the TDM. Start from its own name.

file_format: 1
