// JSON, XML and GML are all trees of named values. Each is parsed into this one form, under one set of
// limits, so that the readers of the formats are short and their errors have lines.
#pragma once

#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tools/import/source.h"

namespace relight::import {

inline constexpr std::size_t deepest_tree = 64;
inline constexpr std::size_t longest_key = 255;
inline constexpr std::size_t most_tree_entries = 4'000'000;

using Names = std::initializer_list<std::string_view>;

/// The entries of a JSON list have no name. An XML element's attributes are among its children.
struct Tree {
    std::string name;
    std::string text;
    std::size_t line = 0;
    std::vector<Tree> children;

    /// The child with the first of `names` that there is. They are in lower case, and match any case.
    const Tree* find(Names names) const;
    /// As `find`; an empty tree if there is none.
    const Tree& operator[](std::string_view wanted) const;
    std::vector<const Tree*> all(std::string_view wanted) const;

    bool is(std::string_view wanted) const;
    /// Whether the text is "true", "yes" or "1".
    bool is_true() const;
};

/// The finite number that all of `text` spells.
std::optional<double> to_number(std::string_view text);

/// Empty where the entry is absent or blank. Fails if it is anything else but a number.
std::optional<double> number_in(const Tree* entry, const Source& source);

class TreeBuilder {
public:
    explicit TreeBuilder(const Source& source) : source_(source), lines_(source.text) {}

    /// `offset` is where the entry stands in the source's text.
    void add(std::string name, std::string text, std::size_t offset);
    /// Makes the entry that was added last the parent of those that follow, until `leave`.
    void enter();
    void leave();

    std::size_t depth() const { return open_.size() - 1; }
    const Tree& parent() const { return *open_.back(); }
    Tree finish() { return std::move(root_); }

private:
    const Source& source_;
    LineCounter lines_;
    Tree root_;
    std::vector<Tree*> open_{&root_};
    std::size_t entries_ = 0;
};

// These give the outermost object or element; GML has none, so its top level is given as one.
Tree parse_json(const Source& source);
Tree parse_xml(const Source& source);
Tree parse_gml(const Source& source);

}  // namespace relight::import
