#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <set>
#include <utility>

#include "model/document.h"
#include "model/network.pb.h"
#include "model/network_file.h"
#include "model/text.h"
#include "tools/import/common_ids.h"
#include "tools/import/name_guesses.h"
#include "tools/import/tables.h"
#include "tools/import/typed_names.h"

namespace relight::import {
namespace {

using model::SrlgType;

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
    SrlgTableReader(Records table, Imported& imported, const Guesses& guesses)
        : network_(imported.network),
          aliases_(imported.aliases),
          guesses_(guesses),
          guessed_(guesses),
          table_(std::move(table)) {}

    void read() {
        if (table_.size() == 0) return;
        take_columns();

        // All are named first, as one may lie within another that comes later.
        const std::vector<std::vector<SrlgId>> groups = name_groups();
        const std::vector<std::optional<double>> probabilities =
            table_.numbers(probability_, "%", Thousands::never);
        for (std::size_t row = 0; row < table_.size(); ++row) {
            for (const SrlgId group : groups[row]) {
                describe(row, probabilities[row], network_.srlgs[group]);
                add_members(row, group);
            }
        }
        guessed_.warn(source_);
        if (guesses_.lists) warn_of_common_ids();
        network_ = model::build_network(model::to_file(network_), model::Place(source_.name));
    }

private:
    /// Those among the links' own groups have had their warning.
    void warn_of_common_ids() const {
        std::set<std::string> names;
        for (const model::Srlg& srlg : network_.srlgs) names.insert(srlg.name);
        const std::set<std::string> in_doubt = names_with_a_common_id(names);
        const auto is_new = [this](const std::string& name) {
            return groups_.find_exact(name) >= groups_before_;
        };
        if (std::ranges::any_of(in_doubt, is_new)) warn_of_possible_lists(in_doubt, source_);
    }

    void take_columns() {
        names_.push_back(table_.take(field::group_name));
        id_ = table_.take(field::group_id);
        for (const Column& column : table_.take_all(field::groups)) names_.push_back(column);

        // Beside a column "srlg", a plain "id" is that of the row.
        const bool numbers_the_rows = !id_.empty() && table_.heading(id_).simple == "id" &&
                                      table_.mapped_to(id_).empty() && !table_.layout().attributes &&
                                      table_.heading(names_.front()).simple != "name";
        if (numbers_the_rows) table_.give_back(std::exchange(id_, {}));

        for (const Column& column : table_.columns_left()) {
            if (names_links(column))
                table_.ask_for_map(column, "looks like the members of a group", {"link"});
        }
        table_.account_for_the_rest();
        const bool has_members =
            !link_.empty() || (!a_.empty() && !b_.empty()) || !node_.empty() || !within_.empty();
        if (!has_members && type_.empty() && probability_.empty() && !table_.layout().attributes) {
            source_.fail(
                0,
                fmt::format(
                    R"(the table says nothing of its groups: add a column "link", or "a" and "b", or name yours with {})",
                    map_option("HEADING", "link")));
        }
    }

    /// Whatever its heading is. Beside a column of links, a number or a name that happens to be one's is no
    /// sign.
    bool names_links(const Column& column) const {
        constexpr std::size_t rows_tried = 100;
        const bool has_links = !link_.empty() || !a_.empty();
        for (std::size_t row = 0; row < std::min(table_.size(), rows_tried); ++row) {
            const std::vector<ListEntry> entries = read_list(table_.text(row, column)).entries;
            if (entries.empty() || (entries.size() == 1 && is_all_digits(entries[0].name))) continue;
            if (has_links && entries.size() == 1 && !table_.heading(column).missing) continue;
            if (std::ranges::all_of(
                    entries, [this](const ListEntry& entry) { return !links_called(entry.name).empty(); }))
                return true;
        }
        return false;
    }

