#include "tools/import/typed_names.h"

#include <clocale>
#include <cwctype>

#include "model/text.h"
#include "model/text_encoding.h"

namespace relight::import {
namespace {

char32_t lower_case(char32_t letter) {
    static const locale_t unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    // By way of the capital, so that both forms of the Greek sigma give one.
    return unicode != nullptr ? towlower_l(towupper_l(letter, unicode), unicode) : std::towlower(letter);
}

std::string folded(std::string_view name) {
    std::string plain;
    for (const char32_t letter : model::code_points(name)) {
        if (letter == U'ß') {
            plain += "ss";
        } else if (letter != U' ' && letter != U'\u00a0') {
            model::append_utf8(plain, lower_case(letter));
        } else if (!plain.ends_with(' ')) {
            plain += ' ';
        }
    }
    return plain;
}

}  // namespace

std::size_t TypedNames::add(const std::string& name) {
    exact_.emplace(name, names_.size());
    folded_.emplace(folded(name), names_.size());
    names_.push_back(name);
    return names_.size() - 1;
}

std::optional<std::size_t> TypedNames::find(const std::string& typed) const {
    if (const auto found = exact_.find(typed); found != exact_.end()) return found->second;
    const std::string key = folded(typed);
    if (folded_.count(key) != 1) return std::nullopt;
    return folded_.find(key)->second;
}

std::string TypedNames::complaint(const std::string& typed, std::string_view kind) const {
    return "is not " + std::string(kind) + model::suggestion(typed, names_);
}

}  // namespace relight::import
