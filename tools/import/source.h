#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace relight::import {

inline constexpr std::size_t largest_foreign_file = std::size_t{64} << 20;

/// Takes a warning that begins with its place.
using Warn = std::function<void(const std::string&)>;

/// The text of a file that is being read, and the way to say what is wrong in it.
struct Source {
    std::string name;
    /// UTF-8, with "\n" ending each line.
    std::string text;
    Warn on_warning;

    /// Throws InputError. Lines count from 1; 0 stands for the whole file.
    [[noreturn]] void fail(std::size_t line, std::string_view cause) const;
    void warn(std::size_t line, std::string_view cause) const;

    /// Refuses text that is larger than `largest_foreign_file`.
    void check_size() const;
};

/// Decodes the bytes of a file, with a warning if their code page has to be guessed. Throws InputError.
Source source_of(std::string name, std::string bytes, Warn warn);

Source read_source(const std::string& path, Warn warn);

/// Finds the lines of offsets that are asked for in rising order.
class LineCounter {
public:
    explicit LineCounter(std::string_view text) : text_(text) {}

    std::size_t line_at(std::size_t offset);

private:
    std::string_view text_;
    std::size_t offset_ = 0;
    std::size_t line_ = 1;
};

/// `model::quote`, cut short if it is long.
std::string excerpt(std::string_view text);

/// `"A", "B", "C" and 5 more`.
std::string some_of(const std::vector<std::string>& names);

}  // namespace relight::import
