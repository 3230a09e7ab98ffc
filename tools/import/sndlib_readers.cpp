// SNDlib's two formats. Neither has lengths; capacities and costs say nothing of channels, and are left out.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "model/text.h"
#include "tools/import/readers.h"
#include "tools/import/tables.h"
#include "tools/import/tree_records.h"
#include "tools/import/typed_numbers.h"

namespace relight::import {
namespace {

/// The native format: sections of words and parentheses, where # begins a comment.
class NativeReader {
public:
    NativeReader(const Source& source, const HeadingMap& map)
        : source_(source), map_(map), text_(source.text), lines_(text_) {}

    Topology read() {
        const std::string_view first_line = text_.substr(0, text_.find('\n'));
        if (first_line.find("type:") != first_line.npos && first_line.find("network") == first_line.npos) {
            source_.fail(1, "this SNDlib file is a model or a solution: give the network");
        }

        advance();
        while (!word_.empty()) read_section();
        if (!topology_.links.empty()) left_.emplace_back("the links' capacities and costs");
        if (!topology_.demands.empty())
            left_.emplace_back("the demands' names, routing units and longest paths");
        if (!left_.empty()) source_.warn(0, fmt::format("not used: {}", fmt::join(left_, "; ")));
        return std::move(topology_);
    }

private:
    void advance() {
        while ((offset_ = text_.find_first_not_of(" \t\n", offset_)) != text_.npos &&
               (text_[offset_] == '#' || text_[offset_] == '?')) {
            offset_ = text_.find('\n', offset_);
        }
        line_ = lines_.line_at(offset_);
        offset_ = std::min(offset_, text_.size());

        const std::size_t end = std::max(text_.find_first_of(" \t\n()", offset_), offset_ + 1);
        word_ = text_.substr(offset_, end - offset_);
        offset_ += word_.size();
    }

    [[noreturn]] void fail(std::string_view expected) const {
        source_.fail(line_, fmt::format("not valid SNDlib: expected {}, and found {}", expected,
                                        word_.empty() ? "the end of the file" : excerpt(word_)));
    }

    bool take_if(std::string_view wanted) {
        if (word_ != wanted) return false;
        advance();
        return true;
    }

    void take(std::string_view parenthesis) {
        if (!take_if(parenthesis)) fail(parenthesis);
    }

    std::string take_name(std::string_view expected) {
        if (word_.empty() || word_ == "(" || word_ == ")") fail(expected);
        std::string name(word_);
        advance();
        return name;
    }

    double take_number(std::string_view expected) {
        const std::optional<double> number = to_number(word_);
        if (!number) fail(expected);
        advance();
        return *number;
    }

    /// Up to the end of the list that is open.
    void skip_list() {
        for (std::size_t depth = 1; depth > 0; advance()) {
            if (word_.empty()) fail(")");
            if (word_ == "(") ++depth;
            if (word_ == ")") --depth;
        }
    }

    void read_section() {
        const std::size_t line = line_;
        const std::string title = take_name("a section, such as NODES");
        const std::string section = model::lower_case(title);
        take("(");
        if (section != "nodes" && section != "links" && section != "demands") {
            if (looks_like_risk(title) && map_.table_meaning(title) != HeadingMap::ignore) {
                source_.fail(line, fmt::format("section {} looks like shared risks, which SNDlib does not "
                                               "have: give them with --srlgs, and pass it over with {}",
                                               excerpt(title), map_option(title, HeadingMap::ignore)));
            }
            map_.mark_used(title, HeadingMap::ignore);
            if (left_.size() < most_columns) left_.push_back("section " + excerpt(title));
            return skip_list();
        }

        while (!take_if(")")) {
            check_count(topology_.nodes.size(), node_table);
            check_count(topology_.links.size(), link_table);
            check_count(topology_.demands.size(), demand_table);
            if (section == "nodes") read_node();
            if (section == "links") read_link();
            if (section == "demands") read_demand();
        }
    }

    void check_count(std::size_t count, const TableKind& kind) const {
        if (count > kind.most_rows())
            source_.fail(line_, fmt::format("more than the limit of {} {}", kind.most, kind.plural));
    }

    void read_node() {
        Topology::Node node{.line = line_};
        node.key = take_name("a node");
        if (take_if("(")) {
            node.position = model::Position{take_number("a longitude"), take_number("a latitude")};
            take(")");
        }
        topology_.nodes.push_back(std::move(node));
    }

    void read_link() {
        Topology::Link link{.line = line_};
        link.name = take_name("a link");
        take("(");
        link.a = take_name("a node");
        link.b = take_name("a node");
        take(")");

        while (to_number(word_)) advance();
        if (take_if("(")) skip_list();
        topology_.links.push_back(std::move(link));
    }

    void read_demand() {
        Topology::Demand demand{.line = line_};
        take_name("a demand");
        take("(");
        demand.from = take_name("a node");
        demand.to = take_name("a node");
        take(")");

        take_number("a routing unit");
        demand.volume = take_number("a demand value");
        topology_.demands.push_back(std::move(demand));
        take_name("a longest path, or UNLIMITED");
    }

    const Source& source_;
    const HeadingMap& map_;
    std::string_view text_;
    LineCounter lines_;
    std::size_t offset_ = 0;
    /// The next word, which is empty at the end, and its line.
    std::string_view word_;
    std::size_t line_ = 1;
    std::vector<std::string> left_;
    Topology topology_{.positions_may_be_on_globe = true};
};

}  // namespace

Topology read_sndlib_native(const Source& source, const Supplements& supplements) {
    return NativeReader(source, supplements.map).read();
}

Topology read_sndlib_xml(const Tree& xml, const Source& source, const Supplements& supplements) {
    const HeadingMap& map = supplements.map;
    const Tree& structure = xml["networkstructure"];
    Records nodes = records_of(structure["nodes"].all("node"), source, node_table, map);
    Topology topology = read_nodes_and_links(
        std::move(nodes), records_of(structure["links"].all("link"), source, link_table, map), supplements,
        {.ids_are_names = true});
    topology.positions_may_be_on_globe = structure["nodes"]["coordinatestype"].text != "pixel";

    add_pair_demands(records_of(xml["demands"].all("demand"), source, demand_table, map), topology);
    account_for_keys({&xml, &structure, &structure["nodes"], &structure["links"], &xml["demands"]},
                     {"version", "networkstructure", "nodes", "node", "coordinatestype", "links", "link",
                      "demands", "demand"},
                     source, map);
    return topology;
}

}  // namespace relight::import
