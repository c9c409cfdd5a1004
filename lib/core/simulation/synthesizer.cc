// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/simulation/synthesizer.h"

#include "core/dsp/check.h"
#include "core/dsp/mixer.h"
#include "core/simulation/duration.h"

namespace gr::farlock::core {
namespace {

// A run has one chirp, one level and one step of the phase's walk. Shorter runs take more time.
constexpr double longest_run = 4096.0;
constexpr double longest_run_s = 0.01;
constexpr double walk_step_s = 0.001;

//! What the truth says of a signal without noise.
constexpr double noiseless_cn0_dbhz = 1000.0;
//! The truth calls a signal absent that has faded to this.
constexpr double absent_cn0_dbhz = 0.0;

constexpr double off_db = 2.0 * noiseless_cn0_dbhz;

enum Stream : std::uint8_t { noise_stream, data_stream, fault_stream, interference_stream };

source_settings checked(const source_settings& source)
{
    const double rate_hz = in_range("sample_rate_hz", source.sample_rate_hz, 10.0, 1e9);
    in_range("symbol_rate_bd",
             source.symbol_rate_bd,
             1e-3,
             source.modulation == "carrier" ? 1e9 : rate_hz);

    in_range("cn0_dbhz", source.cn0_dbhz, -100.0, std::numeric_limits<double>::infinity());
    in_range("amplitude", source.amplitude, 1e-12, 1e9);
    in_range("phase_walk_rad2_per_s", source.phase_walk_rad2_per_s, 0.0, 1e6);
    in_range("phase_jitter_rad", source.phase_jitter_rad, 0.0, 10.0);
    in_range("outliers_per_s", source.outliers_per_s, 0.0, source.symbol_rate_bd);
    in_range("outlier_db", source.outlier_db, 0.0, 100.0);
    in_range("duration_s", source.duration_s, 0.0, 1e9);
    for (const auto& [start_s, duration_s, depth_db, edge_s] : source.fades) {
        in_range("the start of a fade", start_s, -1e9, 1e9);
        in_range("the duration of a fade", duration_s, 0.0, 1e9);
        in_range("the depth of a fade", depth_db, 0.0, 1000.0);
        in_range("the edge of a fade", edge_s, 0.0, 0.5 * duration_s);
    }
    for (const auto& [start_s, duration_s] : source.bursts) {
        in_range("the start of a burst", start_s, -1e9, 1e9);
        in_range("the duration of a burst", duration_s, 0.0, 1e9);
    }
    return source;
}

} // namespace

double noise_power_of(const source_settings& source)
{
    const double index_rad = source.modulation == "pm" ? source.modulation_index_rad : 0.0;
    const double carrier_share =
        source.subcarrier_shape == "sine" ? std::cyl_bessel_j(0.0, index_rad) : std::cos(index_rad);
    return square(source.amplitude * carrier_share) * source.sample_rate_hz /
           from_db(source.cn0_dbhz);
}

Synthesizer::Synthesizer(const source_settings& source,
                         const trajectory_settings& trajectory,
                         const output_settings& output)
    : d_source(checked(source)),

