#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "model/time.h"

namespace relight::scenario {

/// The words of one event or expectation, taken from the front. Whatever does not fit throws InputError.
class Words {
public:
    explicit Words(std::vector<std::string> words) : words_(std::move(words)) {}

    /// Splits a line at blanks. Double quotes keep a name together, and `#` starts a comment.
    static Words of_line(std::string_view line);

    bool empty() const { return next_ == words_.size(); }

    /// Takes the next word if it is this keyword, in any letter case.
    bool take(std::string_view keyword);

    /// `what` says what is wanted, as in "a link".
    std::string name(std::string_view what);
    double number(std::string_view what, double least, double most);
    std::uint32_t count(std::string_view what, std::uint32_t least, std::uint32_t most);
    /// "20 ms" or "20ms".
    Duration time();
    /// "20%" or "20 %", as 0.2.
    double percentage();

    /// Refuses any word that is left.
    void finish() const;

private:
    std::vector<std::string> words_;
    std::size_t next_ = 0;
};

/// A line's words as they were written.
std::string_view without_comment(std::string_view line);

/// A name, written so that `Words::of_line` reads it back as one word.
std::string as_word(std::string_view name);

}  // namespace relight::scenario
