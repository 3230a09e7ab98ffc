#include "tools/import/sense.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <map>

#include "model/text.h"
#include "tools/import/findings.h"
#include "tools/import/globe.h"
#include "tools/import/near_names.h"
#include "tools/import/typed_lists.h"

namespace relight::import {
namespace {

template <typename Entries>
std::vector<std::string> names_in(const Entries& entries) {
    std::vector<std::string> names;
    names.reserve(entries.size());
    for (const auto& entry : entries) names.push_back(entry.name);
    return names;
}

/// Of "101-103": its ends, and those between if they are few.
std::vector<std::string> numbers_in_range(const std::string& name) {
    constexpr std::size_t longest_number = 10;
    constexpr std::int64_t widest = 100;
    std::vector<std::string> numbers = split_at(name, {"-", "–", ".."});
    const auto is_number = [](const std::string& text) {
        return is_all_digits(text) && text.size() <= longest_number;
    };
    if (numbers.size() != 2 || !std::ranges::all_of(numbers, is_number)) return {};

    const std::int64_t first = std::stoll(numbers[0]);
    const std::int64_t last = std::stoll(numbers[1]);
    for (std::int64_t number = first + 1; number < last && last - first <= widest; ++number)
        numbers.push_back(std::to_string(number));
    return numbers;
}

class SenseChecker {
public:
    SenseChecker(const model::Network& network, const Source& source) : network_(network), source_(source) {}

    void check() const {
        check_lone_groups();
        check_near_groups(network_.srlgs, "shared-risk groups");
        check_near_groups(network_.melgs, "mutually exclusive groups");
        check_group_names();
        check_near_nodes();
        check_lengths();
        check_directions();
        check_isolated_nodes();
    }

private:
    /// `"tunnel" on link "A-B"`.
    std::string with_links(const std::string& name, const std::vector<LinkId>& links) const {
        if (links.empty()) return excerpt(name) + " on no link";
        return fmt::format("{} on link {}{}", excerpt(name), excerpt(network_.links[links.front()].name),
                           links.size() > 1 ? fmt::format(" and {} more", links.size() - 1) : "");
    }

    void warn_of_lone(const std::vector<const model::LinkGroup*>& groups, std::string_view kind) const {
        constexpr std::size_t most_named = 1'000;
        std::string list;
        for (std::size_t index = 0; index < std::min(groups.size(), most_named); ++index) {
            list += (list.empty() ? "" : ", ") + with_links(groups[index]->name, groups[index]->links);
        }
        if (groups.empty()) return;
        source_.warn(0, fmt::format("{} with fewer than two links ({}{}): check the spelling",
                                    model::counted(groups.size(), kind), list,
                                    groups.size() > most_named ? " and more" : ""));
    }

    /// A misspelt name makes a group of its own, and the risk that it stood for goes unseen.
    void check_lone_groups() const {
        std::vector<const model::LinkGroup*> lone;
        for (const model::Srlg& srlg : network_.srlgs) {
            // A link's own fibre or sub-duct may be a group just to say what it lies in.
            if (srlg.links.size() < (srlg.within.empty() ? 2U : 1U)) lone.push_back(&srlg);
        }
        warn_of_lone(lone, "shared-risk group");

        lone.clear();
        for (const model::LinkGroup& melg : network_.melgs) {
            if (melg.links.size() < 2) lone.push_back(&melg);
        }
        warn_of_lone(lone, "mutually exclusive group");
    }

    template <typename Groups>
    void check_near_groups(const Groups& groups, std::string_view kind) const {
        Findings findings(source_);
        for (const NearNames& pair : near_names(names_in(groups))) {
            const model::LinkGroup& one = groups.at(pair.first);
            const model::LinkGroup& other = groups.at(pair.second);
            if (one.links == other.links) continue;
            findings.add(
                0, other.name,
                fmt::format("two {} have nearly the same name ({}; {}): if they are one, spell it alike",
                            kind, with_links(one.name, one.links), with_links(other.name, other.links)));
        }
        findings.finish("with nearly the name of another group");
    }

    /// "north,tunnel" may be a list that was taken for one name, and "none" is no name.
    void check_group_names() const {
        std::map<std::string, std::vector<SrlgId>> holders;
        for (const SrlgId id : network_.srlgs.ids())
            holders[model::lower_case(network_.srlgs[id].name)].push_back(id);
        const std::map<std::string, std::vector<SrlgId>> named = holders;
        for (const SrlgId id : network_.srlgs.ids()) {
            for (const std::string& part : parts_of_name(network_.srlgs[id].name, named))
                holders[part].push_back(id);
        }

        Findings findings(source_);
        for (const SrlgId id : network_.srlgs.ids()) {
            const model::Srlg& srlg = network_.srlgs[id];
            const std::string subject = "shared-risk group " + with_links(srlg.name, srlg.links);
            // A spreadsheet shows 0 for an empty cell that a formula has fetched.
            if (says_none(srlg.name) || (srlg.name == "0" && !named.contains("1")))
                findings.add(0, srlg.name, subject + " is a group like any other: for none, leave it out");

            for (const std::string& part : parts_of_name(srlg.name, named)) {
                const std::vector<SrlgId>& sharers = holders[part];
                const SrlgId first = sharers.front() == id ? sharers.back() : sharers.front();
                const model::Srlg& other = network_.srlgs[first];
                if (first == id || std::ranges::includes(other.links, srlg.links)) continue;
                findings.add(0, srlg.name,
                             fmt::format("{} is one name, and has nothing in common with {}: if it is a "
                                         "list, write its groups apart",
                                         subject, with_links(other.name, other.links)));
                break;
            }
        }
        findings.finish("with a name that may be a list");
    }

