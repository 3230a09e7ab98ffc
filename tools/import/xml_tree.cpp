#include <fmt/format.h>

#include <pugixml.hpp>

#include "model/text.h"
#include "tools/import/tree.h"

namespace relight::import {
namespace {

std::string without_prefix(std::string_view name) {
    return std::string(name.substr(name.find(':') + 1));
}

void add_element(const pugi::xml_node& element, TreeBuilder& builder) {
    const std::size_t offset = element.offset_debug();
    builder.add(without_prefix(element.name()), std::string(model::trimmed(element.child_value())), offset);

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
    // pugixml expands no entity that a document defines, and fetches nothing.
    pugi::xml_document document;
    const pugi::xml_parse_result result = document.load_buffer(source.text.data(), source.text.size(),
                                                               pugi::parse_default, pugi::encoding_utf8);
    if (!result) {
        source.fail(LineCounter(source.text).line_at(result.offset),
                    fmt::format("not valid XML: {}", model::lower_case(result.description())));
    }

    TreeBuilder builder(source);
    add_element(document.document_element(), builder);
    return std::move(builder.finish().children.front());
}

}  // namespace relight::import
