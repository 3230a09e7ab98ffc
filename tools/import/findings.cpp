#include "tools/import/findings.h"

#include <fmt/format.h>

namespace relight::import {

void Findings::add(std::size_t line, const std::string& name, std::string_view warning) {
    constexpr std::size_t most_shown = 8;
    if (shown_ == most_shown) return others_.push_back(name);
    ++shown_;
    source_.warn(line, warning);
}

void Findings::finish(std::string_view kind) const {
    if (!others_.empty())
        source_.warn(0, fmt::format("{} more {} ({})", others_.size(), kind, each_of(others_)));
}

}  // namespace relight::import