    std::vector<std::vector<SrlgId>> name_groups() {
        std::erase_if(names_, [](const Column& column) { return column.empty(); });
        if (names_.empty()) table_.fail(0, {}, "");
        std::vector<std::vector<ListEntry>> entries = groups_in(table_, names_);
        for (std::size_t row = 0; row < table_.size(); ++row) {
            // A name may have a comma in it.
            const std::string cell = table_.id(row, names_.front());
            if (names_.size() == 1 && groups_.find(cell)) entries[row] = {{cell, true}};
            for (const ListEntry& entry : entries[row]) guessed_.show(entry);
        }
        for (const model::Srlg& srlg : network_.srlgs) guessed_.show({srlg.name, true});

        std::vector<std::vector<SrlgId>> groups(table_.size());
        std::vector<std::size_t> idle_lines;
        for (std::size_t row = 0; row < table_.size(); ++row) {
            const std::string id = table_.id(row, id_);
            if (entries[row].empty() && !id.empty()) entries[row].push_back({id, true});
            if (entries[row].empty() && table_.text(row, names_.front()).empty())
                table_.fail(row, names_.front(), "");
            if (entries[row].empty()) idle_lines.push_back(table_.line(row));

            if (!id.empty() && entries[row].size() == 1) rename(id, entries[row].front().name);
            for (const ListEntry& entry : entries[row]) {
                for (const std::string& name : guessed_.split(entry))
                    groups[row].push_back(group_named(name, row));
            }
            if (!id.empty() && groups[row].size() == 1) give_id(id, groups[row].front());
        }
        if (!idle_lines.empty()) {
            source_.warn(idle_lines.front(),
                         fmt::format("{} passed over, with no group ({})",
                                     model::counted(idle_lines.size(), "row"), named_lines(idle_lines)));
        }
        return groups;
    }

    SrlgId group_named(const std::string& name, std::size_t row) {
        if (const std::optional<std::size_t> found = guessed_.find(name, groups_)) return SrlgId(*found);
        if (groups_.add(name) >= std::size_t{model::most_srlgs}) {
            source_.fail(table_.line(row),
                         fmt::format("more than the limit of {} groups", model::most_srlgs));
        }
        return network_.srlgs.add({{.name = name}});
    }

    /// Links may have named the group by its id, and so have made a group of that.
    void rename(const std::string& id, const std::string& name) {
        const std::optional<std::size_t> made = groups_.find_exact(id);
        if (!made || *made >= groups_before_ || groups_.find(name) ||
            network_.srlgs[SrlgId(*made)].name != id)
            return;
        network_.srlgs[SrlgId(*made)].name = name;
        groups_.add_alias(name, *made);
    }

    /// Where some links use the id and others the name, the one group comes to lie within the other.
    void give_id(const std::string& id, SrlgId group) {
        const std::optional<std::size_t> made = groups_.find_exact(id);
        if (!made) return groups_.add_alias(id, group.index);

        std::vector<SrlgId>& within = network_.srlgs[SrlgId(*made)].within;
        if (*made < groups_before_ && SrlgId(*made) != group && std::ranges::count(within, group) == 0)
            within.push_back(group);
    }

    /// A cell holds one name, which may have a comma in it, or else a list.
    std::vector<std::string> names_in(std::size_t row, const std::vector<Column>& columns,
                                      const std::function<bool(const std::string&)>& is_known) const {
        std::vector<std::string> names;
        for (const Column& column : columns) {
            if (const std::string cell(table_.text(row, column)); !cell.empty() && is_known(cell)) {
                names.push_back(cell);
                continue;
            }
            for (const ListEntry& entry : table_.list(row, column)) {
                const std::vector<std::string> parts =
                    is_known(entry.name) ? std::vector<std::string>() : parts_in(entry.name, is_known);
                names.insert(names.end(), parts.begin(), parts.end());
                if (parts.empty() && (is_known(entry.name) || !says_none(entry.name)))
                    names.push_back(entry.name);
            }
        }
        return names;
    }

    /// Members are known by name, so it is no guess that "L1 L3" or "L1/L3" are two.
    static std::vector<std::string> parts_in(const std::string& name,
                                             const std::function<bool(const std::string&)>& is_known) {
        std::vector<std::string> parts = possible_parts(name);
        if (parts.empty()) parts = split_at(name, {" "});
        if (!std::ranges::all_of(parts, is_known)) parts.clear();
        return parts;
    }

    [[noreturn]] void fail_for(std::size_t row, const std::string& name, const TypedNames& names,
                               std::string_view kind) const {
        source_.fail(table_.line(row), excerpt(name) + ' ' + names.complaint(name, kind));
    }

