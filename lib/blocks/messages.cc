// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"

namespace gr::farlock {

void put(pmt::pmt_t& dict, const char* key, double value)
{
    dict = pmt::dict_add(dict, pmt::mp(key), pmt::from_double(value));
}

double number_in(const pmt::pmt_t& dict, const char* key, double absent, double low, double high)
{
    pmt::pmt_t field;
    try {
        field = pmt::dict_ref(dict, pmt::mp(key), pmt::PMT_NIL);
    } catch (const pmt::exception&) {
        throw std::invalid_argument("its value must be a dictionary");
    }
    const bool is_number = pmt::is_real(field) || pmt::is_integer(field);
    return core::in_range(key, is_number ? pmt::to_double(field) : absent, low, high);
}

namespace {

void put_description(pmt::pmt_t& dict, const core::Description& signal)
{
    dict = pmt::dict_add(dict, pmt::mp("modulation"), pmt::mp(signal.modulation));
    put(dict, "symbol_rate_bd", signal.symbol_rate_bd);
    put(dict, "subcarrier_hz", signal.subcarrier_hz);
    put(dict, "deviation_hz", signal.deviation_hz);
}

std::string name_in(const pmt::pmt_t& dict, const char* key)
{
    const pmt::pmt_t field = pmt::dict_ref(dict, pmt::mp(key), pmt::PMT_NIL);
    return pmt::is_symbol(field) ? pmt::symbol_to_string(field) : "";
}

//! Throws if the tag names a signal that is not the stated one, or that cannot be followed.
core::Description description_in(const pmt::pmt_t& dict, const core::SignalModel& signal)
{
    core::Description seen{ name_in(dict, "modulation") };
    seen.pulse = core::pulse_named(name_in(dict, "pulse"));
    const core::Description& told = signal.described;
    const bool is_line = seen.modulation == "carrier" && !told.modulation.empty() &&
                         !core::modulation_kind(told.modulation).has_symbols;
    if (seen.modulation.empty() || is_line) {
        if (!told.modulation.empty() && !signal.is_complete()) {
            throw std::invalid_argument(
                "it must name the modulation, since the tracker was not told all of it");
        }
        return { "", 0.0, 0.0, 0.0, seen.pulse };
    }
    const double edge_hz = 0.5 * signal.sample_rate_hz;
    seen.symbol_rate_bd = number_in(dict, "symbol_rate_bd", 0.0, 0.0, edge_hz);
    seen.deviation_hz = number_in(dict, "deviation_hz", 0.0, 0.0, edge_hz);
    seen.longest_pause_s = number_in(dict, "longest_pause_s", 0.0, 0.0, 10.0);
    if (!told.allows(seen) || !signal.as(seen).is_complete()) {
        throw std::invalid_argument("it names " + seen.text() + ", which this tracker cannot take");
    }
    return seen;
}

} // namespace

const pmt::pmt_t& handover_key()
{
    static const pmt::pmt_t key = pmt::mp("farlock_handover");
    return key;
}

pmt::pmt_t to_pmt(const core::Fix& fix)
{
    pmt::pmt_t dict = pmt::make_dict();
    put(dict, "frequency_hz", fix.motion.frequency_hz);
    put(dict, "rate_hz_per_s", fix.motion.rate_hz_per_s);
    put(dict, "frequency_sigma_hz", fix.frequency_sigma_hz);
    put(dict, "rate_sigma_hz_per_s", fix.rate_sigma_hz_per_s);
    if (const auto& measured = fix.measured) {
        put(dict, "phase_cycles", fix.motion.phase_cycles);
        put(dict, "dwell_s", measured->dwell_s);
        put(dict, "cn0_dbhz", core::to_db(measured->cn0_hz));
        put(dict, "amplitude", measured->amplitude);
        if (!measured->seen.modulation.empty()) {
            put_description(dict, measured->seen);
            put(dict, "longest_pause_s", measured->seen.longest_pause_s);
        }
        if (measured->seen.pulse != nullptr) {
            dict = pmt::dict_add(dict, pmt::mp("pulse"), pmt::mp(measured->seen.pulse->name()));
        }
        put(dict, "symbol_rate_bd", measured->symbol_rate_bd);
        put(dict, "symbol_delay_s", measured->symbol_delay_s);
        put(dict, "dc_real", measured->dc_offset.real());
        put(dict, "dc_imag", measured->dc_offset.imag());
    }
    return dict;
}

pmt::pmt_t to_pmt(const core::Event& event)
{
    pmt::pmt_t dict = pmt::make_dict();
    dict = pmt::dict_add(dict, pmt::mp("event"), pmt::mp(event.name));
    dict = pmt::dict_add(dict, pmt::mp("reason"), pmt::mp(event.reason));
    put(dict, "time_s", event.time_s);
    put(dict, "frequency_hz", event.frequency_hz);
    if (event.signal) {
        put_description(dict, *event.signal);
        put(dict, "bandwidth_hz", event.bandwidth_hz);
    }
    return dict;
}

void publish_events(gr::block& block, std::deque<core::Event>& events)
{
    for (const core::Event& event : events) {
        const pmt::pmt_t dict = to_pmt(event);
        block.message_port_pub(pmt::mp("events"), dict);
        if (event.name == "lost") {
            block.message_port_pub(pmt::mp("lost"), dict);
        }
    }
    events.clear();
}

std::vector<tag_t>
tags_due(const std::vector<tag_t>& tags, std::uint64_t next, core::Index& available)
{
    std::vector<tag_t> due;
    for (const tag_t& tag : tags) {
        if (tag.offset == next) {
            due.push_back(tag);
        } else {
            available = std::min(available, static_cast<core::Index>(tag.offset - next));
        }
    }
    return due;
}

core::Fix to_fix(const pmt::pmt_t& value, const core::SignalModel& signal)
{
    const auto number = [&](const char* key, double absent, double low, double high) {
        return number_in(value, key, absent, low, high);
    };
    const double required = std::nan("");
    const double edge_hz = 0.5 * signal.sample_rate_hz;
    core::Fix fix;
    fix.motion = { number("phase_cycles", 0.0, -1e9, 1e9),
                   number("frequency_hz", required, -2.0 * edge_hz, 2.0 * edge_hz),
                   number("rate_hz_per_s", 0.0, -1e7, 1e7) };
    fix.frequency_sigma_hz = number("frequency_sigma_hz", 125.0, 0.0, 1e9);
    fix.rate_sigma_hz_per_s =
        number("rate_sigma_hz_per_s", std::min(50.0, signal.max_rate_hz_per_s), 0.0, 1e9);
    if (pmt::dict_has_key(value, pmt::mp("amplitude"))) {
        core::Measurement measured;
        measured.amplitude = number("amplitude", required, 1e-30, 1e12);
        measured.dwell_s = number("dwell_s", required, 1e-6, 1e4);
        measured.cn0_hz = core::from_db(number("cn0_dbhz", required, -20.0, 130.0));
        measured.dc_offset = { number("dc_real", 0.0, -1e12, 1e12),
                               number("dc_imag", 0.0, -1e12, 1e12) };
        measured.seen = description_in(value, signal);
        if (const double nominal_bd = signal.as(measured.seen).timing().symbol_rate_bd;
            nominal_bd > 0.0) {
            measured.symbol_rate_bd =
                number("symbol_rate_bd", required, 0.98 * nominal_bd, 1.02 * nominal_bd);
            measured.symbol_delay_s = number("symbol_delay_s", required, 0.0, 2.0 / nominal_bd);
        }
        fix.measured = measured;
    }
    return fix;
}

std::optional<core::Fix>
read_fix(const pmt::pmt_t& value, const core::SignalModel& signal, gr::logger& logger)
{
    try {
        return to_fix(value, signal);
    } catch (const std::invalid_argument& error) {
        logger.warn("hand-over tag ignored: {:s}", error.what());
        return std::nullopt;
    }
}

} // namespace gr::farlock
