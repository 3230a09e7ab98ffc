// JSON, XML and GML are all trees of named values. Each is parsed into this one form, under one set of
// limits, so that the readers of the formats are short and their errors have lines.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tools/import/source.h"
#include "tools/import/words.h"

namespace relight::import {

inline constexpr std::size_t deepest_tree = 64;
inline constexpr std::size_t longest_key = 255;
inline constexpr std::size_t most_tree_entries = 4'000'000;

/// The entries of a JSON list have no name. An XML element's attributes are among its children.
struct Tree {
    std::string name;
    std::string text;
    std::size_t line = 0;
    std::vector<Tree> children;
    /// The format itself holds it as a number.
    bool is_number = false;

    /// The child with the first of `names` that there is. They are in lower case, and match any case.
    const Tree* find(Names names) const;
    /// As `find`; an empty tree if there is none.
    const Tree& operator[](std::string_view wanted) const;
    std::vector<const Tree*> all(std::string_view wanted) const;

    bool is(std::string_view wanted) const;
    /// Whether the text is "true", "yes" or "1".
    bool is_true() const;
};

/// Empty where the entry is absent or blank. Fails if it is anything else but a number.
std::optional<double> number_in(const Tree* entry, const Source& source);

/// Takes a parser's entries in their order, and fails past a limit.
class TreeBuilder {
public:
    /// Runs `parse` twice, and keeps nothing the first time: a file past a limit then costs no memory.
    static Tree build(const Source& source, const std::function<void(TreeBuilder&)>& parse);

    /// `offset` is where the entry stands in the source's text.
    void add(std::string_view name, std::string_view text, std::size_t offset, bool is_number = false);
    /// Makes the entry that was added last the parent of those that follow, until `leave`.
    void enter();
    void leave();

    std::size_t depth() const { return open_.size() - 1; }
    const Tree& parent() const { return *open_.back().tree; }

private:
    struct Open {
        Tree* tree = nullptr;
        std::size_t nodes = 0;
        std::size_t links = 0;
    };

    TreeBuilder(const Source& source, bool keeps) : source_(source), lines_(source.text), keeps_(keeps) {}

    void check_limits(std::string_view name, std::size_t line);

    const Source& source_;
    LineCounter lines_;
    bool keeps_;
    Tree root_;
    std::vector<Open> open_{{&root_}};
    std::size_t entries_ = 0;
};

// These give the outermost object or element; GML has none, so its top level is given as one.
Tree parse_json(const Source& source);
Tree parse_xml(const Source& source);
Tree parse_gml(const Source& source);

}  // namespace relight::import
