#include "model/text_encoding.h"

#include <fmt/format.h>
#include <iconv.h>

#include <array>
#include <bit>
#include <optional>

#include "model/text.h"

namespace relight::model {
namespace {

using namespace std::string_view_literals;

constexpr char32_t replacement_character = 0xfffd;
constexpr std::string_view utf8_mark = "\xef\xbb\xbf";

bool is_character(char32_t code_point) {
    return code_point <= 0x10ffff && (code_point < 0xd800 || code_point > 0xdfff);
}

/// Takes the first character off `text`, or one byte if that is not UTF-8 (RFC 3629 section 3).
std::optional<char32_t> take_character(std::string_view& text) {
    const auto lead = static_cast<unsigned char>(text.front());
    text.remove_prefix(1);
    if (lead < 0x80) return lead;

    const std::size_t length = std::countl_one(lead);
    if (length < 2 || length > 4 || length - 1 > text.size()) return std::nullopt;
    char32_t code_point = lead & (0x7f >> length);
    for (const char next : text.substr(0, length - 1)) {
        if ((next & 0xc0) != 0x80) return std::nullopt;
        code_point = code_point << 6 | (next & 0x3f);
    }

    constexpr std::array<char32_t, 5> least{0, 0, 0x80, 0x800, 0x10000};
    if (code_point < least[length] || !is_character(code_point)) return std::nullopt;
    text.remove_prefix(length - 1);
    return code_point;
}

/// The joiners U+200C and U+200D are not among them, as some scripts spell with those.
bool is_invisible(char32_t code) {
    return (code >= 0x80 && code <= 0x9f) || code == 0x61c || code == 0x200b || code == 0x200e ||
           code == 0x200f || (code >= 0x2028 && code <= 0x202e) || (code >= 0x2060 && code <= 0x206f) ||
           code == 0xfeff;
}

/// UTF-16 or UTF-32.
struct WideEncoding {
    std::string_view mark;
    const char* name;
};

constexpr std::array<WideEncoding, 4> wide_encodings{{{"\xff\xfe\0\0"sv, "UTF-32LE"},
                                                      {"\0\0\xfe\xff"sv, "UTF-32BE"},
                                                      {"\xff\xfe"sv, "UTF-16LE"},
                                                      {"\xfe\xff"sv, "UTF-16BE"}}};

std::optional<WideEncoding> wide_encoding_of(std::string_view bytes) {
    for (const WideEncoding& encoding : wide_encodings) {
        if (bytes.starts_with(encoding.mark)) return encoding;
    }

    // With no mark, UTF-16 shows by the zero in each of its first two characters.
    if (bytes.size() < 4) return std::nullopt;
    if (bytes[0] != 0 && bytes[1] == 0 && bytes[2] != 0 && bytes[3] == 0) return WideEncoding{"", "UTF-16LE"};
    if (bytes[0] == 0 && bytes[1] != 0 && bytes[2] == 0 && bytes[3] != 0) return WideEncoding{"", "UTF-16BE"};
    return std::nullopt;
}

std::optional<std::string> from_wide(std::string& bytes, const WideEncoding& encoding) {
    iconv_t converter = iconv_open("UTF-8", encoding.name);
    if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;

    std::string text(2 * bytes.size(), '\0');
    char* from = bytes.data() + encoding.mark.size();
    char* to = text.data();
    std::size_t left = bytes.size() - encoding.mark.size();
    std::size_t room = text.size();
    iconv(converter, &from, &left, &to, &room);
    iconv_close(converter);

    text.resize(text.size() - room);
    return left == 0 ? std::optional(std::move(text)) : std::nullopt;
}

char32_t from_windows_1252(unsigned char code) {
    // iconv would refuse the five codes that have no character. It differs from Latin-1 in 0x80 to 0x9f
    // alone.
    constexpr std::u16string_view differing = u"€\ufffd‚ƒ„…†‡ˆ‰Š‹Œ\ufffdŽ\ufffd\ufffd‘’“”•–—˜™š›œ\ufffdžŸ";
    static_assert(differing.size() == 32);
    return code >= 0x80 && code < 0xa0 ? differing[code - 0x80] : code;
}

/// As when a line in Windows-1252 was added to a file in UTF-8.
bool is_mostly_utf8(std::string_view bytes) {
    std::ptrdiff_t balance = 0;
    while (!bytes.empty()) {
        const std::optional<char32_t> character = take_character(bytes);
        if (!character || *character >= 0x80) balance += character ? 1 : -1;
    }
    return balance >= 0;
}

std::string from_code_page(std::string_view bytes) {
    std::string text;
    if (!is_mostly_utf8(bytes)) {
        for (const char byte : bytes) append_utf8(text, from_windows_1252(byte));
        return text;
    }
    while (!bytes.empty()) {
        const char32_t if_stray = from_windows_1252(bytes.front());
        append_utf8(text, take_character(bytes).value_or(if_stray));
    }
    return text;
}

void end_lines_with_newline(std::string& text) {
    std::size_t kept = 0;
    bool after_return = false;
    for (const char letter : text) {
        if (letter != '\n' || !after_return) text[kept++] = letter == '\r' ? '\n' : letter;
        after_return = letter == '\r';
    }
    text.resize(kept);
}

std::string_view why_not_text(std::string_view bytes) {
    if (bytes.starts_with("PK\x03\x04")) return "this is a workbook or a zip archive, and not a text file";
    if (bytes.starts_with("\xd0\xcf\x11\xe0")) {
        return "this is an old .xls workbook, or one with a password: save it as .xlsx with none, or save "
               "the "
               "sheet as CSV";
    }
    if (bytes.starts_with("\x1f\x8b")) return "this is compressed with gzip: unpack it first";
    return "this is not a text file: it holds zero bytes";
}

}  // namespace

std::string decode_text(std::string bytes, std::string_view file_name) {
    if (const std::optional<WideEncoding> encoding = wide_encoding_of(bytes)) {
        std::optional<std::string> text = from_wide(bytes, *encoding);
        if (!text) {
            throw InputError(fmt::format("{}: this begins as {:.6} text, but is damaged or cut short",
                                         printable(file_name), encoding->name));
        }
        bytes = std::move(*text);
    }
    if (bytes.find('\0') != std::string::npos) {
        throw InputError(fmt::format("{}: {}", printable(file_name), why_not_text(bytes)));
    }

    if (bytes.starts_with(utf8_mark)) bytes.erase(0, utf8_mark.size());
    // DOS ended a file with Ctrl-Z.
    if (bytes.ends_with('\x1a')) bytes.pop_back();
    if (!is_utf8(bytes)) bytes = from_code_page(bytes);
    end_lines_with_newline(bytes);
    return bytes;
}

bool is_utf8(std::string_view text) {
    while (!text.empty()) {
        if (!take_character(text)) return false;
    }
    return true;
}

std::string valid_utf8(std::string_view text) {
    std::string valid;
    while (!text.empty()) append_utf8(valid, take_character(text).value_or(replacement_character));
    return valid;
}

std::string with_invisibles_escaped(std::string_view text) {
    std::string shown;
    std::size_t copied = 0;
    for (std::size_t at = 0; at < text.size(); ++at) {
        if (static_cast<unsigned char>(text[at]) < 0xc2) continue;
        std::string_view rest = text.substr(at);
        const std::optional<char32_t> character = take_character(rest);
        if (!character || !is_invisible(*character)) continue;

        shown += text.substr(copied, at - copied);
        shown += fmt::format("\\u{:04x}", static_cast<std::uint32_t>(*character));
        copied = text.size() - rest.size();
    }
    return shown.append(text.substr(copied));
}

void append_utf8(std::string& text, char32_t code_point) {
    if (!is_character(code_point)) code_point = replacement_character;
    if (code_point < 0x80) {
        text += static_cast<char>(code_point);
        return;
    }

    const int trailing = code_point < 0x800 ? 1 : code_point < 0x10000 ? 2 : 3;
    text += static_cast<char>((0xff80 >> trailing) | code_point >> (6 * trailing));
    for (int index = trailing - 1; index >= 0; --index) {
        text += static_cast<char>(0x80 | (code_point >> (6 * index) & 0x3f));
    }
}

}  // namespace relight::model
