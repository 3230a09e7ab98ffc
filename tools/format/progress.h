#pragma once

#include <cstddef>
#include <functional>
#include <string_view>

namespace relight::format {

/// Told, often, how far a step has come.
using Progress = std::function<void(std::string_view step, std::size_t done, std::size_t total)>;

/// Writes a line to standard error every few seconds, so quick work shows nothing.
Progress progress_on_stderr();

}  // namespace relight::format
