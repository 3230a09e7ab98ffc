#include "tools/client/agents_file.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/un.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <filesystem>
#include <map>

#include "model/node_file.h"
#include "model/text.h"

namespace relight::client {
namespace {

constexpr std::string_view ssh_scheme = "ssh://";
constexpr std::string_view blanks = " \t\r";
constexpr std::string_view no_break_space = "\xc2\xa0";

/// ASCII letters, digits and `others`.
bool is_made_of(std::string_view text, std::string_view others) {
    return std::ranges::all_of(text, [others](unsigned char letter) {
        return (letter < 0x80 && std::isalnum(letter) != 0) || others.find(letter) != std::string_view::npos;
    });
}

class AgentLine {
public:
    AgentLine(const std::string& file_name, std::size_t number) : file_name_(file_name), number_(number) {}

    /// Nothing for a line that is blank, or a comment.
    std::optional<Target> read(std::string_view text) const {
        std::vector<std::string> words = words_of(text);
        if (words.empty()) return std::nullopt;
        if (words.size() == 1) {
            fail(
                fmt::format("{} stands alone: write the node's name, a space, and then a socket's path or "
                            "ssh://[USER@]HOST[:PORT][/SOCKET]",
                            model::quote(words.front())));
        }

        const std::string address = std::move(words.back());
        words.pop_back();
        for (const std::string& word : words) {
            if (word.starts_with('/') || word.find("://") != std::string::npos)
                fail("the address comes last, as one word: put a path that has spaces in double quotes");
        }

        Target target = model::lower_case(address).starts_with(ssh_scheme)
                            ? remote(std::string_view(address).substr(ssh_scheme.size()))
                            : local(address);
        target.node = fmt::format("{}", fmt::join(words, " "));
        if (target.node.empty()) fail("the node's name is empty");
        if (target.socket.size() >= sizeof(sockaddr_un::sun_path))
            fail(fmt::format("a socket's path may have {} bytes at most", sizeof(sockaddr_un::sun_path) - 1));
        return target;
    }

    [[noreturn]] void fail(std::string_view cause) const {
        throw model::InputError(fmt::format("{}:{}: {}", model::printable(file_name_), number_, cause));
    }

private:
    std::vector<std::string> words_of(std::string_view rest) const {
        std::vector<std::string> words;
        while (!rest.empty() && !rest.starts_with('#')) {
            if (const std::size_t width = blank_at(rest); width > 0) {
                rest.remove_prefix(width);
            } else {
                words.push_back(rest.starts_with('"') ? take_quoted(rest) : take_bare(rest));
            }
        }
        return words;
    }

    static std::size_t blank_at(std::string_view rest) {
        if (rest.starts_with(no_break_space)) return no_break_space.size();
        return blanks.find(rest.front()) == std::string_view::npos ? 0 : 1;
    }

    static std::string take_bare(std::string_view& rest) {
        std::string word;
        for (; !rest.empty() && blank_at(rest) == 0; rest.remove_prefix(1)) word += rest.front();
        return word;
    }

    std::string take_quoted(std::string_view& rest) const {
        std::string word;
        for (rest.remove_prefix(1); !rest.starts_with('"'); rest.remove_prefix(1)) {
            if (rest.starts_with('\\')) rest.remove_prefix(1);
            if (rest.empty()) fail("a double quote is not closed");
            word += rest.front();
        }
        rest.remove_prefix(1);
        return word;
    }

    Target local(const std::string& path) const {
        const bool looks_remote =
            path.find("://") != std::string::npos ||
            (path.find('@') != std::string::npos && path.find('/') == std::string::npos);
        if (path.empty() || looks_remote || path.find('\0') != std::string::npos)
            fail(fmt::format("{} is neither a socket's path nor ssh://[USER@]HOST[:PORT][/SOCKET]",
                             model::quote(path)));
        return {.socket = std::filesystem::path(file_name_).parent_path() / path};
    }

    Target remote(std::string_view address) const {
        const std::size_t slash = std::min(address.find('/'), address.size());
        const std::string_view path = address.substr(slash);
        if (!is_plain_path(path))
            fail(fmt::format("the socket's path {} may have only letters, digits and / . _ - + @",
                             model::quote(path)));

        SshHost ssh;
        std::string_view rest = address.substr(0, slash);
        if (const std::size_t at = rest.rfind('@'); at != std::string_view::npos) {
            ssh.user = checked("user", rest.substr(0, at), "._-@");
            rest.remove_prefix(at + 1);
        }

        const bool is_ipv6 = rest.starts_with('[') && rest.find(']') != std::string_view::npos;
        const std::size_t end = is_ipv6 ? rest.find(']') + 1 : std::min(rest.find(':'), rest.size());
        ssh.host = is_ipv6 ? checked("host", rest.substr(1, end - 2), ":.%_-")
                           : checked("host", rest.substr(0, end), "._-");
        if (end < rest.size()) ssh.port = port_in(rest.substr(end));
        return {.socket = std::string(path.size() > 1 ? path : model::default_control_socket), .ssh = ssh};
    }

    /// ssh puts these into the shell commands of a user's ProxyCommand and Match exec.
    std::string checked(std::string_view what, std::string_view text, std::string_view others) const {
        if (!text.empty() && !text.starts_with('-') && is_made_of(text, others)) return std::string(text);
        fail(fmt::format("{} is no {} name: it may have letters, digits and {}, and does not begin with -",
                         model::quote(text), what, fmt::join(others, " ")));
    }

    std::string port_in(std::string_view text) const {
        std::uint16_t port = 0;
        const char* const end = text.data() + text.size();
        const auto [rest, error] = std::from_chars(text.data() + 1, end, port);
        if (text.starts_with(':') && error == std::errc() && rest == end && port != 0)
            return std::to_string(port);
        fail(fmt::format("{} is no port from 1 to 65535; an IPv6 address stands in brackets",
                         model::quote(text)));
    }

    const std::string& file_name_;
    std::size_t number_;
};

}  // namespace

bool is_plain_path(std::string_view path) {
    return is_made_of(path, "/._-+@");
}

std::vector<Target> parse_agents_file(const std::string& text, const std::string& file_name) {
    std::vector<Target> targets;
    std::map<std::string, std::size_t> lines;
    std::size_t number = 0;
    for (std::size_t start = 0; start < text.size();) {
        const std::size_t end = std::min(text.find_first_of("\r\n", start), text.size());
        const AgentLine line(file_name, ++number);
        std::optional<Target> target = line.read(text.substr(start, end - start));
        start = end + (text.compare(end, 2, "\r\n") == 0 ? 2 : 1);
        if (!target) continue;

        if (const auto [first, is_new] = lines.emplace(target->node, number); !is_new)
            line.fail(
                fmt::format("node {} is on line {} already", model::quote(target->node), first->second));
        if (targets.size() == most_listed_agents)
            line.fail(fmt::format("the limit is {} agents", most_listed_agents));
        targets.push_back(std::move(*target));
    }
    if (targets.empty()) throw model::InputError(model::printable(file_name) + ": it names no agent");
    return targets;
}

}  // namespace relight::client
