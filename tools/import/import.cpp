#include "tools/import/import.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "model/document.h"
#include "model/network.pb.h"
#include "model/network_file.h"
#include "model/text.h"
#include "tools/import/readers.h"
#include "tools/import/tables.h"

namespace relight::import {
namespace {

/// Whether `text` begins with `word`, and `sign` comes next, perhaps on a later line.
bool opens_with(std::string_view text, std::string_view word, char sign) {
    if (model::lower_case(text.substr(0, word.size())) != word) return false;
    const std::size_t next = text.find_first_not_of(" \t\n", word.size());
    return next != text.npos && text[next] == sign;
}

std::optional<Format> format_by_keyword(std::string_view text) {
    if (opens_with(text, "graph", '[')) return Format::gml;
    if (text.starts_with("?SNDlib")) return Format::sndlib_native;
    if (text.starts_with("NODES") && opens_with(text, "nodes", '(')) return Format::sndlib_native;
    if (opens_with(text, "format_version", ':') || opens_with(text, "node", '{')) return Format::network_file;
    return std::nullopt;
}

Topology read_json(const Source& source) {
    const Tree json = parse_json(source);
    if (const Tree* wrapped = json.find({"gnpy-network-topology:topology"}))
        return read_gnpy(*wrapped, source);
    if (json.find({"elements"}) && json.find({"connections"})) return read_gnpy(json, source);
    return read_node_link(json, source);
}

Topology read_xml(const Source& source) {
    const Tree xml = parse_xml(source);
    if (xml.is("graphml")) return read_graphml(xml, source);
    if (xml.is("network")) return read_sndlib_xml(xml, source);
    source.fail(xml.line,
                "this XML is neither GraphML nor an SNDlib network: it begins with " + excerpt(xml.name));
}

Topology read_topology(Format format, const Source& source, const Supplements& supplements) {
    source.check_size();
    switch (format) {
        case Format::json: return read_json(source);
        case Format::xml: return read_xml(source);
        case Format::gml: return read_gml(parse_gml(source), source);
        case Format::sndlib_native: return read_sndlib_native(source);
        default: return read_link_table(source, supplements.nodes);
    }
}

void warn_of_isolated_nodes(const model::Network& network, const Source& source) {
    std::vector<std::string> isolated;
    for (const model::Node& node : network.nodes) {
        if (node.links.empty()) isolated.push_back(node.name);
    }
    if (isolated.empty()) return;
    source.warn(
        0, fmt::format("{} with no link ({})", model::counted(isolated.size(), "node"), some_of(isolated)));
}

void fill_in_lengths(file::Network& content, double default_km, const Source& source) {
    std::size_t filled = 0;
    for (file::Link& link : *content.mutable_link()) {
        if (link.has_km()) continue;
        link.set_km(default_km);
        link.set_km_estimated(true);
        ++filled;
    }
    source.warn(0, filled == 0 ? "--default-km has no effect: no link needs it"
                               : fmt::format("no length for {}: estimated as {} km, from --default-km",
                                             model::counted(filled, "link"), default_km));
}

model::Network read_network_file(const Source& source, std::optional<double> default_km) {
    file::Network content;
    const model::Document document(source.name, source.text, content);
    if (default_km) fill_in_lengths(content, *default_km, source);

    if (!content.digest().empty() && content.digest() != model::to_string(model::digest_of(content))) {
        source.warn(0,
                    "the plan was changed after it was sealed: no agent takes it until it is planned again");
        content.clear_digest();
    }
    return model::build_network(content, document.top());
}

}  // namespace

Format format_of(const Source& source) {
    const std::string extension = model::lower_case(std::filesystem::path(source.name).extension().string());
    if (extension == ".csv" || extension == ".tsv") return Format::table;

    std::string_view text = model::trimmed(source.text);
    if (text.starts_with('{') || text.starts_with('[')) return Format::json;
    if (text.starts_with('<')) return Format::xml;
    while (!text.empty()) {
        if (const std::optional<Format> format = format_by_keyword(text)) return *format;
        text = model::trimmed(text.substr(std::min(text.find('\n'), text.size())));
    }

    // Its own reader can best say what is wrong with it.
    if (extension == ".json") return Format::json;
    if (extension == ".xml" || extension == ".graphml") return Format::xml;
    if (extension == ".gml") return Format::gml;
    if (extension == ".txtpb" || extension == ".textproto" || extension == ".pbtxt")
        return Format::network_file;
    return Format::table;
}

model::Network read_network(const Source& source, const Supplements& supplements) {
    const Format format = format_of(source);
    if (supplements.nodes && format != Format::table) {
        source.fail(0, "--nodes goes with a CSV table of links, and this file has nodes of its own");
    }
    if (format == Format::network_file) return read_network_file(source, supplements.default_km);

    Topology topology = read_topology(format, source, supplements);
    if (topology.name.empty()) topology.name = std::filesystem::path(source.name).stem().string();
    model::Network network = to_network(std::move(topology), source, supplements.default_km);
    warn_of_lone_groups(network, source);
    warn_of_isolated_nodes(network, source);
    return network;
}

}  // namespace relight::import
