// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/front_end/front_end.h"
#include "core/signal/fix.h"

namespace gr::farlock::core {

//! What a line's neighbours say of it.
struct Kinship {
    enum class Kind {
        carrier,  //!< it stands alone, or in the middle
        sideband, //!< of a weaker line `carrier_offset_hz` away
        twin,     //!< it has an equal, and nothing shows yet midway, at that offset
    };
    Kind kind = Kind::carrier;
    double carrier_offset_hz = 0.0;
    double resolution_hz = 0.0;
    double twin_ratio = 1.0; //!< of the stronger twin's power to the weaker's
    double samples = 0.0;    //!< that it took to tell
};

/*!
 * The lines of a modulated carrier share its motion, and lie in equal pairs about it. This looks
 * over the whole band for lines that move as the fix does, and for the centre of their symmetry.
 */
Kinship find_kinship(const SignalModel& signal, const FrontEnd& front, const Fix& fix);

} // namespace gr::farlock::core
