#include "tools/import/unique_names.h"

#include "model/network_file.h"
#include "model/text_encoding.h"

namespace relight::import {

std::string UniqueNames::take(std::string_view wanted) {
    constexpr std::size_t room_for_number = 12;
    const std::string valid = model::valid_utf8(wanted);
    const std::string stem = model::valid_utf8(valid.substr(0, model::longest_name - room_for_number));

    std::string name = stem;
    while (!taken_.emplace(name, 1).second) name = stem + '#' + std::to_string(++taken_[stem]);
    return name;
}

}  // namespace relight::import
