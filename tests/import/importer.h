#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "tools/import/import.h"
#include "tools/import/tables.h"

namespace relight::test {

/// Reads files that a test spells out, and keeps the warnings.
class Importer {
public:
    using Source = import::Source;

    Source source(std::string bytes, std::string name = "input") {
        return import::source_of(std::move(name), std::move(bytes),
                                 [this](const std::string& warning) { warnings += warning + '\n'; });
    }

    model::Network read(std::string bytes, const import::Supplements& supplements = {}) {
        return import::read_network(source(std::move(bytes)), supplements);
    }

    static import::Supplements mapping(const std::vector<std::string>& options) {
        return {.map = import::HeadingMap(options)};
    }

    std::string warnings;
};

template <typename Entries>
std::vector<std::string> names_of(const Entries& entries) {
    std::vector<std::string> names;
    names.reserve(entries.size());
    for (const auto& entry : entries) names.push_back(entry.name);
    return names;
}

using Strings = std::vector<std::string>;

/// "north: 0 1; tunnel: 0 2": the groups in the order of their names, each with the positions of its links.
inline std::string groups_of(const model::Network& network) {
    std::map<std::string, std::string> members;
    for (const model::Srlg& srlg : network.srlgs) {
        std::string& links = members[srlg.name];
        for (const LinkId link : std::set(srlg.links.begin(), srlg.links.end()))
            links += ' ' + std::to_string(link.index);
    }
    std::string text;
    for (const auto& [name, links] : members)
        text.append(text.empty() ? "" : "; ").append(name).append(":").append(links);
    return text;
}

inline std::vector<double> lengths_of(const model::Network& network) {
    std::vector<double> lengths;
    lengths.reserve(network.links.size());
    for (const model::Link& link : network.links) lengths.push_back(link.km);
    return lengths;
}

using Lengths = std::vector<double>;

}  // namespace relight::test
