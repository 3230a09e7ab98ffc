#include "tests/bench/results.h"

#include <fmt/format.h>
#include <sys/utsname.h>

#include <algorithm>
#include <cmath>
#include <iostream>
#include <thread>

#include "tools/format/json_writer.h"
#include "tools/format/text_table.h"

namespace relight::bench {
namespace {

std::string shown(double value) {
    return fmt::format("{:.{}f}", value, value < 10 ? 2 : 1);
}

}  // namespace

double Samples::quantile(double share) const {
    if (values_.empty()) throw std::runtime_error("nothing was measured");
    std::vector<double> sorted = values_;
    std::ranges::sort(sorted);
    const auto rank = static_cast<std::size_t>(std::ceil(share * static_cast<double>(sorted.size())));
    return sorted[std::max<std::size_t>(rank, 1) - 1];
}

void Results::add(const std::string& part, const std::vector<Figure>& figures) {
    constexpr format::Align right = format::Align::right;
    format::TextTable table({{part},
                             {"unit"},
                             {"samples", right},
                             {"median", right},
                             {"p99", right},
                             {"max", right},
                             {"ratio", right}});

    for (const Figure& figure : figures) {
        const Samples& samples = figure.samples;
        const bool several = samples.size() > 1;
        table.add_row({"  " + figure.name, figure.unit, std::to_string(samples.size()),
                       shown(samples.median()), several ? shown(samples.quantile(0.99)) : "",
                       several ? shown(samples.quantile(1)) : "",
                       figure.reference ? shown(samples.median() / *figure.reference) : ""});
    }
    std::cout << table.text() << '\n' << std::flush;
    parts_.push_back({part, figures});
}

void Results::write_json(std::ostream& out) const {
    utsname system{};
    uname(&system);

    format::JsonWriter json(out);
    json.begin_object()
        .field("kernel", std::string(system.release))
        .field("cpus", std::thread::hardware_concurrency());
    json.begin_array("figures");
    for (const Part& part : parts_) {
        for (const Figure& figure : part.figures) {
            const Samples& samples = figure.samples;
            json.begin_object()
                .field("part", part.name)
                .field("name", figure.name)
                .field("unit", figure.unit);
            json.field("samples", samples.size()).field("median", samples.median());
            json.field("p99", samples.quantile(0.99)).field("max", samples.quantile(1));
            if (figure.reference) json.field("ratio", samples.median() / *figure.reference);
            json.end();
        }
    }
    json.end().end();
}

}  // namespace relight::bench
