// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <string>

// C++ blocks take structs of settings; Python takes their members as keywords.

namespace gr::farlock::bindings {

namespace py = pybind11;

//! Specialised for each struct: `static void list(Settings&, Visitor)` names its members.
template <class Settings>
struct Keywords;

//! Specialised for a struct in which giving one keyword changes the default of another.
template <class Settings>
void imply(py::dict& /*keywords*/)
{
}

//! Fills a struct from the keywords that it knows, and removes them.
template <class Settings>
Settings take(py::dict& keywords)
{
    imply<Settings>(keywords);
    Settings settings;
    Keywords<Settings>::list(settings, [&](const char* name, auto& member) {
        using Member = std::decay_t<decltype(member)>;
        if (!keywords.contains(name)) {
            return;
        }
        const py::object value = keywords.attr("pop")(name);
        try {
            member = value.cast<Member>();
        } catch (const py::cast_error&) {
            throw py::type_error(std::string(name) + " must be like " +
                                 std::string(py::repr(py::cast(member))) + ", not " +
                                 std::string(py::repr(value)));
        }
    });
    return settings;
}

template <class... Settings>
py::dict defaults()
{
    py::dict values;
    const auto add = [&](auto settings) {
        Keywords<decltype(settings)>::list(settings, [&](const char* name, const auto& member) {
            values[name] = py::cast(member);
        });
    };
    (add(Settings{}), ...);
    return values;
}

//! Calls `make` with each struct filled in. A keyword that is left over is an error.
template <class... Settings, class Make>
auto call_with(const py::dict& given, Make make)
{
    py::dict keywords = given.attr("copy")();
    const std::tuple<Settings...> settings{ take<Settings>(keywords)... };
    if (!keywords.empty()) {
        throw py::type_error(
            "unknown parameter " + std::string(py::repr(keywords.begin()->first)) + "; known are " +
            std::string(py::str(py::str(", ").attr("join")(defaults<Settings...>()))));
    }
    return std::apply(make, settings);
}

//! Binds `Block(sample_rate_hz, **keywords)`, with the defaults in `Block.defaults`.
template <class Block, class... Bases, class... Settings>
auto bind_block(py::module& module,
                const char* name,
                const char* summary,
                std::shared_ptr<Block> (*make)(const Settings&...))
{
    py::dict optional = defaults<Settings...>();
    const bool has_rate = !optional.attr("pop")("sample_rate_hz", py::none()).is_none();
    const std::string doc = std::string(summary) +
                            "\n\nKeywords and their defaults: " + std::string(py::repr(optional));
    py::class_<Block, Bases..., std::shared_ptr<Block>> bound(module, name, doc.c_str());
    if (has_rate) {
        bound.def(py::init([make](double sample_rate_hz, const py::kwargs& keywords) {
                      keywords["sample_rate_hz"] = sample_rate_hz;
                      return call_with<Settings...>(keywords, make);
                  }),
                  py::arg("sample_rate_hz"));
    } else {
        bound.def(py::init(
            [make](const py::kwargs& keywords) { return call_with<Settings...>(keywords, make); }));
    }
    bound.attr("defaults") = optional;
    return bound;
}

} // namespace gr::farlock::bindings