    void describe(std::size_t row, std::optional<double> probability, model::Srlg& srlg) const {
        if (!table_.text(row, type_).empty()) {
            const std::optional<SrlgType> type = type_named(table_.text(row, type_));
            if (!type) {
                table_.fail(row, type_,
                            "is none of trunk, segment, sub-segment, fibre, channel, node and region; pass "
                            "it over with " +
                                map_option(table_.heading(type_).text, HeadingMap::ignore));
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

    /// Several, where the file gave them one name or id.
    std::vector<LinkId> links_called(const std::string& name) const {
        std::vector<LinkId> links;
        const auto [first, last] = aliases_.links.equal_range(name);
        for (auto alias = first; alias != last; ++alias) links.push_back(alias->second);
        if (const auto named = links.empty() ? links_.find(name) : links_.find_exact(name))
            links.emplace_back(*named);

        const std::vector<std::string> ends = split_at(name, {between_ends});
        return links.empty() && ends.size() == 2 ? links_joining(ends[0], ends[1]) : links;
    }

    std::optional<NodeId> node_of(const std::string& name) const {
        return node_called(name, table_, nodes_, aliases_);
    }

    bool is_site(const std::string& name) const {
        return node_of(name) || aliases_.amplifiers.contains(name);
    }

    std::vector<LinkId> links_joining(const std::string& a, const std::string& b) const {
        if (!is_site(a) || !is_site(b)) return {};
        for (const std::string& end : {a, b}) {
            if (!node_of(end)) return {aliases_.amplifiers.at(end)};
        }

        std::vector<LinkId> links;
        const NodeId start = *node_of(a);
        const NodeId finish = *node_of(b);
        for (const LinkId link : network_.nodes[start].links) {
            if (network_.links[link].other_end(start) == finish) links.push_back(link);
        }
        return links;
    }

    /// All that join the row's two sites.
    std::vector<LinkId> links_between(std::size_t row) const {
        const std::string a = table_.id(row, a_);
        const std::string b = table_.id(row, b_);
        if (a.empty() && b.empty()) return {};
        if (a.empty() || b.empty()) source_.fail(table_.line(row), "give one node for each end of the link");
        for (const std::string& end : {a, b}) {
            if (!is_site(end)) fail_for(row, end, nodes_, "a node");
        }

        std::vector<LinkId> links = links_joining(a, b);
        if (links.empty())
            source_.fail(table_.line(row), fmt::format("no link joins {} and {}", excerpt(a), excerpt(b)));
        return links;
    }

    void add_members(std::size_t row, SrlgId id) {
        model::Srlg& srlg = network_.srlgs[id];
        for (const std::string& name : names_in(row, {within_}, [this](const std::string& typed) {
                 return groups_.find(typed).has_value();
             })) {
            if (!groups_.find(name)) fail_for(row, name, groups_, "a group");
            add_once(srlg.within, SrlgId(*groups_.find(name)), row);
        }

        // A link's own name tells it from others between the same nodes.
        const std::vector<std::string> link_names =
            names_in(row, link_, [this](const std::string& typed) { return !links_called(typed).empty(); });
        for (const std::string& name : link_names) {
            const std::vector<LinkId> called = links_called(name);
            if (called.empty()) fail_for(row, name, links_, "a link");
            for (const LinkId link : called) add_link(link, id, row);
        }
        if (link_names.empty()) {
            for (const LinkId link : links_between(row)) add_link(link, id, row);
        }

        for (const std::string& name :
             names_in(row, node_, [this](const std::string& typed) { return is_site(typed); })) {
            if (!is_site(name)) fail_for(row, name, nodes_, "a node");
            if (const std::optional<NodeId> node = node_of(name)) {
                add_once(srlg.nodes, *node, row);
            } else {
                add_link(aliases_.amplifiers.at(name), id, row);
            }
        }
    }

    void add_link(LinkId link, SrlgId id, std::size_t row) {
        if (add_once(network_.links[link].srlgs, id, row)) network_.srlgs[id].links.push_back(link);
    }

    template <typename Key>
    bool add_once(std::vector<Key>& list, Key key, std::size_t row) {
        if (++memberships_ > most_memberships) {
            source_.fail(table_.line(row),
                         fmt::format("more than the limit of {} memberships", most_memberships));
        }
        if (std::ranges::find(list, key) != list.end()) return false;
        list.push_back(key);
        return true;
    }

    model::Network& network_;
    const Aliases& aliases_;
    const Guesses& guesses_;
    NameGuesses guessed_;
    TypedNames nodes_{network_.nodes};
    TypedNames links_{network_.links};
    TypedNames groups_{network_.srlgs};
    std::size_t groups_before_ = network_.srlgs.size();
    std::size_t memberships_ = 0;

    Records table_;
    const Source& source_ = table_.place();
    std::vector<Column> link_ = table_.take_all(field::member_links);
    Column a_ = table_.take(field::first_end);
    Column b_ = table_.take(field::second_end);
    std::vector<Column> node_ = table_.take_all(field::member_nodes);
    Column within_ = table_.take(field::within);
    Column type_ = table_.take(field::type);
    Column probability_ = table_.take(field::probability);
    std::vector<Column> names_;
    Column id_;
};

}  // namespace

void add_group_table(Records table, Imported& imported, const Guesses& guesses) {
    SrlgTableReader(std::move(table), imported, guesses).read();
}

}  // namespace relight::import
