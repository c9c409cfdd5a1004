// SPDX-License-Identifier: GPL-3.0-or-later
// Finds a simulated carrier, and prints its last record.
#include <gnuradio/blocks/null_sink.h>
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/farlock/receiver.h>
#include <gnuradio/farlock/signal_source.h>
#include <gnuradio/farlock/track_record.h>
#include <gnuradio/top_block.h>

#include <cstdio>
#include <cstring>

int main()
{
    namespace farlock = gr::farlock;
    farlock::source_settings tone;
    tone.sample_rate_hz = 48e3;
    tone.duration_s = 3.0;
    farlock::trajectory_settings trajectory;
    trajectory.frequency_hz = 1234.0;
    farlock::signal_settings signal;
    signal.sample_rate_hz = tone.sample_rate_hz;

    const auto graph = gr::make_top_block("track_tone");
    const auto receiver = farlock::receiver::make(signal);
    const auto records = gr::blocks::vector_sink_b::make(sizeof(farlock::track_record));
    graph->connect(farlock::signal_source::make(tone, trajectory), 0, receiver, 0);
    graph->connect(receiver, 0, gr::blocks::null_sink::make(sizeof(gr_complex)), 0);
    graph->connect(receiver, 1, records, 0);
    graph->run();

    const std::vector<std::uint8_t> bytes = records->data();
    farlock::track_record last;
    std::memcpy(static_cast<void*>(&last), &bytes[bytes.size() - sizeof(last)], sizeof(last));
    std::printf("%.0f Hz at %.0f dB-Hz\n", last.frequency_hz, last.cn0_dbhz);
}
