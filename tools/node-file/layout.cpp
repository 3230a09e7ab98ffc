#include "tools/node-file/layout.h"

#include <fmt/format.h>

#include <algorithm>

#include "model/text.h"

namespace relight::node_file {
namespace {

constexpr std::size_t npos = std::string_view::npos;

class Scanner {
public:
    Scanner(std::string_view text, std::size_t at) : text_(text), at_(at) { skip_space(); }

    std::size_t at() const { return at_; }
    /// Past the last thing that was taken.
    std::size_t taken_to() const { return taken_to_; }
    bool sees(std::string_view any) const { return at_ < text_.size() && any.find(text_[at_]) != npos; }

    /// A word, a string or a sign.
    std::string_view take() {
        const std::size_t begin = at_;
        if (sees("\"'")) {
            for (++at_; at_ < text_.size() && text_[at_] != text_[begin]; ++at_)
                at_ += text_[at_] == '\\' ? 1 : 0;
            ++at_;
        } else {
            at_ = std::max(text_.find_first_of(" \t\r\n\v\f#\"':,;{}<>[]", at_), at_ + 1);
        }
        taken_to_ = at_ = std::min(at_, text_.size());
        skip_space();
        return text_.substr(begin, taken_to_ - begin);
    }

    /// Up to the bracket that closes the one just taken.
    void take_contents() {
        for (int depth = 0; at_ < text_.size() && (depth > 0 || !sees("}>]")); take()) {
            if (sees("{<[")) ++depth;
            if (sees("}>]")) --depth;
        }
    }

private:
    void skip_space() {
        while (sees(" \t\r\n\v\f#"))
            at_ = sees("#") ? std::min(text_.find('\n', at_), text_.size()) : at_ + 1;
    }

    std::string_view text_;
    std::size_t at_;
    std::size_t taken_to_ = 0;
};

}  // namespace

std::vector<Entry> entries_of(std::string_view text, std::size_t begin, std::size_t end,
                              std::string_view field) {
    std::vector<Entry> entries;
    for (Scanner scanner(text.substr(0, end), begin); scanner.at() < end;) {
        Entry entry{.begin = scanner.at()};
        const bool is_wanted = scanner.take() == field;
        if (scanner.sees(":")) scanner.take();
        if (is_wanted && scanner.sees("[")) {
            throw model::InputError(
                fmt::format("{0} is a list in square brackets, which cannot be updated: write each entry as "
                            "{0} {{ ... }}",
                            field));
        }

        const bool has_brackets = scanner.sees("{<[");
        entry.inner_begin = scanner.at() + (has_brackets ? 1 : 0);
        scanner.take();
        if (has_brackets) scanner.take_contents();
        while (scanner.sees("\"'")) scanner.take();
        entry.inner_end = has_brackets ? scanner.at() : scanner.taken_to();
        if (has_brackets) scanner.take();
        if (scanner.sees(",;")) scanner.take();

        entry.end = scanner.taken_to();
        if (is_wanted) entries.push_back(entry);
    }
    return entries;
}

void Edits::replace(std::size_t begin, std::size_t end, std::string text) {
    edits_.push_back({begin, end, std::move(text)});
}

std::size_t Edits::start_of_line(std::size_t at) const {
    const std::size_t before = at == 0 ? npos : text_.find_last_not_of(" \t", at - 1);
    return before == npos || text_[before] == '\n' ? before + 1 : npos;
}

std::size_t Edits::end_of_line(std::size_t at) const {
    const std::size_t next = text_.find_first_not_of(" \t", at);
    if (next == npos || (text_[next] != '\n' && text_[next] != '#')) return npos;
    return text_.find('\n', next);
}

void Edits::add_lines_after(const Entry& entry, const std::string& lines) {
    if (lines.empty()) return;
    const std::size_t end = end_of_line(entry.end);
    end == npos ? insert(entry.end, "\n" + lines) : insert(end + 1, lines);
}

void Edits::add_lines_within(const Entry& message, const std::string& lines) {
    if (lines.empty()) return;
    const std::size_t start = start_of_line(message.inner_end);
    start == npos ? insert(message.inner_end, "\n" + lines) : insert(start, lines);
}

void Edits::mark_lines(const Entry& entry, std::string_view mark) {
    const std::size_t start = start_of_line(entry.begin);
    const std::size_t begin = start == npos ? entry.begin : start;
    std::string marked = fmt::format("{}{}", start == npos ? "\n" : "", mark);
    for (const char letter : std::string_view(text_).substr(begin, entry.end - begin)) {
        marked += letter;
        if (letter == '\n') marked += mark;
    }
    replace(begin, entry.end, end_of_line(entry.end) == npos ? marked + '\n' : marked);
}

std::string Edits::result() const {
    std::vector<Edit> edits = edits_;
    std::ranges::stable_sort(edits, {}, [](const Edit& edit) { return std::pair(edit.begin, edit.end); });

    std::string text;
    std::size_t copied = 0;
    for (const Edit& edit : edits) {
        text.append(text_, copied, edit.begin - copied).append(edit.text);
        copied = edit.end;
    }
    return text.append(text_, copied);
}

}  // namespace relight::node_file
