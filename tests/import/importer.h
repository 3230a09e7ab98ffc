#pragma once

#include "tools/import/import.h"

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

}  // namespace relight::test
