// Where the entries of a file in protobuf text format stand, so that it can be changed and keep its comments.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace relight::node_file {

/// Positions in the text.
struct Entry {
    /// Of its name, and past its value and any separator.
    std::size_t begin = 0;
    std::size_t end = 0;
    /// Of a message: past its opening bracket, and at its closing one. Else its value.
    std::size_t inner_begin = 0;
    std::size_t inner_end = 0;
};

/// The entries of one field, among those from `begin` to `end`. The text must have been parsed without error.
/// Throws InputError if they are written as a list in square brackets.
std::vector<Entry> entries_of(std::string_view text, std::size_t begin, std::size_t end,
                              std::string_view field);

/// Changes to a text, by its original positions.
class Edits {
public:
    explicit Edits(std::string text) : text_(std::move(text)) {}

    const std::string& original() const { return text_; }

    void replace(std::size_t begin, std::size_t end, std::string text);
    void insert(std::size_t at, std::string text) { replace(at, at, std::move(text)); }
    /// Whole lines, after the entry's line if that has nothing else but a comment.
    void add_lines_after(const Entry& entry, const std::string& lines);
    /// Whole lines, as the last of a message.
    void add_lines_within(const Entry& message, const std::string& lines);
    /// Gives the entry lines of its own, and begins each with `mark`.
    void mark_lines(const Entry& entry, std::string_view mark);

    std::string result() const;

private:
    struct Edit {
        std::size_t begin;
        std::size_t end;
        std::string text;
    };

    /// Where the line begins, if only blanks stand before `at`; and where it ends, if only a comment follows.
    /// Else npos.
    std::size_t start_of_line(std::size_t at) const;
    std::size_t end_of_line(std::size_t at) const;

    std::string text_;
    std::vector<Edit> edits_;
};

}  // namespace relight::node_file