      d_trajectory(trajectory),
      d_log(source.sample_rate_hz, output.interval_s),
      d_noise(source.seed, noise_stream),
      d_symbols(source, { source.seed, data_stream }),
      d_faults(source.seed, fault_stream),
      d_noise_power(noise_power_of(source)),
      d_interference(source, d_noise_power, { source.seed, interference_stream }),
      d_end(checked_sample_count(source.duration_s, source.sample_rate_hz))
{
}

void Synthesizer::start_symbol()
{
    d_symbols.advance();
    d_jitter_cycles = d_source.phase_jitter_rad * d_faults.normal() / two_pi;
    const bool outlier = d_faults.uniform() * d_source.symbol_rate_bd < d_source.outliers_per_s;
    d_noise_gain = outlier ? from_db(d_source.outlier_db) : 1.0;
}

double Synthesizer::fade_db(double time_s) const
{
    const auto& bursts = d_source.bursts;
    const bool is_on =
        bursts.empty() || std::any_of(bursts.begin(), bursts.end(), [&](const auto& burst) {
            return time_s >= burst[0] && time_s < burst[0] + burst[1];
        });
    double total_db = is_on ? 0.0 : off_db;
    for (const auto& [start_s, duration_s, depth_db, edge_s] : d_source.fades) {
        if (time_s >= start_s && time_s < start_s + duration_s) {
            const double inside_s = std::min(time_s - start_s, start_s + duration_s - time_s);
            total_db += inside_s >= edge_s ? depth_db : depth_db * inside_s / edge_s;
        }
    }
    return total_db;
}

void Synthesizer::modulate(std::vector<Sample>& run, double amplitude) const
{
    if (d_symbols.is_flat()) {
        std::fill(run.begin(), run.end(), Sample(amplitude * d_symbols.waveform(d_position)));
        return;
    }
    for (Index i = 0; i < length(run); ++i) {
        run[i] = Sample(amplitude * d_symbols.waveform(d_position + i));
    }
}

Index Synthesizer::read(Sample* out, Index count)
{
    return d_runs.read(out, count, [this](std::vector<Sample>& run) { make_run(run); });
}

void Synthesizer::make_run(std::vector<Sample>& run)
{
    if (d_position == d_end) {
        return;
    }
    const double rate_hz = d_source.sample_rate_hz;
    const double time_s = real(d_position) / rate_hz;
    while (d_symbols.end_sample() <= real(d_position)) {
        start_symbol();
    }
    const Index count = run_length(time_s);
    run.resize(count);

    const double loss_db = fade_db(time_s);
    modulate(run, d_source.amplitude * from_db(-0.5 * loss_db));
    d_walk_cycles += std::sqrt(d_source.phase_walk_rad2_per_s * real(count) / rate_hz) *
                     d_faults.normal() / two_pi;
    const Chirp carrier{ rate_hz,
                         real(d_position),
                         d_trajectory.at(time_s) + Motion{ d_walk_cycles } };
    const Chirp mirrored{ rate_hz,
                          carrier.sample,
                          (carrier.motion + Motion{ d_jitter_cycles }) * -1.0 };
    mix_down(mirrored, d_position, run.data(), run.data(), count);
    d_noise.add_noise(run.data(), count, d_noise_power * d_noise_gain);
    d_interference.apply(run.data(), d_position, count);

    d_position += count;
    tell_truth(carrier, loss_db);
}

Index Synthesizer::run_length(double time_s) const
{
    const bool stepped =
        d_source.phase_walk_rad2_per_s > 0.0 || !d_source.fades.empty() || !d_source.bursts.empty();
    const double run_s =
        std::min(stepped ? walk_step_s : longest_run_s, d_trajectory.chirp_holds_s(time_s));
    const double most = std::min({ longest_run,
                                   run_s * d_source.sample_rate_hz,
                                   d_symbols.end_sample() - real(d_position) });
    return std::min(std::max<Index>(ceil_index(most), 1), d_end - d_position);
}

//! Writes the rows that fall in the run just made.
void Synthesizer::tell_truth(const Chirp& carrier, double loss_db)
{
    track_record truth;
    truth.cn0_dbhz = std::min(d_source.cn0_dbhz, noiseless_cn0_dbhz) - loss_db;
    truth.lock = static_cast<double>(truth.cn0_dbhz > absent_cn0_dbhz ? lock_state::phase
                                                                      : lock_state::none);
    const Index written = length(d_log.records);
    d_log.write_until(real(d_position - 1), carrier, truth);
    for (auto row = d_log.records.begin() + written; row != d_log.records.end(); ++row) {
        // The run's chirp leaves out the jerk.
        const Motion exact = d_trajectory.at(time_of(*row));
        row->frequency_hz = exact.frequency_hz;
        row->rate_hz_per_s = exact.rate_hz_per_s;
    }
}

} // namespace gr::farlock::core
