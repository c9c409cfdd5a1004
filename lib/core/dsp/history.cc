// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/history.h"

#include "core/dsp/lanes.h"

#include <array>

namespace gr::farlock::core {
namespace {

constexpr Index most_spare_pages = 16;
constexpr float full_scale = 32768.0F;

//! Returns whether the parts give the samples back exactly.
FARLOCK_DISPATCHED bool to_parts(const Sample* samples, std::int16_t* __restrict parts, Index count)
{
    const auto* values = reinterpret_cast<const float*>(samples);
    std::int32_t misses = 0;
    for (Index k = 0; k < 2 * count; ++k) {
        parts[k] = rounded_to_16_bits(values[k] * full_scale);
        misses |= static_cast<float>(parts[k]) != values[k] * full_scale ? 1 : 0;
    }
    return misses == 0;
}

FARLOCK_DISPATCHED void
from_parts(const std::int16_t* parts, Sample* __restrict samples, Index count)
{
    auto* values = reinterpret_cast<float*>(samples);
    for (Index k = 0; k < 2 * count; ++k) {
        values[k] = static_cast<float>(parts[k]) / full_scale;
    }
}

} // namespace

History History::packing()
{
    History history;
    history.d_packs = true;
    return history;
}

bool History::fill(Buffers& buffers, Index until)
{
    for (Index count = std::min(until - d_end, buffers.in_count); count > 0;) {
        const Index offset = d_end - d_first_page_start;
        if (offset == length(d_pages) * d_page_size) {
            d_pages.push_back(d_spares.empty() ? Page() : std::move(d_spares.back()));
            d_spares.resize(std::max<Index>(length(d_spares) - 1, 0));
        }
        const Index run = std::min(count, d_page_size - offset % d_page_size);
        append(d_pages.back(), offset % d_page_size, buffers.in, run);
        buffers.take(run);
        count -= run;
        d_end += run;
    }
    return d_end >= until;
}

void History::append(Page& page, Index held, const Sample* samples, Index count) const
{
    if (std::array<std::int16_t, 2> probe{};
        d_packs && held == 0 && to_parts(samples, probe.data(), 1)) {
        page.samples = std::vector<Sample>();
        page.parts.resize(2 * d_page_size);
    } else if (held == 0) {
        page.parts = std::vector<std::int16_t>();
    }
    if (!page.parts.empty() && to_parts(samples, &page.parts[2 * held], count)) {
        return;
    }
    page.samples.resize(d_page_size);
    if (!page.parts.empty()) {
        from_parts(page.parts.data(), page.samples.data(), held);
        page.parts = std::vector<std::int16_t>();
    }
    copy_scrubbed(samples, &page.samples[held], count);
}

const Sample* History::view(Index first, Index count, std::vector<Sample>& joined) const
{
    const Index offset = first - d_first_page_start;
    if (count > 0 && offset % d_page_size + count <= d_page_size &&
        d_pages[offset / d_page_size].parts.empty()) {
        return d_pages[offset / d_page_size].samples.data() + offset % d_page_size;
    }
    joined.resize(std::max(count, length(joined)));
    copy(first, count, joined.data());
    return joined.data();
}

void History::copy(Index first, Index count, Sample* out) const
{
    for (Index done = 0; done < count;) {
        const Index offset = first + done - d_first_page_start;
        const Page& page = d_pages[offset / d_page_size];
        const Index place = offset % d_page_size;
        const Index run = std::min(count - done, d_page_size - place);
        if (page.parts.empty()) {
            std::copy_n(&page.samples[place], run, out + done);
        } else {
            from_parts(&page.parts[2 * place], out + done, run);
        }
        done += run;
    }
}

void History::release(Index sample)
{
    d_begin = sample;
    d_end = std::max(d_end, sample);
    while (!d_pages.empty() && (size() == 0 || d_begin >= d_first_page_start + d_page_size)) {
        if (length(d_spares) < most_spare_pages) {
            d_spares.push_back(std::move(d_pages.front()));
        }
        d_pages.pop_front();
        d_first_page_start += d_page_size;
    }
    if (d_pages.empty()) {
        d_first_page_start = d_begin;
    }
}

} // namespace gr::farlock::core
