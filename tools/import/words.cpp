#include "tools/import/words.h"

#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <memory>

#include "model/text_encoding.h"

namespace relight::import {
namespace {

/// No heading or name is longer, and a cell of any length may be tried as one.
constexpr std::size_t longest_taken_apart = 1'000;

std::string run_together(const std::vector<std::string>& words) {
    std::string text;
    for (const std::string& word : words) text += word;
    return text;
}

std::string without_accents(std::string_view text) {
    if (std::ranges::all_of(text, [](unsigned char letter) { return letter < 0x80; }))
        return std::string(text);

    utf8proc_uint8_t* mapped = nullptr;
    const utf8proc_ssize_t size =
        utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                     static_cast<utf8proc_ssize_t>(text.size()), &mapped,
                     static_cast<utf8proc_option_t>(UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT |
                                                    UTF8PROC_STRIPMARK | UTF8PROC_IGNORE));
    const std::unique_ptr<utf8proc_uint8_t, void (*)(void*)> owner(mapped, std::free);
    return size < 0 ? model::valid_utf8(text) : std::string(reinterpret_cast<const char*>(mapped), size);
}

enum class Letter { none, capital, small, digit };

Letter kind_of_letter(utf8proc_int32_t code) {
    switch (utf8proc_category(code)) {
        case UTF8PROC_CATEGORY_LU: return Letter::capital;
        case UTF8PROC_CATEGORY_LL:
        case UTF8PROC_CATEGORY_LM:
        case UTF8PROC_CATEGORY_LO: return Letter::small;
        case UTF8PROC_CATEGORY_ND: return Letter::digit;
        default: return Letter::none;
    }
}

}  // namespace

bool is_one_of(std::string_view word, Names words) {
    return std::ranges::find(words, word) != words.end();
}

std::string_view without_blanks(std::string_view text) {
    constexpr std::array<std::string_view, 9> blanks{" ",      "\t",     "\n",     "\r",    "\u00a0",
                                                     "\u202f", "\u200b", "\u3000", "\ufeff"};
    const auto is_visible = [](char letter) { return letter > ' ' && letter < 0x7f; };
    for (std::size_t before = 0; before != text.size() && !text.empty();) {
        if (is_visible(text.front()) && is_visible(text.back())) break;
        before = text.size();
        for (const std::string_view blank : blanks) {
            if (text.starts_with(blank)) text.remove_prefix(blank.size());
            if (text.ends_with(blank)) text.remove_suffix(blank.size());
        }
    }
    return text;
}

std::vector<std::string> words_of(std::string_view text) {
    const std::string plain = without_accents(text.substr(0, longest_taken_apart));

    std::vector<std::string> words;
    Letter last = Letter::none;
    for (std::size_t at = 0; at < plain.size();) {
        utf8proc_int32_t code = 0;
        const utf8proc_ssize_t length =
            utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(&plain[at]),
                             static_cast<utf8proc_ssize_t>(plain.size() - at), &code);
        at += std::max<utf8proc_ssize_t>(length, 1);

        const Letter kind = length > 0 ? kind_of_letter(code) : Letter::none;
        const bool goes_on = kind == last || (last == Letter::capital && kind == Letter::small);
        if (kind != Letter::none) {
            if (!goes_on) words.emplace_back();
            model::append_utf8(words.back(), utf8proc_tolower(code));
        }
        last = kind;
    }
    return words;
}

std::string simplified(std::string_view text) {
    text = text.substr(0, longest_taken_apart);
    std::string simple;
    for (const char letter : text) {
        if (static_cast<unsigned char>(letter) >= 0x80) return run_together(words_of(text));
        if (letter >= 'A' && letter <= 'Z') simple += static_cast<char>(letter - 'A' + 'a');
        if ((letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9')) simple += letter;
    }
    return simple;
}

bool is_all_digits(std::string_view text) {
    return !text.empty() && text.find_first_not_of("0123456789") == text.npos;
}

std::string_view plain_id(std::string_view text) {
    const std::string_view whole = text.substr(0, text.find('.'));
    const std::string_view magnitude = whole.substr(whole.starts_with('-') ? 1 : 0);
    return is_all_digits(magnitude) && is_one_of(text.substr(whole.size()), {".", ".0"}) ? whole : text;
}

}  // namespace relight::import
