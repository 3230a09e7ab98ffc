#include <fmt/format.h>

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
    std::map<std::string, std::set<std::string>> names_with;
    for (const std::string& name : names) {
        const std::vector<std::string> words = split_at(model::lower_case(name), {" ", ":", "/", "+", "&"});
        const bool is_numbered = words.size() == 2 && (is_all_digits(words[1]) || words[1].size() == 1);
        for (const std::string& word : words) {
            const bool is_common_noun =
                is_one_of(word, {"duct", "trench", "conduit", "cable", "route", "segment", "section",
                                 "street", "road", "st", "srlg", "the", "and", "of", "to"});
            if (words.size() > 1 && !is_numbered && !is_common_noun && word.size() > 1 &&
                !is_all_digits(word))
                names_with[word].insert(name);
        }
    }

    std::set<std::string> in_doubt;
    for (const auto& [word, sharers] : names_with) {
        if (sharers.size() > 1) in_doubt.insert(sharers.begin(), sharers.end());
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
