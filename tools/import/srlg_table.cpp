#include <fmt/format.h>

#include <algorithm>

#include "model/document.h"
#include "model/network.pb.h"
#include "model/network_file.h"
#include "model/text.h"
#include "tools/import/headings.h"
#include "tools/import/tables.h"
#include "tools/import/typed_names.h"

namespace relight::import {
namespace {

using model::SrlgType;

const Headings group_headings{"srlg", "srlgname", "srlgid", "group", "risk", "duct", "name"};

std::optional<SrlgType> type_named(std::string_view cell) {
    const std::string word = simplified(cell);
    if (word == "fiber") return SrlgType::fibre;
    for (int number = 0; number <= static_cast<int>(SrlgType::region); ++number) {
        const auto type = static_cast<SrlgType>(number);
        if (word == simplified(to_string(type))) return type;
    }
    return std::nullopt;
}

class SrlgTableReader {
public:
    SrlgTableReader(const Source& source, model::Network network)
        : source_(source),
          network_(std::move(network)),
          table_(source, {group_headings},
                 "a table of shared-risk groups needs a header row, such as: srlg,link") {}

    model::Network read() {
        if (!link_ && !(a_ && b_) && !node_ && !within_ && !type_ && !probability_) {
            source_.fail(0, R"(the table says nothing of its groups: add a column "link", or "a" and "b")");
        }
        table_.warn_of_columns_left();

        // All are named first, as one may lie within another that comes later.
        for (const Row& row : table_.rows()) name_groups(row);
        const std::vector<std::optional<double>> probabilities = table_.numbers(probability_, "%");
        for (std::size_t index = 0; index < table_.rows().size(); ++index) {
            const Row& row = table_.rows()[index];
            for (const std::size_t group : find_all(row, group_, groups_, "a group")) {
                describe(row, probabilities[index], network_.srlgs[SrlgId(group)]);
                add_members(row, SrlgId(group));
            }
        }
        return model::build_network(model::to_file(network_), model::Place(source_.name));
    }

private:
    void name_groups(const Row& row) {
        const std::string& cell = table_.text(row, group_);
        if (cell.empty()) table_.fail(row, group_, "");
        if (groups_.find(cell)) return;

        for (const std::string& name : split_list(cell)) {
            if (groups_.find(name)) continue;
            if (groups_.add(name) >= std::size_t{model::most_srlgs}) {
                source_.fail(row.line, fmt::format("more than the limit of {} groups", model::most_srlgs));
            }
            network_.srlgs.add({{.name = name}});
        }
    }

    /// A cell holds one name, which may have a comma in it, or else a list.
    std::vector<std::size_t> find_all(const Row& row, Column column, const TypedNames& names,
                                      std::string_view kind) const {
        const std::string& cell = table_.text(row, column);
        if (const std::optional<std::size_t> whole = names.find(cell)) return {*whole};

        std::vector<std::size_t> positions;
        for (const std::string& name : split_list(cell)) {
            const std::optional<std::size_t> found = names.find(name);
            if (!found) source_.fail(row.line, excerpt(name) + ' ' + names.complaint(name, kind));
            positions.push_back(*found);
        }
        return positions;
    }

    void describe(const Row& row, std::optional<double> probability, model::Srlg& srlg) const {
        if (!table_.text(row, type_).empty()) {
            const std::optional<SrlgType> type = type_named(table_.text(row, type_));
            if (!type) {
                table_.fail(row, type_,
                            "is none of trunk, segment, sub-segment, fibre, channel, node and region");
            }
            if (srlg.type != SrlgType::untyped && srlg.type != type) {
                table_.fail(row, type_, "is not the type that the group already has");
            }
            srlg.type = *type;
        }

        if (!probability) return;
        if (table_.text(row, probability_).ends_with('%')) *probability /= 100;
        if (*probability < 0 || *probability > 1) table_.fail(row, probability_, "is not from 0 to 1");
        if (srlg.probability != 1 && srlg.probability != probability) {
            table_.fail(row, probability_, "is not the probability that the group already has");
        }
        srlg.probability = *probability;
    }

    /// All that join the row's two nodes.
    std::vector<LinkId> links_between(const Row& row) const {
        if (table_.text(row, a_).empty() && table_.text(row, b_).empty()) return {};
        const std::vector<std::size_t> a = find_all(row, a_, nodes_, "a node");
        const std::vector<std::size_t> b = find_all(row, b_, nodes_, "a node");
        if (a.size() != 1 || b.size() != 1) source_.fail(row.line, "give one node for each end of the link");

        std::vector<LinkId> links;
        for (const LinkId link : network_.nodes[NodeId(a[0])].links) {
            if (network_.links[link].other_end(NodeId(a[0])) == NodeId(b[0])) links.push_back(link);
        }
        if (links.empty()) {
            source_.fail(row.line, fmt::format("no link joins {} and {}", excerpt(table_.text(row, a_)),
                                               excerpt(table_.text(row, b_))));
        }
        return links;
    }

    void add_members(const Row& row, SrlgId id) {
        model::Srlg& srlg = network_.srlgs[id];
        for (const std::size_t outer : find_all(row, within_, groups_, "a group")) {
            add_once(srlg.within, SrlgId(outer), row);
        }
        for (const std::size_t node : find_all(row, node_, nodes_, "a node")) {
            add_once(srlg.nodes, NodeId(node), row);
        }

        // A link's own name tells it from others between the same nodes.
        std::vector<LinkId> links;
        for (const std::size_t link : find_all(row, link_, links_, "a link")) links.emplace_back(link);
        if (links.empty()) links = links_between(row);
        for (const LinkId link : links) {
            if (add_once(network_.links[link].srlgs, id, row)) srlg.links.push_back(link);
        }
    }

    template <typename Key>
    bool add_once(std::vector<Key>& list, Key key, const Row& row) {
        if (++memberships_ > most_memberships) {
            source_.fail(row.line, fmt::format("more than the limit of {} memberships", most_memberships));
        }
        if (std::ranges::find(list, key) != list.end()) return false;
        list.push_back(key);
        return true;
    }

    static constexpr std::size_t most_memberships = 1'000'000;

    const Source& source_;
    model::Network network_;
    TypedNames nodes_{network_.nodes};
    TypedNames links_{network_.links};
    TypedNames groups_{network_.srlgs};
    std::size_t memberships_ = 0;

    CsvTable table_;
    Column group_ = table_.take_column(group_headings);
    Column link_ = table_.take_column({"link", "links", "linkname", "linkid", "members"});
    Column a_ = table_.take_column(first_end);
    Column b_ = table_.take_column(second_end);
    Column node_ = table_.take_column({"node", "nodes"});
    Column within_ = table_.take_column({"within"});
    Column type_ = table_.take_column({"type"});
    Column probability_ = table_.take_column({"probability"});
};

}  // namespace

model::Network with_srlg_table(const Source& source, model::Network network) {
    network = SrlgTableReader(source, std::move(network)).read();
    warn_of_lone_groups(network, source);
    return network;
}

void warn_of_lone_groups(const model::Network& network, const Source& source) {
    std::vector<std::string> lone;
    for (const model::Srlg& srlg : network.srlgs) {
        if (srlg.links.size() < 2) lone.push_back(srlg.name);
    }
    if (lone.empty()) return;
    source.warn(0, fmt::format("{} with fewer than two links ({}): check the spelling",
                               model::counted(lone.size(), "shared-risk group"), some_of(lone)));
}

}  // namespace relight::import