    /// In lower case. A plain word counts only if it is the whole name of another group.
    static std::vector<std::string> parts_of_name(const std::string& name,
                                                  const std::map<std::string, std::vector<SrlgId>>& groups) {
        const std::string lower = model::lower_case(name);
        std::vector<std::string> parts;
        for (const ListEntry& entry : read_list(lower).entries) {
            const std::vector<std::string> inner = possible_parts(entry.name);
            parts.insert(parts.end(), inner.begin(), inner.end());
            if (inner.empty() && entry.name != lower) parts.push_back(entry.name);
        }
        if (!parts.empty()) return parts;

        parts = numbers_in_range(lower);
        const bool is_range = !parts.empty();
        if (!is_range) parts = split_at(lower, {" ", "/", "+", "&", ":"});
        std::erase_if(parts, [&](const std::string& part) {
            return part == lower || (is_all_digits(part) && !is_range) || !groups.contains(part);
        });
        return parts;
    }

    /// A misspelt end makes a node of its own, with that one link.
    void check_near_nodes() const {
        Findings findings(source_);
        for (const NearNames& pair : near_names(names_in(network_.nodes))) {
            const model::Node& one = network_.nodes[NodeId(pair.first)];
            const model::Node& other = network_.nodes[NodeId(pair.second)];
            const bool both_placed = one.position && other.position;
            if (both_placed && (one.position->x != other.position->x || one.position->y != other.position->y))
                continue;
            if (pair.by_a_letter && one.links.size() > 1 && other.links.size() > 1) continue;
            findings.add(
                0, other.name,
                fmt::format("two nodes have nearly the same name ({}; {}): if they are one, spell it alike",
                            with_links(one.name, one.links), with_links(other.name, other.links)));
        }
        findings.finish("with nearly the name of another node");
    }

    void check_lengths() const {
        // Coordinates are often those of a town's centre, and a ring within a town may go far round.
        constexpr double least_ratio = 0.95;
        constexpr double slack_below_km = 1;
        constexpr double most_ratio = 4;
        constexpr double slack_above_km = 50;
        constexpr double half_the_globe_km = 20'000;

        Findings shorter(source_);
        Findings longer(source_);
        for (const model::Link& link : network_.links) {
            if (link.km_estimated) continue;
            const std::optional<double> direct = direct_km(link);
            const auto says = [&](std::string_view comparison) {
                return fmt::format(
                    "link {} is {} km long, {} the great circle between its ends ({:.1f} km): check its "
                    "length, the unit and the coordinates",
                    excerpt(link.name), link.km, comparison, *direct);
            };
            if (direct && link.km < least_ratio * *direct - slack_below_km) {
                shorter.add(0, link.name, says("which is shorter than"));
            } else if (direct && link.km > most_ratio * *direct && link.km > *direct + slack_above_km) {
                longer.add(0, link.name, says("many times"));
            } else if (!direct && link.km > half_the_globe_km) {
                longer.add(
                    0, link.name,
                    fmt::format("link {} is {} km long, more than half way round the globe: check the unit",
                                excerpt(link.name), link.km));
            }
        }
        shorter.finish("shorter than the great circle");
        longer.finish("far longer than is likely");
    }

    std::optional<double> direct_km(const model::Link& link) const {
        const std::optional<model::Position>& a = network_.nodes[link.a].position;
        const std::optional<model::Position>& b = network_.nodes[link.b].position;
        if (!a || !b || !a->on_globe || !b->on_globe) return std::nullopt;
        return great_circle_km(direction_of(*a), direction_of(*b));
    }

    /// As two links, the directions of one cable would seem to protect each other.
    void check_directions() const {
        std::map<std::pair<NodeId, NodeId>, const model::Link*> first_from_to;
        Findings findings(source_);
        for (const model::Link& link : network_.links) {
            const auto opposite = first_from_to.find({link.b, link.a});
            first_from_to.try_emplace({link.a, link.b}, &link);
            if (opposite == first_from_to.end()) continue;

            const model::Link& other = *opposite->second;
            if (std::ranges::find_first_of(link.srlgs, other.srlgs) != link.srlgs.end()) continue;
            findings.add(0, link.name,
                         fmt::format("links {} ({} km) and {} ({} km) run opposite ways, and count as two "
                                     "cables: if they are the "
                                     "directions of one, list it once, or import with --directed",
                                     excerpt(other.name), other.km, excerpt(link.name), link.km));
        }
        findings.finish("that may be the way back of another link");
    }

    void check_isolated_nodes() const {
        std::vector<std::string> isolated;
        for (const model::Node& node : network_.nodes) {
            if (node.links.empty() && !node.plain_lmp) isolated.push_back(node.name);
        }
        if (isolated.empty()) return;
        source_.warn(0, fmt::format("{} with no link ({})", model::counted(isolated.size(), "node"),
                                    each_of(isolated)));
    }

    const model::Network& network_;
    const Source& source_;
};

}  // namespace

void check_sense(const model::Network& network, const Source& source) {
    SenseChecker(network, source).check();
}

}  // namespace relight::import
