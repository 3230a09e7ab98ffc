#include "tools/import/tree.h"

#include <fmt/format.h>

#include "model/text.h"
#include "tools/import/headings.h"
#include "tools/import/typed_numbers.h"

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

std::optional<double> number_in(const Tree* entry, const Source& source) {
    if (entry == nullptr || (entry->children.empty() && model::trimmed(entry->text).empty())) {
        return std::nullopt;
    }
    if (const std::optional<double> number = to_number(entry->text)) return number;

    const std::string subject = entry->name.empty() ? "a value" : excerpt(entry->name);
    source.fail(entry->line, fmt::format("{} is {}, which is not a number", subject, excerpt(entry->text)));
}

Tree TreeBuilder::build(const Source& source, const std::function<void(TreeBuilder&)>& parse) {
    TreeBuilder counter(source, false);
    parse(counter);
    TreeBuilder builder(source, true);
    parse(builder);
    return std::move(builder.root_);
}

void TreeBuilder::check_limits(std::string_view name, std::size_t line) {
    if (++entries_ > most_tree_entries) {
        source_.fail(line, fmt::format("more than the limit of {} values", most_tree_entries));
    }
    if (name.size() > longest_key) {
        source_.fail(line, fmt::format("a key is longer than the limit of {} bytes", longest_key));
    }

    Open& open = open_.back();
    const std::string_view role = name.empty() ? open.tree->name : name;
    if (is_one_of(role, {"node", "nodes"}) && ++open.nodes > node_table.most_rows()) {
        source_.fail(line, fmt::format("more than the limit of {} nodes", node_table.most));
    }
    if (is_one_of(role, {"edge", "edges", "link", "links"}) && ++open.links > link_table.most_rows()) {
        source_.fail(line, fmt::format("more than the limit of {} links", link_table.most));
    }
}

void TreeBuilder::add(std::string_view name, std::string_view text, std::size_t offset, bool is_number) {
    const std::size_t line = lines_.line_at(offset);
    if (!keeps_) check_limits(name, line);

    std::vector<Tree>& siblings = open_.back().tree->children;
    if (!keeps_) siblings.clear();
    siblings.push_back({.name = std::string(name),
                        .text = std::string(keeps_ ? text : ""),
                        .line = line,
                        .is_number = is_number});
}

void TreeBuilder::enter() {
    Tree& entry = open_.back().tree->children.back();
    if (depth() >= deepest_tree) {
        source_.fail(entry.line, fmt::format("nested deeper than the limit of {} levels", deepest_tree));
    }
    open_.push_back({&entry});
}

void TreeBuilder::leave() {
    open_.pop_back();
}

}  // namespace relight::import
