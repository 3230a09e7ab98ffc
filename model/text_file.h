#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace relight::model {

inline constexpr std::size_t largest_file = std::size_t{256} << 20;

/// The bytes of a file of at most `largest_file`. Throws InputError.
std::string read_file(const std::string& path);

/// A text file as UTF-8 with no byte-order mark. Throws InputError.
std::string read_text_file(const std::string& path);

/// Replaces a file so that a reader, or a crash, finds the old content or the new. Throws InputError.
void replace_file(const std::string& path, std::string_view content, unsigned permissions = 0666);

}  // namespace relight::model
