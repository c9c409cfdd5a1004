id: farlock_track_file_sink
label: Track File Sink
category: '[Farlock]'
flags: [python]

parameters:
- id: csv_path
  label: CSV File
  dtype: file_save
  default: track.csv

inputs:
- label: records
  domain: stream
  dtype: f64
  vlen: 24
- id: events
  domain: message
  optional: true

templates:
  imports: from gnuradio import farlock
  make: |-
    farlock.track_file_sink(
        csv_path=${csv_path})

documentation: |-
  Writes track records to a file as they come.

file_format: 1
