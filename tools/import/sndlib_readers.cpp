// SNDlib's two formats. Neither has lengths; capacities and costs say nothing of channels, and are left out.
#include <fmt/format.h>

#include <algorithm>

#include "model/text.h"
#include "tools/import/readers.h"

namespace relight::import {
namespace {

/// The native format: sections of words and parentheses, where # begins a comment.
class NativeReader {
public:
    explicit NativeReader(const Source& source) : source_(source), text_(source.text), lines_(text_) {}

    Topology read() {
        const std::string_view first_line = text_.substr(0, text_.find('\n'));
        if (first_line.find("type:") != first_line.npos && first_line.find("network") == first_line.npos) {
            source_.fail(1, "this SNDlib file is a model or a solution: give the network");
        }

        advance();
        while (!word_.empty()) read_section();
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
        const std::string section = model::lower_case(take_name("a section, such as NODES"));
        take("(");
        if (section != "nodes" && section != "links" && section != "demands") return skip_list();

        while (!take_if(")")) {
            if (++entries_ > most_tree_entries) {
                source_.fail(line_, fmt::format("more than the limit of {} entries", most_tree_entries));
            }
            if (section == "nodes") read_node();
            if (section == "links") read_link();
            if (section == "demands") read_demand();
        }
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
        if (take_number("a demand value") > 0) topology_.demands.push_back(std::move(demand));
        take_name("a longest path, or UNLIMITED");
    }

    const Source& source_;
    std::string_view text_;
    LineCounter lines_;
    std::size_t offset_ = 0;
    /// The next word, which is empty at the end, and its line.
    std::string_view word_;
    std::size_t line_ = 1;
    std::size_t entries_ = 0;
    Topology topology_{.positions_may_be_on_globe = true};
};

}  // namespace

Topology read_sndlib_native(const Source& source) {
    return NativeReader(source).read();
}

Topology read_sndlib_xml(const Tree& xml, const Source& source) {
    const Tree& structure = xml["networkstructure"];
    const std::string& coordinates = structure["nodes"]["coordinatestype"].text;
    Topology topology{.positions_may_be_on_globe = coordinates != "pixel"};

    for (const Tree* entry : structure["nodes"].all("node")) {
        Topology::Node node{.key = (*entry)["id"].text, .line = entry->line};
        const std::optional<double> x = number_in((*entry)["coordinates"].find({"x"}), source);
        const std::optional<double> y = number_in((*entry)["coordinates"].find({"y"}), source);
        if (x && y) node.position = model::Position{*x, *y};
        topology.nodes.push_back(std::move(node));
    }

    for (const Tree* entry : structure["links"].all("link")) {
        const Tree& link = *entry;
        topology.links.push_back(
            {.name = link["id"].text, .a = link["source"].text, .b = link["target"].text, .line = link.line});
    }

    for (const Tree* entry : xml["demands"].all("demand")) {
        const Tree& demand = *entry;
        if (number_in(demand.find({"demandvalue"}), source).value_or(1) <= 0) continue;
        topology.demands.push_back({demand["source"].text, demand["target"].text, demand.line});
    }
    return topology;
}

}  // namespace relight::import
