#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <unordered_map>

#include "model/network_file.h"
#include "model/text.h"
#include "tools/import/cables.h"
#include "tools/import/common_ids.h"
#include "tools/import/findings.h"
#include "tools/import/name_guesses.h"
#include "tools/import/near_names.h"
#include "tools/import/typed_numbers.h"

namespace relight::import {
namespace {

/// "north tunnel" and "south tunnel" may be two groups or three, and nothing in the file tells which.
void warn_of_common_words(const std::set<std::string>& names, const Source& source) {
    // "Tunnel 1" and "Tunnel 2" are of one series: they have the same words.
    std::map<std::vector<std::string>, std::vector<std::string>> series;
    for (const std::string& name : names) {
        std::vector<std::string> words =
            split_at(model::lower_case(name), {" ", ":", "/", "+", "&", "\\", ">", "→"});
        if (words.size() < 2) continue;
        std::erase_if(words, [](const std::string& word) {
            return word.size() == 1 || is_all_digits(word) ||
                   is_one_of(word, {"duct", "trench", "conduit", "cable", "route", "segment", "section",
                                    "street", "road", "st", "srlg", "no", "no.", "the", "and", "of", "to"});
        });
        series[words].push_back(name);
    }

    std::map<std::string, std::size_t> series_with;
    for (const auto& [words, members] : series) {
        for (const std::string& word : std::set(words.begin(), words.end())) ++series_with[word];
    }
    std::set<std::string> in_doubt = names_with_a_common_id(names);
    for (const auto& [words, members] : series) {
        const auto is_shared = [&](const std::string& word) { return series_with[word] > 1; };
        if (std::ranges::any_of(words, is_shared)) in_doubt.insert(members.begin(), members.end());
    }
    warn_of_possible_lists(in_doubt, source);
}

/// A spreadsheet may show the group 1300 as "1,300", which reads as a list.
void warn_of_thousands(const std::vector<std::vector<ListEntry>*>& lists, const Source& source) {
    std::set<std::string> names;
    for (const std::vector<ListEntry>* list : lists) {
        for (const ListEntry& entry : *list) names.insert(entry.name);
    }
    for (const std::vector<ListEntry>* list : lists) {
        for (std::size_t at = 1; at < list->size(); ++at) {
            const std::string& thousands = (*list)[at - 1].name;
            const std::string& units = (*list)[at].name;
            if (!is_ambiguous(fmt::format("{},{}", thousands, units)) || !names.contains(thousands + units))
                continue;
            return source.warn(
                0, fmt::format("\"{0},{1}\" is taken for two groups, though there is a group {0}{1}: "
                               "if it is that one, leave out the comma",
                               thousands, units));
        }
    }
}

/// A cable id of one link makes no group, so the checks of sense never see it.
void warn_of_near_cables(const std::vector<std::string>& ids, const Source& source) {
    Findings findings(source);
    for (const NearNames& pair : near_names(ids)) {
        findings.add(
            0, ids[pair.second],
            fmt::format("two cables have nearly the same id ({}; {}): if they are one, spell it alike",
                        excerpt(ids[pair.first]), excerpt(ids[pair.second])));
    }
    findings.finish("with nearly the id of another cable");
}

}  // namespace

void settle_groups(Topology& topology, const Guesses& guesses, const Source& source) {
    std::vector<std::vector<ListEntry>*> lists;
    lists.reserve(topology.links.size() + topology.nodes.size());
    for (Topology::Link& link : topology.links) lists.push_back(&link.srlgs);
    for (Topology::Node& node : topology.nodes) lists.push_back(&node.srlgs);

    warn_of_thousands(lists, source);

    NameGuesses guessed(guesses);
    for (const std::vector<ListEntry>* list : lists) {
        for (const ListEntry& entry : *list) guessed.show(entry);
    }

    for (const Topology::Link& link : topology.links) {
        for (const ListEntry& cable : link.cables) guessed.show(cable);
    }

    const auto first_spelling = [&](const std::string& typed, TypedNames& names) {
        const std::optional<std::size_t> found = guessed.find(typed, names);
        return names.names()[found ? *found : names.add(typed)];
    };
    TypedNames groups;
    std::set<std::string> unquoted;
    const auto settle = [&](std::vector<ListEntry>& list) {
        std::vector<ListEntry> settled;
        for (const ListEntry& entry : list) {
            for (const std::string& name : guessed.split(entry)) {
                settled.push_back({first_spelling(name, groups), true});
                if (!entry.whole) unquoted.insert(settled.back().name);
            }
        }
        list = std::move(settled);
    };
    for (std::vector<ListEntry>* list : lists) {
        settle(*list);
        if (groups.names().size() > std::size_t{model::most_srlgs}) {
            source.fail(0, fmt::format("more than the limit of {} groups", model::most_srlgs));
        }
    }
    // A cable becomes a group of its name, so the two kinds have one spelling.
    for (Topology::Link& link : topology.links) settle(link.cables);

    if (guesses.lists) warn_of_common_words(unquoted, source);
    guessed.warn(source);
}

void note_tables_of_groups(Topology& topology) {
    constexpr std::size_t most_noted = 16;
    std::unordered_map<std::string, std::set<std::string>> groups_of_link;
    for (Records& table : topology.group_tables) {
        const Column group = table.take(field::group_name);
        for (const Column& members : table.take_all(field::member_links)) {
            for (std::size_t row = 0; row < table.size(); ++row) {
                for (const ListEntry& link : read_list(table.text(row, members)).entries) {
                    std::set<std::string>& groups = groups_of_link[link.name];
                    if (groups.size() < most_noted)
                        groups.emplace(table.text(row, group).substr(0, model::longest_name));
                }
            }
            table.give_back(members);
        }
        table.give_back(group);
    }

    for (Topology::Link& link : topology.links) {
        std::vector<std::string> names = link.aliases;
        names.push_back(link.name.empty() ? link.a + '-' + link.b : link.name);
        for (const std::string& name : names) {
            const auto found = groups_of_link.find(name);
            if (found != groups_of_link.end())
                link.named_in.insert(link.named_in.end(), found->second.begin(), found->second.end());
        }
    }
}

void group_by_cable_id(std::vector<Cable>& cables, const Source& source) {
    std::map<std::string, std::set<std::size_t>> users;
    for (std::size_t index = 0; index < cables.size(); ++index) {
        for (const ListEntry& id : cables[index].link.cables) users[id.name].insert(index);
    }
    std::vector<std::string> ids;
    ids.reserve(users.size());
    for (const auto& [id, links] : users) ids.push_back(id);
    warn_of_near_cables(ids, source);

    // One link may have as its cable what another has as its group.
    for (std::size_t index = 0; index < cables.size(); ++index) {
        for (const ListEntry& group : cables[index].link.srlgs) {
            if (const auto found = users.find(group.name); found != users.end()) found->second.insert(index);
        }
    }

    std::vector<std::string> shared;
    for (const auto& [id, links] : users) {
        if (links.size() < 2) continue;
        shared.push_back(id);
        for (const std::size_t index : links) {
            std::vector<ListEntry>& groups = cables[index].link.srlgs;
            if (std::ranges::count(groups, id, &ListEntry::name) == 0) groups.push_back({id, true});
        }
    }
    if (shared.empty()) return;
    source.warn(
        0, fmt::format(
               "{} with several links ({}): each becomes a shared-risk group; --no-guess cables makes none",
               model::counted(shared.size(), "cable id"), each_of(shared)));
}

}  // namespace relight::import
