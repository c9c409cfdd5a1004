// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/holding_block.h"
#include "core/dsp/buffers.h"
#include "core/dsp/gaps.h"
#include "core/dsp/stream_clock.h"
#include "core/receiver/record_timeline.h"

#include <atomic>

namespace gr::farlock {

//! advance() reads no more samples at a time.
constexpr core::Index timed_batch_samples = 1 << 18;

/*!
 * A block that keeps time by rx_time, rx_rate and rx_freq, around an algorithm that knows of none.
 *
 * A short gap reaches the algorithm as zeros, which are taken out of its output again. At a long
 * gap, a retune, a new rate, a new setting or a restart of the flowgraph, the algorithm is emptied
 * and a new one takes over.
 */
class timed_block : public holding_block
{
protected:
    //! `passes_samples`: output 0 is the input, sample for sample.
    timed_block(double sample_rate_hz, bool live, bool passes_samples);

    //! Feeds the algorithm. Returns false once the input has ended and all of it is through.
    bool advance(const gr_complex* in, int available, gr_complex* out, int space);
    //! From any thread.
    void ask_for_restart() { d_restart_asked = true; }

    //! Where a sample of the algorithm's lies in the stream, and the next that is no stand-in.
    std::uint64_t offset_of(core::Index sample) const
    {
        return d_stretch_offset + d_gaps.real_before(sample);
    }
    core::Index next_real(core::Index sample) const { return d_gaps.next_real(sample); }
    const core::Stretch& stretch() const { return d_stretch; }
    //! Writes records to an optional port, with rx_time and rx_freq wherever those are new.
    //! Their frequencies count from `zero_hz` above the radio's first tuning.
    void write_records(std::deque<track_record>& records,
                       int port,
                       int space,
                       gr_vector_void_star& outputs,
                       double zero_hz = 0.0);

    virtual void process(core::Buffers& buffers) = 0;
    virtual bool has_backlog() const = 0;
    virtual void finish() = 0;
    //! Throws std::invalid_argument, and changes nothing, if the settings do not suit the stretch.
    virtual void restart(const core::Stretch& next, double gap_s) = 0;
    //! The algorithm was emptied at a restart of the flowgraph, and its last output is lost.
    virtual void note_lost_output() {}
    //! A tag on the algorithm's next sample.
    virtual void obey(const tag_t& /*tag*/) {}
    virtual void note_gap(core::Index /*first*/, core::Index /*count*/) {}
    //! Returns whether a search began to pass over the next `count` samples.
    virtual bool skip_search(core::Index /*count*/) { return false; }

    std::deque<core::Event> d_events; //!< in the stream's own time and frequency

private:
    enum class Flow { unbroken, interrupted, awaiting_samples };

    void note_restart() override;
    void let_go();
    void read_news(const std::vector<tag_t>& tags);
    void tell_changes(const core::StreamClock::News& news, const core::StreamClock::Change& change);
    void take_up_again(const core::StreamClock::News& news,
                       const core::StreamClock::Change& change);
    void tell(const std::string& name, const std::string& reason);
    void feed(core::Buffers& buffers);
    bool catch_up(core::Buffers& buffers);

    bool d_passes_samples;
    core::Index d_most_lag;
    core::StreamClock d_clock;
    core::Stretch d_stretch;
    std::uint64_t d_stretch_offset = 0;
    core::Index d_consumed = 0; //!< unlike nitems_read(), over all runs of the flowgraph
    Flow d_flow = Flow::unbroken;
    core::Gaps d_gaps;
    core::Index d_taken = 0; //!< by the algorithm, zeros included
    core::Index d_given = 0;
    core::Index d_zeros_owed = 0;
    std::optional<double> d_restart_after_s; //!< the gap, while the old algorithm is emptied
    std::atomic<bool> d_restart_asked = false;
    std::uint64_t d_news_read_until = 0;
    std::uint64_t d_tags_obeyed_until = 0;
    bool d_finished = false;
    bool d_records_need_tags = false;
};

} // namespace gr::farlock
