// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/simulation/gps_synthesizer.h"

#include "core/dsp/check.h"
#include "core/dsp/mixer.h"
#include "core/gps/navigation.h"
#include "core/simulation/duration.h"
#include "core/simulation/gps_message.h"

namespace gr::farlock::core {

namespace {

//! Within a run the chip rate stands still. Shorter runs take more time.
constexpr double longest_gps_run = 2048.0;
constexpr double subframe_chips = gps::code_chips * gps::periods_per_bit * gps::subframe_bits;
//! Places in the code are counted in whole parts of a chip, so that the inner loop has no floats.
constexpr int fraction_bits = 40;
constexpr double fixed_point = real(Index{ 1 } << fraction_bits);

enum GpsStream : std::uint8_t { gps_noise_stream, start_stream };

} // namespace

GpsSynthesizer::GpsSynthesizer(const gps_source_settings& source,
                               const trajectory_settings& trajectory,
                               const output_settings& output)
    : d_source(source),
      d_trajectory(trajectory),
      d_noise(source.seed, gps_noise_stream),
      d_tones(source),
      d_end(checked_sample_count(source.duration_s, source.sample_rate_hz))
{
    gps::checked({ source.sample_rate_hz, source.if_hz });
    Random draws(source.seed, start_stream);
    const Index count = length(source.prns);
    double power = 1.0 + d_tones.power();
    for (Index k = 0; k < count; ++k) {
        const double drawn_chips = draws.uniform() * subframe_chips;
        d_satellites.push_back(
            { source.prns[k],
              gps::ca_code(source.prns[k]),
              entry("cn0s_dbhz", source.cn0s_dbhz, k, count, 200.0),
              entry("dopplers_hz", source.dopplers_hz, k, count, 1e6),
              source.code_phases_chips.empty()
                  ? drawn_chips
                  : in_range("code_phases_chips",
                             entry("code_phases_chips", source.code_phases_chips, k, count, 1e12),
                             0.0,
                             1e12),
              entry("motion_shares", source.motion_shares, k, count, 1.0),
              draws.uniform(),
              TrackLog(source.sample_rate_hz, output.interval_s) });
        // Real noise spreads over half as wide a band.
        power += from_db(d_satellites.back().cn0_dbhz) / source.sample_rate_hz *
                 (source.real_samples ? 2.0 : 1.0);
    }
    d_noise_power = 1.0 / power; // so that signals, tones and noise together have unit power
}

Motion GpsSynthesizer::doppler(const Satellite& satellite, double time_s) const
{
    return d_trajectory.at(time_s) * satellite.share +
           Motion{ satellite.phase_cycles, satellite.doppler_hz }.after(time_s);
}

double GpsSynthesizer::chips(const Satellite& satellite, double time_s) const
{
    const double cycles =
        doppler(satellite, time_s).phase_cycles - doppler(satellite, 0.0).phase_cycles;
    // The limit only matters for a Doppler shift beyond all physics.
    return satellite.first_chips +
           std::max(gps::chip_rate_hz * time_s + cycles / gps::cycles_per_chip, 0.0);
}

//! Fills the run with the satellite's code and data.
void GpsSynthesizer::spread(Satellite& satellite)
{
    const double rate_hz = d_source.sample_rate_hz;
    const Index count = length(d_one);
    const double first = chips(satellite, real(d_position) / rate_hz);
    const Index step = std::clamp<Index>(
        round_index((chips(satellite, real(d_position + count) / rate_hz) - first) / real(count) *
                    fixed_point),
        1,
        round_index(fixed_point));
    const double amplitude = std::sqrt(from_db(satellite.cn0_dbhz) / rate_hz * d_noise_power) *
                             (d_source.real_samples ? 2.0 : 1.0);
    const Index period_end = gps::code_chips * round_index(fixed_point);
    Index period = floor_index(first / gps::code_chips);
    Index place = floor_index((first - real(period * gps::code_chips)) * fixed_point);
    for (Index i = 0; i < count; ++period, place -= period_end) {
        const Index bit = period / gps::periods_per_bit;
        if (bit / gps::subframe_bits != satellite.subframe) {
            satellite.subframe = bit / gps::subframe_bits;
            satellite.bits = simulated_subframe(d_source.seed, satellite.prn, satellite.subframe);
        }
        const auto level = static_cast<float>(
            satellite.bits[bit % gps::subframe_bits] != 0 ? -amplitude : amplitude);
        for (; i < count && place < period_end; ++i, place += step) {
            d_one[i] = level * satellite.code[std::max<Index>(place, 0) >> fraction_bits];
        }
    }
}

void GpsSynthesizer::tell_truth(Satellite& satellite, const Chirp& carrier)
{
    track_record truth;
    truth.prn = satellite.prn;
    truth.cn0_dbhz = satellite.cn0_dbhz;
    truth.lock = static_cast<double>(lock_state::phase);
    const Index written = length(d_records);
    satellite.log.write_until(real(d_position + length(d_one) - 1), carrier, truth, d_records);
    for (auto row = d_records.begin() + written; row != d_records.end(); ++row) {
        const double time_s = time_of(*row);
        const Motion exact = doppler(satellite, time_s);
        row->frequency_hz = exact.frequency_hz;
        row->rate_hz_per_s = exact.rate_hz_per_s;
        row->code_phase_chips = gps::wrap_chips(chips(satellite, time_s));
    }
}

void GpsSynthesizer::make_run(std::vector<Sample>& run)
{
    if (d_position == d_end) {
        return;
    }
    const double rate_hz = d_source.sample_rate_hz;
    const double time_s = real(d_position) / rate_hz;
    const double most = std::min(longest_gps_run, d_trajectory.chirp_holds_s(time_s) * rate_hz);
    const Index count = std::min(std::max<Index>(ceil_index(most), 1), d_end - d_position);
    run.assign(count, 0.0F);
    d_one.resize(count);
    for (Satellite& satellite : d_satellites) {
        const Chirp carrier{ rate_hz, real(d_position), doppler(satellite, time_s) };
        const Motion total = carrier.motion + Motion{ 0.0, d_source.if_hz }.after(time_s);
        spread(satellite);
        mix_down({ rate_hz, carrier.sample, total * -1.0 },
                 d_position,
                 d_one.data(),
                 d_one.data(),
                 count);
        std::transform(run.begin(), run.end(), d_one.begin(), run.begin(), std::plus<>());
        tell_truth(satellite, carrier);
    }
    d_tones.add(run.data(), d_position, count, d_noise_power);
    if (d_source.real_samples) {
        const auto sigma = static_cast<float>(std::sqrt(d_noise_power));
        for (Sample& sample : run) {
            sample = sample.real() + sigma * d_noise.normal();
        }
    } else {
        d_noise.add_noise(run.data(), count, d_noise_power);
    }
    d_position += count;
}

Index GpsSynthesizer::read(Sample* out, Index count)
{
    return d_runs.read(out, count, [this](std::vector<Sample>& run) { make_run(run); });
}

} // namespace gr::farlock::core
