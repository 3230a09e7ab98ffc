#include <fmt/format.h>

#include <pugixml.hpp>

#include "model/text.h"
#include "tools/import/headings.h"
#include "tools/import/tree.h"

namespace relight::import {
namespace {

std::string_view without_prefix(std::string_view name) {
    return name.substr(name.find(':') + 1);
}

/// pugixml takes ten times a file's size before anything can be counted, so the tags are counted first.
void count_tags(const Source& source) {
    const std::string_view xml = source.text;
    std::size_t values = 0;
    std::size_t links = 0;
    std::size_t nodes = 0;
    for (std::size_t at = 0; at + 1 < xml.size(); ++at) {
        if (xml[at] == '=' && (xml[at + 1] == '"' || xml[at + 1] == '\'')) ++values;
        if (xml[at] != '<' || xml[at + 1] == '/') continue;
        ++values;
        const std::string_view tag = xml.substr(at);
        if (tag.starts_with("<edge ") || tag.starts_with("<link ")) ++links;
        if (tag.starts_with("<node ")) ++nodes;
    }
    // Net2Plan's groups name their nodes with the same tag.
    if (nodes > group_table.rows_of_each * node_table.most)
        source.fail(0, fmt::format("more than the limit of {} nodes", node_table.most));
    if (links > link_table.most_rows())
        source.fail(0, fmt::format("more than the limit of {} links", link_table.most));
    if (values > most_tree_entries)
        source.fail(0, fmt::format("more than the limit of {} values", most_tree_entries));
}

void add_element(const pugi::xml_node& element, TreeBuilder& builder) {
    const std::size_t offset = element.offset_debug();
    builder.add(without_prefix(element.name()), model::trimmed(element.child_value()), offset);

    builder.enter();
    for (const pugi::xml_attribute& attribute : element.attributes()) {
        builder.add(attribute.name(), attribute.value(), offset);
    }
    for (const pugi::xml_node& child : element.children()) {
        if (child.type() == pugi::node_element) add_element(child, builder);
    }
    builder.leave();
}

}  // namespace

Tree parse_xml(const Source& source) {
    count_tags(source);

    // pugixml expands no entity that a document defines, and fetches nothing.
    pugi::xml_document document;
    const pugi::xml_parse_result result = document.load_buffer(source.text.data(), source.text.size(),
                                                               pugi::parse_default, pugi::encoding_utf8);
    if (!result) {
        source.fail(LineCounter(source.text).line_at(result.offset),
                    fmt::format("not valid XML: {}", model::lower_case(result.description())));
    }

    Tree top = TreeBuilder::build(
        source, [&](TreeBuilder& builder) { add_element(document.document_element(), builder); });
    return std::move(top.children.front());
}

}  // namespace relight::import
