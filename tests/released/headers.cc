// SPDX-License-Identifier: GPL-3.0-or-later
// Uses all that the released headers declare. It must go on compiling, and is never run.
#include <boost/preprocessor/seq/for_each.hpp>
#include <boost/preprocessor/variadic/to_seq.hpp>
#include <cstddef>
#include <type_traits>

// Programs fill structs by position, so new members may only follow the released ones.
#define KEEPS_MEMBER(unused, name, member)                                                        \
    static_assert(                                                                                \
        std::is_same_v<decltype(name::member), decltype(BOOST_PP_CAT(released_, name)::member)>); \
    static_assert(offsetof(name, member) == offsetof(BOOST_PP_CAT(released_, name), member));
#define KEEPS_MEMBERS(name, ...) \
    BOOST_PP_SEQ_FOR_EACH(KEEPS_MEMBER, name, BOOST_PP_VARIADIC_TO_SEQ(__VA_ARGS__))

namespace gr::farlock {
}
using namespace gr::farlock;

#include <gnuradio/farlock/acquisition.h>
static_assert(std::is_base_of_v<gr::block, acquisition>);
void use(acquisition::sptr& block)
{
    block = acquisition::make(signal_settings{});
    block = acquisition::make(signal_settings{}, search_settings{});
    block->set_center_hz(0.5);
    block->set_span_hz(0.5);
    block->set_max_rate_hz_per_s(0.5);
}

#include <gnuradio/farlock/api.h>
class FARLOCK_API exported;

#include <gnuradio/farlock/array_combiner.h>
static_assert(std::is_base_of_v<gr::block, array_combiner>);
void use(array_combiner::sptr& block) { block = array_combiner::make(combiner_settings{}); }

#include <gnuradio/farlock/array_correlator.h>
static_assert(std::is_base_of_v<gr::block, array_correlator>);
void use(array_correlator::sptr& block)
{
    block = array_correlator::make(array_settings{});
    block = array_correlator::make(array_settings{}, correlator_settings{});
}

#include <gnuradio/farlock/array_settings.h>
struct released_array_settings {
    double sample_rate_hz;
    int antennas;
};
KEEPS_MEMBERS(array_settings, sample_rate_hz, antennas);
struct released_correlator_settings {
    double max_delay_s;
    double interval_s;
    bool keep_dc;
    bool live;
};
KEEPS_MEMBERS(correlator_settings, max_delay_s, interval_s, keep_dc, live);
struct released_geometry_settings {
    std::vector<std::array<double, 3>> positions_m;
    std::vector<double> cable_delays_s;
    int dimensions;
    bool common_offset;
    double position_sigma_m;
    double reject_sigmas;
};
KEEPS_MEMBERS(geometry_settings,
              positions_m,
              cable_delays_s,
              dimensions,
              common_offset,
              position_sigma_m,
              reject_sigmas);
struct released_delay_filter_settings {
    int antennas;
    double carrier_hz;
};
KEEPS_MEMBERS(delay_filter_settings, antennas, carrier_hz);
struct released_combiner_settings {
    int antennas;
};
KEEPS_MEMBERS(combiner_settings, antennas);
struct released_array_source_settings {
    std::vector<std::array<double, 3>> positions_m;
    double carrier_hz;
    double azimuth_deg;
    double elevation_deg;
    double azimuth_rate_deg_per_s;
    double elevation_rate_deg_per_s;
    std::vector<double> gains_db;
    std::vector<double> noises_db;
    std::vector<double> cable_delays_s;
    std::vector<double> phase_drifts_hz;
    double antenna_walk_rad2_per_s;
    int first_antenna;
    double start_time_s;
};
KEEPS_MEMBERS(array_source_settings,
              positions_m,
              carrier_hz,
              azimuth_deg,
              elevation_deg,
              azimuth_rate_deg_per_s,
              elevation_rate_deg_per_s,
              gains_db,
              noises_db,
              cable_delays_s,
              phase_drifts_hz,
              antenna_walk_rad2_per_s,
              first_antenna,
              start_time_s);
