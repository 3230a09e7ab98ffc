#include "tools/import/typed_names.h"

#include <utf8proc.h>

#include <algorithm>
#include <cstdlib>
#include <memory>

#include "model/text.h"

namespace relight::import {
namespace {

/// Unicode's form for comparing identifiers (NFKC_Casefold), with each run of spaces made one.
std::string folded(const std::string& name) {
    const std::unique_ptr<utf8proc_uint8_t, void (*)(void*)> mapped(
        utf8proc_NFKC_Casefold(reinterpret_cast<const utf8proc_uint8_t*>(name.c_str())), std::free);
    std::string plain = mapped ? reinterpret_cast<const char*>(mapped.get()) : name;

    const auto both_spaces = [](char one, char next) { return one == ' ' && next == ' '; };
    plain.erase(std::unique(plain.begin(), plain.end(), both_spaces), plain.end());
    return plain;
}

}  // namespace

std::size_t TypedNames::add(const std::string& name) {
    exact_.emplace(name, names_.size());
    folded_.emplace(folded(name), names_.size());
    names_.push_back(name);
    return names_.size() - 1;
}

void TypedNames::add_alias(const std::string& alias, std::size_t position) {
    if (!alias.empty()) exact_.emplace(alias, position);
}

std::optional<std::size_t> TypedNames::find_exact(const std::string& typed) const {
    const auto found = exact_.find(typed);
    return found == exact_.end() ? std::nullopt : std::optional(found->second);
}

std::optional<std::size_t> TypedNames::find(const std::string& typed) const {
    if (const std::optional<std::size_t> found = find_exact(typed)) return found;
    const std::string key = folded(typed);
    if (folded_.count(key) != 1) return std::nullopt;
    return folded_.find(key)->second;
}

std::string TypedNames::complaint(const std::string& typed, std::string_view kind) const {
    return "is not " + std::string(kind) + model::suggestion(typed, names_);
}

}  // namespace relight::import
