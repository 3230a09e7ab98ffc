#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "tools/import/source.h"

namespace relight::import {

/// Warnings of one kind, each about something that has a name. The first few get a line each, and the rest
/// are named together.
class Findings {
public:
    explicit Findings(const Source& source) : source_(source) {}

    void add(std::size_t line, const std::string& name, std::string_view warning);
    /// `kind` follows a count and "more", as "links are shorter than the great circle" does.
    void finish(std::string_view kind) const;

private:
    const Source& source_;
    std::size_t shown_ = 0;
    std::vector<std::string> others_;
};

}  // namespace relight::import
