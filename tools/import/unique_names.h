#pragma once

#include <string>
#include <string_view>
#include <unordered_map>

namespace relight::import {

/// Hands out names that differ from one another, and are short enough for a network file.
class UniqueNames {
public:
    /// `wanted` if it is free, else "wanted#2", "wanted#3" and so on.
    std::string take(std::string_view wanted);

private:
    /// For each name, the last number that was tried after it.
    std::unordered_map<std::string, std::size_t> taken_;
};

}  // namespace relight::import
