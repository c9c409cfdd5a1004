// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/timed_block.h"
#include "blocks/messages.h"
#include "core/filters/open_chain.h"
#include <gnuradio/farlock/cross_product_discriminator.h>
#include <gnuradio/farlock/ukf_frequency_estimator.h>

namespace gr::farlock {
namespace {

class discriminator_impl final : public cross_product_discriminator, public timed_block
{
public:
    discriminator_impl(const signal_settings& signal,
                       const start_settings& start,
                       const discriminator_settings& settings)
        : gr::block("cross_product_discriminator",
                    io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::makev(1, 2, { sizeof(product_record), sizeof(float) })),
          timed_block(core::SignalModel(signal).sample_rate_hz, false, false),
          d_signal(signal),
          d_settings(settings),
          d_discriminator(std::in_place, signal, start, settings)
    {
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        auto& products = d_products;
        if (products.empty() &&
            !advance(static_cast<const gr_complex*>(input_items[0]), ninput_items[0], nullptr, 0)) {
            return WORK_DONE;
        }
        d_events.clear();
        const int count = std::min(noutput_items, static_cast<int>(products.size()));
        if (output_items.size() > 1) {
            std::copy_n(d_offsets_hz.begin(), count, static_cast<float*>(output_items[1]));
            produce(1, count);
        }
        d_offsets_hz.erase(d_offsets_hz.begin(), d_offsets_hz.begin() + count);
        drain(*this, products, 0, noutput_items, output_items);
        d_has_backlog = !products.empty();
        return WORK_CALLED_PRODUCE;
    }

private:
    void process(core::Buffers& buffers) override
    {
        d_discriminator->add(buffers.in, buffers.in_count);
        buffers.take(buffers.in_count);
        for (const product_record& product : d_discriminator->products) {
            d_products.emplace_back(product).time_s += stretch().origin_s;
            d_products.back().reference_hz += stretch().tuning_hz;
        }
        for (const double offset_hz : d_discriminator->offsets_hz) {
            d_offsets_hz.push_back(static_cast<float>(offset_hz));
        }
        d_discriminator->products.clear();
        d_discriminator->offsets_hz.clear();
    }

    bool has_backlog() const override { return false; }
    void finish() override {}

    void restart(const core::Stretch& next, double gap_s) override
    {
        signal_settings signal = d_signal;
        signal.sample_rate_hz = next.sample_rate_hz;
        const core::Motion reference = d_discriminator->reference().after(gap_s);
        const double edge_hz = 0.5 * next.sample_rate_hz;
        const start_settings start{
            std::clamp(
                reference.frequency_hz + stretch().tuning_hz - next.tuning_hz, -edge_hz, edge_hz),
            std::clamp(reference.rate_hz_per_s, -1e6, 1e6)
        };
        d_discriminator = core::OpenDiscriminator(signal, start, d_settings);
        d_signal = signal;
    }

    void obey(const tag_t& tag) override
    {
        if (pmt::eq(tag.key, handover_key())) {
            if (const auto fix = read_fix(tag.value, core::SignalModel(d_signal), *d_logger)) {
                d_discriminator->hand_over(*fix);
            }
        }
    }

    signal_settings d_signal;
    discriminator_settings d_settings;
    std::optional<core::OpenDiscriminator> d_discriminator;
    std::deque<product_record> d_products;
    std::deque<float> d_offsets_hz; //!< one for each product
};

class estimator_impl final : public ukf_frequency_estimator
{
public:
    estimator_impl(const estimator_settings& settings, const output_settings& output)
        : gr::block("ukf_frequency_estimator",
                    io_signature::make(1, 1, sizeof(product_record)),
                    io_signature::make(1, 1, sizeof(track_record))),
          d_estimator(settings, output)
    {
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(pmt::mp("events"));
        message_port_register_out(pmt::mp("lost"));
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = d_estimator.log().records.empty() ? 1 : 0;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        if (d_estimator.log().records.empty()) {
            const auto* products = static_cast<const product_record*>(input_items[0]);
            std::for_each_n(products, ninput_items[0], [this](const product_record& product) {
                d_estimator.add(product);
            });
            consume_each(ninput_items[0]);
        }
        publish_events(*this, d_estimator.log().events);
        drain(*this, d_estimator.log().records, 0, noutput_items, output_items);
        return WORK_CALLED_PRODUCE;
    }

private:
    core::OpenEstimator d_estimator;
};

} // namespace

cross_product_discriminator::sptr
cross_product_discriminator::make(const signal_settings& signal,
                                  const start_settings& start,
                                  const discriminator_settings& discriminator)
{
    return gnuradio::make_block_sptr<discriminator_impl>(signal, start, discriminator);
}

ukf_frequency_estimator::sptr ukf_frequency_estimator::make(const estimator_settings& estimator,
                                                            const output_settings& output)
{
    return gnuradio::make_block_sptr<estimator_impl>(estimator, output);
}

} // namespace gr::farlock
