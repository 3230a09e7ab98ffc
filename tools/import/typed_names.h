#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace relight::import {

/// Finds a name that someone typed: by its exact spelling, or else if just one name differs from it only
/// in letter case, in spaces or in how an accent is encoded.
class TypedNames {
public:
    TypedNames() = default;

    /// Of a table whose entries have a `name`.
    template <typename Entries>
    explicit TypedNames(const Entries& entries) {
        for (const auto& entry : entries) add(entry.name);
    }

    /// Gives its position.
    std::size_t add(const std::string& name);
    /// Another name for the one at `position`. A name of its own comes first.
    void add_alias(const std::string& alias, std::size_t position);
    std::optional<std::size_t> find_exact(const std::string& typed) const;
    std::optional<std::size_t> find(const std::string& typed) const;
    const std::vector<std::string>& names() const { return names_; }

    /// `is not a node (did you mean "Lyon"?)`
    std::string complaint(const std::string& typed, std::string_view kind) const;

private:
    std::vector<std::string> names_;
    std::unordered_map<std::string, std::size_t> exact_;
    std::unordered_multimap<std::string, std::size_t> folded_;
};

}  // namespace relight::import
