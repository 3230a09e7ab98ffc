// GNPy lists every element that light passes, and one-way connections between them. A ROADM is a node, and a
// chain of fibres, amplifiers and splices from one ROADM to another is one direction of a link.
#include <fmt/format.h>

#include <cmath>
#include <unordered_map>
#include <utility>

#include "model/text.h"
#include "tools/import/readers.h"

namespace relight::import {
namespace {

enum class Kind { roadm, transceiver, fibre, in_line };

struct Element {
    const Tree* entry;
    std::string uid;
    Kind kind;
    std::vector<Element*> next;
    bool passed = false;
    bool in_a_link = false;
};

Kind kind_of(const Tree& entry) {
    const std::string type = model::lower_case(model::trimmed(entry["type"].text));
    if (type == "roadm") return Kind::roadm;
    if (type == "transceiver") return Kind::transceiver;
    return type.ends_with("fiber") ? Kind::fibre : Kind::in_line;
}

class GnpyReader {
public:
    GnpyReader(const Tree& json, const Source& source) : json_(json), source_(source) {}

    Topology read() {
        read_elements();
        read_connections();

        Topology topology{.name = json_["network_name"].text, .directed = true};
        for (const Element& element : elements_) {
            if (element.kind != Kind::roadm) continue;
            topology.nodes.push_back(node_of(element));
            for (Element* first : element.next) follow_chain(element, first, topology);
        }
        if (topology.nodes.empty()) source_.fail(0, "there is no Roadm in it, and so no node");

        warn_of_unused_fibres();
        return topology;
    }

private:
    void read_elements() {
        for (const Tree& entry : json_["elements"].children) {
            const std::string& uid = entry["uid"].text;
            if (uid.empty()) source_.fail(entry.line, "an element has no uid");
            if (!positions_.emplace(uid, elements_.size()).second) {
                source_.fail(entry.line, "there is already an element " + excerpt(uid));
            }
            elements_.push_back({&entry, uid, kind_of(entry)});
        }
    }

    Element& element_at(const Tree& connection, std::string_view end) {
        const std::string& uid = connection[end].text;
        const auto found = positions_.find(uid);
        if (found == positions_.end()) {
            source_.fail(connection.line,
                         fmt::format("{} is {}, which is not an element", end, excerpt(uid)));
        }
        return elements_[found->second];
    }

    void read_connections() {
        for (const Tree& connection : json_["connections"].children) {
            Element& from = element_at(connection, "from_node");
            from.next.push_back(&element_at(connection, "to_node"));
        }
    }

    Topology::Node node_of(const Element& roadm) const {
        const Tree& location = (*roadm.entry)["metadata"]["location"];
        Topology::Node node{.key = roadm.uid, .label = location["city"].text, .line = roadm.entry->line};

        // GNPy writes 0, 0 for a place that it does not know.
        const std::optional<double> latitude = number_in(location.find({"latitude"}), source_);
        const std::optional<double> longitude = number_in(location.find({"longitude"}), source_);
        if (latitude && longitude && (*latitude != 0 || *longitude != 0)) {
            // Some of its examples hold a drawing's coordinates in these fields.
            const bool on_globe = std::abs(*latitude) <= 90 && std::abs(*longitude) <= 180;
            node.position = model::Position{*longitude, *latitude, on_globe};
        }
        return node;
    }

    double km_of(const Element& fibre) const {
        const Tree& params = (*fibre.entry)["params"];
        const std::optional<double> length = number_in(params.find({"length"}), source_);
        if (!length || *length < 0) {
            source_.fail(fibre.entry->line, fmt::format("fibre {} needs a length", excerpt(fibre.uid)));
        }

        const std::string units = model::lower_case(params["length_units"].text);
        if (units != "km" && units != "m") {
            source_.fail(fibre.entry->line,
                         fmt::format(R"(fibre {} needs length_units, "km" or "m")", excerpt(fibre.uid)));
        }
        return units == "m" ? *length / 1000 : *length;
    }

    void follow_chain(const Element& start, Element* element, Topology& topology) {
        std::vector<Element*> chain;
        for (; element->kind != Kind::roadm; element = element->next.front()) {
            if (element->kind == Kind::transceiver || element->next.empty()) return;
            if (std::exchange(element->passed, true) || element->next.size() > 1) {
                source_.fail(
                    element->entry->line,
                    fmt::format("light splits or merges at {}, which is no Roadm", excerpt(element->uid)));
            }
            chain.push_back(element);
        }

        double km = 0;
        for (Element* part : chain) {
            if (part->kind == Kind::fibre) km += km_of(*part);
            part->in_a_link = true;
        }
        const std::size_t line = (chain.empty() ? start : *chain.front()).entry->line;
        topology.links.push_back(
            {.a = start.uid, .b = element->uid, .km = std::round(km * 1e6) / 1e6, .line = line});
    }

    void warn_of_unused_fibres() const {
        std::vector<std::string> unused;
        for (const Element& element : elements_) {
            if (element.kind == Kind::fibre && !element.in_a_link) unused.push_back(element.uid);
        }
        if (unused.empty()) return;
        source_.warn(0, fmt::format("dropped {} not between two Roadms ({})",
                                    model::counted(unused.size(), "fibre"), some_of(unused)));
    }

    const Tree& json_;
    const Source& source_;
    std::vector<Element> elements_;
    std::unordered_map<std::string, std::size_t> positions_;
};

}  // namespace

Topology read_gnpy(const Tree& json, const Source& source) {
    return GnpyReader(json, source).read();
}

}  // namespace relight::import