static_assert(std::is_same_v<positions, std::vector<std::array<double, 3>>>);

#include <gnuradio/farlock/array_solution.h>
struct released_array_header {
    double sample;
    double sample_rate_hz;
    double interval_s;
    double locked;
    double centroid_hz;
    double max_delay_s;
    double direction_rank;
    double direction_x;
    double direction_y;
    double direction_z;
    double direction_sigma;
    double dc_only;
};
KEEPS_MEMBERS(array_header,
              sample,
              sample_rate_hz,
              interval_s,
              locked,
              centroid_hz,
              max_delay_s,
              direction_rank,
              direction_x,
              direction_y,
              direction_z,
              direction_sigma,
              dc_only);
static_assert(sizeof(array_header) == 16 * sizeof(double));
struct released_antenna_solution {
    double delay_s;
    double delay_variance_s2;
    double phase_cycles;
    double phase_variance_cycles2;
    double drift_hz;
    double amplitude;
    double noise_power;
    double rejected;
};
KEEPS_MEMBERS(antenna_solution,
              delay_s,
              delay_variance_s2,
              phase_cycles,
              phase_variance_cycles2,
              drift_hz,
              amplitude,
              noise_power,
              rejected);
static_assert(sizeof(antenna_solution) == 8 * sizeof(double));
static_assert(most_antennas >= 1022 && solution_size(2) == 256 && solution_size(275) == 32768);

#include <gnuradio/farlock/array_source.h>
static_assert(std::is_base_of_v<gr::block, array_source>);
void use(array_source::sptr& block)
{
    block = array_source::make(source_settings{});
    block = array_source::make(
        source_settings{}, array_source_settings{}, trajectory_settings{}, output_settings{});
}

#include <gnuradio/farlock/cross_product_discriminator.h>
static_assert(std::is_base_of_v<gr::block, cross_product_discriminator>);
void use(cross_product_discriminator::sptr& block)
{
    block = cross_product_discriminator::make(signal_settings{});
    block = cross_product_discriminator::make(
        signal_settings{}, start_settings{}, discriminator_settings{});
}

#include <gnuradio/farlock/delay_kalman.h>
static_assert(std::is_base_of_v<gr::sync_block, delay_kalman>);
void use(delay_kalman::sptr& block) { block = delay_kalman::make(delay_filter_settings{}); }

#include <gnuradio/farlock/delay_least_squares.h>
static_assert(std::is_base_of_v<gr::sync_block, delay_least_squares>);
void use(delay_least_squares::sptr& block)
{
    block = delay_least_squares::make(geometry_settings{});
}

#include <gnuradio/farlock/doppler_remover.h>
struct released_prediction_settings {
    double sample_rate_hz;
    std::vector<std::array<double, 2>> frequency_table;
    bool keep_dc;
};
KEEPS_MEMBERS(prediction_settings, sample_rate_hz, frequency_table, keep_dc);
static_assert(std::is_base_of_v<gr::sync_block, doppler_remover>);
void use(doppler_remover::sptr& block) { block = doppler_remover::make(prediction_settings{}); }

#include <gnuradio/farlock/ekf_tracker.h>
static_assert(std::is_base_of_v<tracker, ekf_tracker>);
void use(ekf_tracker::sptr& block)
{
    block = ekf_tracker::make(signal_settings{});
    block =
        ekf_tracker::make(signal_settings{}, start_settings{}, output_settings{}, ekf_settings{});
}

#include <gnuradio/farlock/ellipsoid_tracker.h>
static_assert(std::is_base_of_v<tracker, ellipsoid_tracker>);
void use(ellipsoid_tracker::sptr& block)
{
    block = ellipsoid_tracker::make(signal_settings{});
    block = ellipsoid_tracker::make(
        signal_settings{}, start_settings{}, output_settings{}, ellipsoid_settings{});
}

