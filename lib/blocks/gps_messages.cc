// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/gps_messages.h"

#include "core/gps/satellite_loop.h"
#include "blocks/messages.h"

namespace gr::farlock {

const pmt::pmt_t& sighting_key()
{
    static const pmt::pmt_t key = pmt::mp("farlock_gps");
    return key;
}

pmt::pmt_t to_pmt(const core::gps::Sighting& sighting)
{
    pmt::pmt_t dict =
        pmt::dict_add(to_pmt(sighting.carrier), pmt::mp("prn"), pmt::from_long(sighting.prn));
    put(dict, "bit_phase_chips", sighting.bit_phase_chips);
    return dict;
}

pmt::pmt_t to_pmt(const core::gps::Subframe& subframe, int prn)
{
    pmt::pmt_t dict = pmt::dict_add(pmt::make_dict(), pmt::mp("prn"), pmt::from_long(prn));
    dict = pmt::dict_add(dict, pmt::mp("id"), pmt::from_long(subframe.id()));
    dict = pmt::dict_add(dict, pmt::mp("inverted"), pmt::from_bool(subframe.inverted));
    put(dict, "time_s", subframe.time_s);
    put(dict, "time_of_week_s", subframe.time_of_week_s());
    return pmt::dict_add(
        dict, pmt::mp("words"), pmt::init_u32vector(subframe.words.size(), subframe.words.data()));
}

std::optional<core::gps::Sighting>
read_sighting(const pmt::pmt_t& value, const gps_settings& signal, gr::logger& logger)
{
    try {
        const double required = std::nan("");
        const double bit_chips = core::gps::periods_per_bit * core::gps::code_chips;
        return core::gps::Sighting{ static_cast<int>(
                                        number_in(value, "prn", required, 1, core::gps::prn_count)),
                                    to_fix(value, core::SignalModel({ signal.sample_rate_hz })),
                                    number_in(value, "bit_phase_chips", required, 0.0, bit_chips),
                                    {} };
    } catch (const std::invalid_argument& error) {
        logger.warn("GPS hand-over tag ignored: {:s}", error.what());
        return std::nullopt;
    }
}

} // namespace gr::farlock
