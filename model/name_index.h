#pragma once

#include <fmt/format.h>

#include <string>
#include <unordered_map>
#include <vector>

#include "model/document.h"
#include "model/network_file.h"
#include "model/text.h"

namespace relight::model {

/// The names of one kind of thing in a file, in the order of their ids.
template <typename Key>
class NameIndex {
public:
    explicit NameIndex(std::string_view kind) : kind_(kind) {}

    Key define(const std::string& name, const Place& place) {
        if (name.empty()) place.fail(fmt::format("a {} needs a name", kind_));
        if (name.size() > longest_name)
            place.fail(fmt::format("a name may have at most {} bytes", longest_name));
        if (!ids_.emplace(name, Key(names_.size())).second) {
            place.fail(fmt::format("there is already a {} {}: give each its own name", kind_, quote(name)));
        }
        names_.push_back(name);
        return Key(names_.size() - 1);
    }

    bool has(const std::string& name) const { return ids_.contains(name); }

    /// `user` and `relation` begin the error, as in: link "ber-ham" / ends at.
    Key find(const std::string& name, std::string_view user, std::string_view relation,
             const Place& place) const {
        if (const auto found = ids_.find(name); found != ids_.end()) return found->second;
        place.fail(fmt::format("{} {} {}, which is not a {}{}", user, relation, quote(name), kind_,
                               suggestion(name, names_)));
    }

private:
    std::string_view kind_;
    std::vector<std::string> names_;
    std::unordered_map<std::string, Key> ids_;
};

}  // namespace relight::model