#include <gnuradio/farlock/filter_settings.h>
struct released_filter_choice {
    std::string tracker;
};
KEEPS_MEMBERS(filter_choice, tracker);
struct released_grid_settings {
    bool coherent;
};
KEEPS_MEMBERS(grid_settings, coherent);
struct released_pll_settings {
    double bandwidth_hz;
    double fll_bandwidth_hz;
};
KEEPS_MEMBERS(pll_settings, bandwidth_hz, fll_bandwidth_hz);
struct released_kalman_settings {
    std::string mode;
    double bandwidth_hz;
    double epoch_s;
    double measurement_variance_scale;
    double forgetting_factor;
    double weight_base;
    bool innovation_weight;
};
KEEPS_MEMBERS(kalman_settings,
              mode,
              bandwidth_hz,
              epoch_s,
              measurement_variance_scale,
              forgetting_factor,
              weight_base,
              innovation_weight);
struct released_ukf_settings {
    std::string variant;
    double bandwidth_hz;
    double lag_s;
};
KEEPS_MEMBERS(ukf_settings, variant, bandwidth_hz, lag_s);
struct released_discriminator_settings {
    double lag_s;
};
KEEPS_MEMBERS(discriminator_settings, lag_s);
struct released_estimator_settings {
    std::string variant;
    double max_jerk_hz_per_s2;
};
KEEPS_MEMBERS(estimator_settings, variant, max_jerk_hz_per_s2);
struct released_ekf_settings {
    std::string amplitude_method;
    double amplitude;
    double fading_factor;
    double acceleration_density_hz2_per_s;
    double epoch_s;
    bool rate_aid;
};
KEEPS_MEMBERS(ekf_settings,
              amplitude_method,
              amplitude,
              fading_factor,
              acceleration_density_hz2_per_s,
              epoch_s,
              rate_aid);
struct released_ellipsoid_settings {
    std::string criterion;
    double phase_bound_deg;
    double epoch_s;
};
KEEPS_MEMBERS(ellipsoid_settings, criterion, phase_bound_deg, epoch_s);

#include <gnuradio/farlock/gps_acquisition.h>
static_assert(std::is_base_of_v<gr::block, gps_acquisition>);
void use(gps_acquisition::sptr& block)
{
    block = gps_acquisition::make(gps_settings{});
    block = gps_acquisition::make(gps_settings{}, gps_search_settings{});
}

#include <gnuradio/farlock/gps_channel.h>
static_assert(std::is_base_of_v<gr::block, gps_channel>);
void use(gps_channel::sptr& block)
{
    block = gps_channel::make(gps_settings{});
    block = gps_channel::make(
        gps_settings{}, gps_channel_settings{}, output_settings{}, filter_choice{});
}

#include <gnuradio/farlock/gps_settings.h>
struct released_gps_settings {
    double sample_rate_hz;
    double if_hz;
    double max_rate_hz_per_s;
    double max_jerk_hz_per_s2;
    bool live;
};
KEEPS_MEMBERS(gps_settings, sample_rate_hz, if_hz, max_rate_hz_per_s, max_jerk_hz_per_s2, live);
struct released_gps_search_settings {
    std::vector<int> prns;
    bool real_input;
    double max_doppler_hz;
    double max_dwell_s;
    double repeat_s;
    double false_alarm_probability;
};
KEEPS_MEMBERS(gps_search_settings,
              prns,
              real_input,
              max_doppler_hz,
              max_dwell_s,
              repeat_s,
              false_alarm_probability);
struct released_gps_channel_settings {
    int prn;
};
KEEPS_MEMBERS(gps_channel_settings, prn);
struct released_gps_source_settings {
    double sample_rate_hz;
    double if_hz;
    bool real_samples;
    std::vector<int> prns;
    std::vector<double> cn0s_dbhz;
    std::vector<double> dopplers_hz;
    std::vector<double> code_phases_chips;
    std::vector<double> motion_shares;
    double duration_s;
    std::uint64_t seed;
};
KEEPS_MEMBERS(gps_source_settings,
              sample_rate_hz,
              if_hz,
              real_samples,
              prns,
              cn0s_dbhz,
              dopplers_hz,
              code_phases_chips,
              motion_shares,
              duration_s,
              seed);

