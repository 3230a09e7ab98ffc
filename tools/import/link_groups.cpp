#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <unordered_map>

#include "model/network_file.h"
#include "model/text.h"
#include "tools/import/cables.h"
#include "tools/import/name_guesses.h"

namespace relight::import {
namespace {

/// "north tunnel" and "south tunnel" may be two groups or three, and nothing in the file tells which.
void warn_of_common_words(const std::set<std::string>& names, const Source& source) {
    // "Tunnel 1" and "Tunnel 2" are of one series: they have the same words.
    std::map<std::vector<std::string>, std::vector<std::string>> series;
    for (const std::string& name : names) {
        std::vector<std::string> words = split_at(model::lower_case(name), {" ", ":", "/", "+", "&"});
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
    std::set<std::string> in_doubt;
    for (const auto& [words, members] : series) {
        const auto is_shared = [&](const std::string& word) { return series_with[word] > 1; };
        if (std::ranges::any_of(words, is_shared)) in_doubt.insert(members.begin(), members.end());
    }
    if (in_doubt.empty()) return;
    source.warn(
        0, fmt::format(
               "{} with a word in common are separate groups ({}): if they are lists, put commas in them; "
               "if not, --no-guess lists ends this warning",
               model::counted(in_doubt.size(), "name"), each_of({in_doubt.begin(), in_doubt.end()})));
}

}  // namespace

void settle_groups(Topology& topology, const Guesses& guesses, const Source& source) {
    std::vector<std::vector<ListEntry>*> lists;
    lists.reserve(topology.links.size() + topology.nodes.size());
    for (Topology::Link& link : topology.links) lists.push_back(&link.srlgs);
    for (Topology::Node& node : topology.nodes) lists.push_back(&node.srlgs);

    NameGuesses guessed(guesses);
    for (const std::vector<ListEntry>* list : lists) {
        for (const ListEntry& entry : *list) guessed.show(entry);
    }

    const auto first_spelling = [&](const std::string& typed, TypedNames& names) {
        const std::optional<std::size_t> found = guessed.find(typed, names);
        return names.names()[found ? *found : names.add(typed)];
    };
    TypedNames groups;
    std::set<std::string> unquoted;
    for (std::vector<ListEntry>* list : lists) {
        std::vector<ListEntry> settled;
        for (const ListEntry& entry : *list) {
            for (const std::string& name : guessed.split(entry)) {
                settled.push_back({first_spelling(name, groups), true});
                if (!entry.whole) unquoted.insert(settled.back().name);
            }
        }
        if (groups.names().size() > std::size_t{model::most_srlgs}) {
            source.fail(0, fmt::format("more than the limit of {} groups", model::most_srlgs));
        }
        *list = std::move(settled);
    }

    if (guesses.lists) warn_of_common_words(unquoted, source);

    TypedNames cables;
    for (Topology::Link& link : topology.links) {
        for (std::string& cable : link.cables) cable = first_spelling(cable, cables);
    }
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
        for (const std::string& id : cables[index].link.cables) users[id].insert(index);
    }

    std::vector<std::string> shared;
    for (const auto& [id, links] : users) {
        if (links.size() < 2) continue;
        shared.push_back(id);
        for (const std::size_t index : links) cables[index].link.srlgs.push_back({id, true});
    }
    if (shared.empty()) return;
    source.warn(
        0, fmt::format(
               "{} with several links ({}): each becomes a shared-risk group; --no-guess cables makes none",
               model::counted(shared.size(), "cable id"), each_of(shared)));
}

}  // namespace relight::import
