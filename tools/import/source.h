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
    /// UTF-8, with "\n" ending each line; or the bytes of a zip archive.
    std::string text;
    Warn on_warning;

    /// Throws InputError. Lines count from 1; 0 stands for the whole file.
    [[noreturn]] void fail(std::size_t line, std::string_view cause) const;
    void warn(std::size_t line, std::string_view cause) const;

    bool is_archive() const { return text.starts_with("PK\x03\x04"); }
    /// One that reports in the same way, and has no text. `part` names a sheet.
    Source place(std::string_view part = "") const;

    /// Refuses text that is larger than `largest_foreign_file`.
    void check_size() const;
    [[noreturn]] void fail_for_size() const;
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

/// As `some_of`, but names up to a thousand.
std::string each_of(const std::vector<std::string>& names);

/// "line 4" or "lines 1-3, 7". They must be in rising order.
std::string named_lines(const std::vector<std::size_t>& lines);

}  // namespace relight::import