#include <gnuradio/farlock/gps_source.h>
static_assert(std::is_base_of_v<gr::block, gps_source>);
void use(gps_source::sptr& block)
{
    block = gps_source::make(gps_source_settings{});
    block = gps_source::make(gps_source_settings{}, trajectory_settings{}, output_settings{});
}

#include <gnuradio/farlock/grid_tracker.h>
static_assert(std::is_base_of_v<tracker, grid_tracker>);
void use(grid_tracker::sptr& block)
{
    block = grid_tracker::make(signal_settings{});
    block =
        grid_tracker::make(signal_settings{}, start_settings{}, output_settings{}, grid_settings{});
}

#include <gnuradio/farlock/kalman_tracker.h>
static_assert(std::is_base_of_v<tracker, kalman_tracker>);
void use(kalman_tracker::sptr& block)
{
    block = kalman_tracker::make(signal_settings{});
    block = kalman_tracker::make(
        signal_settings{}, start_settings{}, output_settings{}, kalman_settings{});
}

#include <gnuradio/farlock/pll_tracker.h>
static_assert(std::is_base_of_v<tracker, pll_tracker>);
void use(pll_tracker::sptr& block)
{
    block = pll_tracker::make(signal_settings{});
    block =
        pll_tracker::make(signal_settings{}, start_settings{}, output_settings{}, pll_settings{});
}

#include <gnuradio/farlock/product_record.h>
struct released_product_record {
    double time_s;
    double dot;
    double cross;
    double power;
    double lag_s;
    double reference_hz;
    double reference_hz_per_s;
    double cn0_dbhz;
    double start_sigma_hz;
    double start_sigma_hz_per_s;
};
KEEPS_MEMBERS(product_record,
              time_s,
              dot,
              cross,
              power,
              lag_s,
              reference_hz,
              reference_hz_per_s,
              cn0_dbhz,
              start_sigma_hz,
              start_sigma_hz_per_s);
static_assert(sizeof(product_record) == 10 * sizeof(double));

#include <gnuradio/farlock/receiver.h>
static_assert(std::is_base_of_v<tracker, receiver>);
void use(receiver::sptr& block)
{
    block = receiver::make(signal_settings{});
    block =
        receiver::make(signal_settings{}, search_settings{}, output_settings{}, filter_choice{});
    block->set_center_hz(0.5);
    block->set_span_hz(0.5);
    block->set_tracker(std::string());
    const std::vector<std::string> names = receiver::tracker_names();
}

#include <gnuradio/farlock/settings.h>
struct released_signal_settings {
    double sample_rate_hz;
    std::string modulation;
    double symbol_rate_bd;
    double max_rate_hz_per_s;
    double max_jerk_hz_per_s2;
    bool keep_dc;
    bool live;
};
KEEPS_MEMBERS(signal_settings,
              sample_rate_hz,
              modulation,
              symbol_rate_bd,
              max_rate_hz_per_s,
              max_jerk_hz_per_s2,
              keep_dc,
              live);
struct released_search_settings {
    double center_hz;
    double span_hz;
    double false_alarm_probability;
    double max_dwell_s;
};
KEEPS_MEMBERS(search_settings, center_hz, span_hz, false_alarm_probability, max_dwell_s);
struct released_start_settings {
    double start_frequency_hz;
    double start_rate_hz_per_s;
    double start_uncertainty_hz;
    bool pull_in;
};
KEEPS_MEMBERS(
    start_settings, start_frequency_hz, start_rate_hz_per_s, start_uncertainty_hz, pull_in);
struct released_output_settings {
    double interval_s;
    bool smooth;
};
KEEPS_MEMBERS(output_settings, interval_s, smooth);

#include <gnuradio/farlock/signal_source.h>
static_assert(std::is_base_of_v<gr::block, signal_source>);
void use(signal_source::sptr& block)
{
    block = signal_source::make(source_settings{});
    block = signal_source::make(source_settings{}, trajectory_settings{}, output_settings{});
}

