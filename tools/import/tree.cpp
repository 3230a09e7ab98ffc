#include "tools/import/tree.h"

#include <fmt/format.h>

#include <charconv>
#include <cmath>

#include "model/text.h"

namespace relight::import {

const Tree* Tree::find(Names names) const {
    for (const std::string_view wanted : names) {
        for (const Tree& child : children) {
            if (child.is(wanted)) return &child;
        }
    }
    return nullptr;
}

const Tree& Tree::operator[](std::string_view wanted) const {
    static const Tree absent;
    const Tree* child = find({wanted});
    return child ? *child : absent;
}

std::vector<const Tree*> Tree::all(std::string_view wanted) const {
    std::vector<const Tree*> found;
    for (const Tree& child : children) {
        if (child.is(wanted)) found.push_back(&child);
    }
    return found;
}

bool Tree::is(std::string_view wanted) const {
    return name.size() == wanted.size() && model::lower_case(name) == wanted;
}

bool Tree::is_true() const {
    const std::string word = model::lower_case(model::trimmed(text));
    return word == "true" || word == "yes" || word == "1";
}

std::optional<double> to_number(std::string_view text) {
    text = model::trimmed(text);
    if (text.starts_with('+')) text.remove_prefix(1);

    double number = 0;
    const char* const end = text.data() + text.size();
    const auto [rest, error] = std::from_chars(text.data(), end, number);
    if (error != std::errc() || rest != end || !std::isfinite(number)) return std::nullopt;
    return number;
}

std::optional<double> number_in(const Tree* entry, const Source& source) {
    if (entry == nullptr || (entry->children.empty() && model::trimmed(entry->text).empty())) {
        return std::nullopt;
    }
    if (const std::optional<double> number = to_number(entry->text)) return number;

    const std::string subject = entry->name.empty() ? "a value" : excerpt(entry->name);
    source.fail(entry->line, fmt::format("{} is {}, which is not a number", subject, excerpt(entry->text)));
}

void TreeBuilder::add(std::string name, std::string text, std::size_t offset) {
    const std::size_t line = lines_.line_at(offset);
    if (++entries_ > most_tree_entries) {
        source_.fail(line, fmt::format("more than the limit of {} values", most_tree_entries));
    }
    if (name.size() > longest_key) {
        source_.fail(line, fmt::format("a key is longer than the limit of {} bytes", longest_key));
    }
    open_.back()->children.push_back({std::move(name), std::move(text), line});
}

void TreeBuilder::enter() {
    Tree& entry = open_.back()->children.back();
    if (depth() >= deepest_tree) {
        source_.fail(entry.line, fmt::format("nested deeper than the limit of {} levels", deepest_tree));
    }
    open_.push_back(&entry);
}

void TreeBuilder::leave() {
    open_.pop_back();
}

}  // namespace relight::import
