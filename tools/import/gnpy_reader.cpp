// GNPy lists every element that light passes, and one-way connections between them. A ROADM is a node, and a
// chain of fibres, amplifiers and splices from one ROADM to another is one direction of a link.
#include <fmt/format.h>

#include <cmath>
#include <unordered_map>
#include <utility>

#include "model/text.h"
#include "tools/import/name_guesses.h"
#include "tools/import/readers.h"
#include "tools/import/tree_records.h"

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
    std::vector<ListEntry> srlgs;
};

Kind kind_of(const Tree& entry) {
    const std::string type = model::lower_case(model::trimmed(entry["type"].text));
    if (type == "roadm") return Kind::roadm;
    if (type == "transceiver") return Kind::transceiver;
    return type.ends_with("fiber") ? Kind::fibre : Kind::in_line;
}

/// GNPy makes "fiber (Brest → Morlaix)-F060" of a workbook's cable F060, and may add "_(1/3)" for a span of
/// it.
std::string_view cable_id_in(std::string_view uid) {
    const std::size_t end_of_ends = uid.find(")-", uid.find(" → "));
    if (!uid.starts_with("fiber (") || end_of_ends == uid.npos) return {};
    const std::string_view id = uid.substr(end_of_ends + 2);
    return id.substr(0, id.rfind("_("));
}

const Field own_keys{{}, {"uid", "type", "length", "lengthunits", "city", "latitude", "longitude"}};
const TableKind element_table{.plural = "elements", .optional = {&field::groups}, .most = 1'000'000};

class GnpyReader {
public:
    GnpyReader(const Tree& json, const Source& source, const HeadingMap& map)
        : json_(json), source_(source), map_(map) {}

    Topology read() {
        read_elements();
        read_other_keys();
        read_connections();

        Topology topology{.name = json_["network_name"].text, .listing = Topology::Listing::directions};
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

    /// GNPy has no shared-risk groups, but its users may have added them to its elements.
    void read_other_keys() {
        Records elements = records_in(json_["elements"], source_, element_table, map_);
        std::vector<std::vector<ListEntry>> groups = groups_in(elements, elements.take_all(field::groups));
        for (std::size_t row = 0; row < elements.size(); ++row) elements_[row].srlgs = std::move(groups[row]);
        elements.take_all(own_keys);
        elements.account_for_the_rest();

        std::vector<const Tree*> objects{&json_};
        for (const Tree& connection : json_["connections"].children) objects.push_back(&connection);
        account_for_keys(objects, {"network_name", "elements", "connections", "from_node", "to_node"},
                         source_, map_);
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
        Topology::Node node{.key = roadm.uid,
                            .label = location["city"].text,
                            .srlgs = roadm.srlgs,
                            .line = roadm.entry->line};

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

        Topology::Link link{
            .a = start.uid, .b = element->uid, .line = (chain.empty() ? start : *chain.front()).entry->line};
        double km = 0;
        for (Element* part : chain) {
            part->in_a_link = true;
            link.aliases.push_back(part->uid);
            link.srlgs.insert(link.srlgs.end(), part->srlgs.begin(), part->srlgs.end());
            if (part->kind != Kind::fibre) continue;
            km += km_of(*part);
            if (const std::string_view cable = cable_id_in(part->uid); !cable.empty())
                link.cables.push_back({std::string(cable), true});
        }
        link.km = std::round(km * 1e6) / 1e6;
        topology.links.push_back(std::move(link));
    }

    void warn_of_unused_fibres() const {
        std::vector<std::string> unused;
        for (const Element& element : elements_) {
            if (element.kind == Kind::fibre && !element.in_a_link) unused.push_back(element.uid);
        }
        if (unused.empty()) return;
        source_.warn(0, fmt::format("dropped {} not between two Roadms ({})",
                                    model::counted(unused.size(), "fibre"), each_of(unused)));
    }

    const Tree& json_;
    const Source& source_;
    const HeadingMap& map_;
    std::vector<Element> elements_;
    std::unordered_map<std::string, std::size_t> positions_;
};

}  // namespace

Topology read_gnpy(const Tree& json, const Source& source, const Supplements& supplements) {
    return GnpyReader(json, source, supplements.map).read();
}

}  // namespace relight::import