#include <gnuradio/farlock/source_settings.h>
struct released_trajectory_settings {
    double frequency_hz;
    double rate_hz_per_s;
    double phase_cycles;
    std::vector<std::array<double, 2>> jerk_segments;
    std::vector<std::array<double, 2>> frequency_table;
};
KEEPS_MEMBERS(
    trajectory_settings, frequency_hz, rate_hz_per_s, phase_cycles, jerk_segments, frequency_table);
struct released_source_settings {
    double sample_rate_hz;
    std::string modulation;
    double symbol_rate_bd;
    double subcarrier_hz;
    double modulation_index_rad;
    double cn0_dbhz;
    double amplitude;
    double phase_walk_rad2_per_s;
    double phase_jitter_rad;
    double outliers_per_s;
    double outlier_db;
    std::vector<std::array<double, 4>> fades;
    double duration_s;
    std::uint64_t seed;
};
KEEPS_MEMBERS(source_settings,
              sample_rate_hz,
              modulation,
              symbol_rate_bd,
              subcarrier_hz,
              modulation_index_rad,
              cn0_dbhz,
              amplitude,
              phase_walk_rad2_per_s,
              phase_jitter_rad,
              outliers_per_s,
              outlier_db,
              fades,
              duration_s,
              seed);

#include <gnuradio/farlock/track_record.h>
struct released_track_record {
    double time_whole_s;
    double time_fraction_s;
    double frequency_hz;
    double rate_hz_per_s;
    double phase_whole_cycles;
    double phase_fraction_cycles;
    double frequency_sigma_hz;
    double phase_sigma_cycles;
    double cn0_dbhz;
    double lock;
    double phase_breaks;
    double innovation_cycles;
    double weighted_innovation_cycles;
    double measurement_variance_cycles2;
    double phase_gain;
    double frequency_gain_per_s;
    double rate_gain_per_s2;
    double phase_bound_cycles;
    double frequency_bound_hz;
    double bound_violations;
    double amplitude;
    double prn;
    double code_phase_chips;
};
KEEPS_MEMBERS(track_record,
              time_whole_s,
              time_fraction_s,
              frequency_hz,
              rate_hz_per_s,
              phase_whole_cycles,
              phase_fraction_cycles,
              frequency_sigma_hz,
              phase_sigma_cycles,
              cn0_dbhz,
              lock,
              phase_breaks,
              innovation_cycles,
              weighted_innovation_cycles,
              measurement_variance_cycles2,
              phase_gain,
              frequency_gain_per_s,
              rate_gain_per_s2,
              phase_bound_cycles,
              frequency_bound_hz,
              bound_violations,
              amplitude,
              prn,
              code_phase_chips);
static_assert(sizeof(track_record) == 24 * sizeof(double));
static_assert(lock_state::none == lock_state{ 0 } && lock_state::frequency == lock_state{ 1 } &&
              lock_state::phase == lock_state{ 2 });

#include <gnuradio/farlock/tracker.h>
static_assert(std::is_base_of_v<gr::block, tracker>);
void use(tracker::sptr& block)
{
    block->set_max_rate_hz_per_s(0.5);
    block->set_max_jerk_hz_per_s2(0.5);
}

#include <gnuradio/farlock/ukf_frequency_estimator.h>
static_assert(std::is_base_of_v<gr::block, ukf_frequency_estimator>);
void use(ukf_frequency_estimator::sptr& block)
{
    block = ukf_frequency_estimator::make();
    block = ukf_frequency_estimator::make(estimator_settings{}, output_settings{});
}

#include <gnuradio/farlock/ukf_tracker.h>
static_assert(std::is_base_of_v<tracker, ukf_tracker>);
void use(ukf_tracker::sptr& block)
{
    block = ukf_tracker::make(signal_settings{});
    block =
        ukf_tracker::make(signal_settings{}, start_settings{}, output_settings{}, ukf_settings{});
}
