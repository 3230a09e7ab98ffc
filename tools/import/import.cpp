#include "tools/import/import.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "model/document.h"
#include "model/network.pb.h"
#include "model/network_file.h"
#include "model/text.h"
#include "model/text_scan.h"
#include "tools/import/readers.h"
#include "tools/import/sense.h"
#include "tools/import/tables.h"
#include "tools/import/tree_records.h"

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

Topology read_json(const Source& source, const Supplements& supplements) {
    const Tree json = parse_json(source);
    if (const Tree* wrapped = json.find({"gnpy-network-topology:topology"})) {
        account_for_keys({&json}, {model::lower_case(wrapped->name)}, source, supplements.map);
        return read_gnpy(*wrapped, source, supplements);
    }
    if (json.find({"elements"}) && json.find({"connections"})) return read_gnpy(json, source, supplements);
    return read_node_link(json, source, supplements);
}

Topology read_xml(const Source& source, const Supplements& supplements) {
    const Tree xml = parse_xml(source);
    if (xml.is("graphml")) return read_graphml(xml, source, supplements);
    if (xml.is("network") && xml.find({"networkstructure"})) return read_sndlib_xml(xml, source, supplements);
    if (xml.is("network") && xml.find({"layer", "physicaltopology"}))
        return read_net2plan(xml, source, supplements);
    source.fail(xml.line,
                "this XML is neither GraphML nor an SNDlib network nor a Net2Plan design: it begins with " +
                    excerpt(xml.name));
}

Topology read_link_table(const Source& source, const Supplements& supplements) {
    std::optional<Records> nodes;
    if (supplements.nodes) nodes = read_table(*supplements.nodes, node_table, supplements.map);
    return read_nodes_and_links(std::move(nodes), read_table(source, link_table, supplements.map),
                                supplements);
}

Topology read_topology(Format format, const Source& source, const Supplements& supplements) {
    source.check_size();
    switch (format) {
        case Format::json: return read_json(source, supplements);
        case Format::xml: return read_xml(source, supplements);
        case Format::gml: return read_gml(parse_gml(source), source, supplements);
        case Format::sndlib_native: return read_sndlib_native(source, supplements);
        case Format::workbook: return read_workbook(source, supplements);
        default: return read_link_table(source, supplements);
    }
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

void scan_network_file(const Source& source) {
    model::check_entry_counts(source.name, source.text);
    for (const model::JoinedStrings& joined : model::joined_strings_in(source.text)) {
        source.warn(
            joined.line,
            fmt::format(
                R"({0} has two strings with nothing between them, which are read as one: for a list write {0}: ["a", "b"])",
                joined.field));
    }
}

model::Network read_network_file(const Source& source, std::optional<double> default_km) {
    scan_network_file(source);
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
    if (source.is_archive()) return Format::workbook;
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
    if (extension == ".xml" || extension == ".graphml" || extension == ".n2p") return Format::xml;
    if (extension == ".gml") return Format::gml;
    if (extension == ".txtpb" || extension == ".textproto" || extension == ".pbtxt")
        return Format::network_file;
    return Format::table;
}

Imported read_unchecked(const Source& source, const Supplements& supplements) {
    const Format format = format_of(source);
    if (supplements.nodes && format != Format::table && format != Format::workbook) {
        source.fail(0, "--nodes goes with a CSV table of links, and this file has nodes of its own");
    }
    if (format == Format::network_file) {
        if (supplements.directed)
            source.fail(
                0,
                "--directed is for a file that is imported: in a network file each link has both directions");
        return {read_network_file(source, supplements.default_km)};
    }

    Topology topology = read_topology(format, source, supplements);
    if (topology.name.empty()) topology.name = std::filesystem::path(source.name).stem().string();
    if (supplements.srlgs)
        topology.group_tables.push_back(read_table(*supplements.srlgs, group_table, supplements.map));
    return to_network(std::move(topology), source, supplements);
}

model::Network read_network(const Source& source, const Supplements& supplements) {
    model::Network network = read_unchecked(source, supplements).network;
    check_sense(network, source);
    return network;
}

}  // namespace relight::import
