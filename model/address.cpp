#include "model/address.h"

#include <arpa/inet.h>
#include <fmt/format.h>
#include <netdb.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstring>

#include "model/text.h"

namespace relight::model {
namespace {

std::optional<std::uint16_t> parse_port(std::string_view text) {
    std::uint16_t port = 0;
    const auto [rest, error] = std::from_chars(text.begin(), text.end(), port);
    if (error != std::errc() || rest != text.end()) return std::nullopt;
    return port;
}

/// getaddrinfo, unlike inet_pton, knows the scope of a link-local address.
bool parse_ipv6(const std::string& host, sockaddr_in6& address) {
    const addrinfo hints{.ai_flags = AI_NUMERICHOST, .ai_family = AF_INET6, .ai_socktype = SOCK_DGRAM};
    addrinfo* found = nullptr;
    if (getaddrinfo(host.c_str(), nullptr, &hints, &found) != 0) return false;

    std::memcpy(&address, found->ai_addr, sizeof address);
    freeaddrinfo(found);
    return !IN6_IS_ADDR_V4MAPPED(&address.sin6_addr);
}

}  // namespace

std::optional<Address> Address::parse(std::string_view text, std::uint16_t default_port) {
    std::string_view host = trimmed(text);
    if (host.find('\0') != std::string_view::npos) return std::nullopt;

    std::optional<std::uint16_t> port = default_port;
    if (std::ranges::count(host, ':') == 1 || host.find("]:") != std::string_view::npos) {
        port = parse_port(host.substr(host.rfind(':') + 1));
        host = host.substr(0, host.rfind(':'));
    }
    if (!port) return std::nullopt;

    Address address;
    if (inet_pton(AF_INET, std::string(host).c_str(), &address.storage_.v4.sin_addr) == 1) {
        address.storage_.v4.sin_family = AF_INET;
        address.storage_.v4.sin_port = htons(*port);
        return address;
    }

    if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
    const std::string_view scope = host.substr(std::min(host.find('%'), host.size()));
    const bool names_interface = scope.find_first_not_of("%0123456789") != std::string_view::npos;
    if (names_interface) host.remove_suffix(scope.size());
    if (!parse_ipv6(std::string(host), address.storage_.v6)) return std::nullopt;
    address.storage_.v6.sin6_port = htons(*port);
    if (!names_interface) return address;

    const bool can_be =
        scope.size() <= IF_NAMESIZE && scope.find_first_of(" /:%]", 1) == std::string_view::npos;
    if (!can_be || !IN6_IS_ADDR_LINKLOCAL(&address.storage_.v6.sin6_addr)) return std::nullopt;
    std::ranges::copy(scope.substr(1), address.interface_.begin());
    return address.resolved();
}

Address Address::resolved() const {
    Address copy = *this;
    if (!interface().empty()) copy.storage_.v6.sin6_scope_id = if_nametoindex(interface_.data());
    return copy;
}

bool Address::is_wildcard() const {
    if (is_ipv6()) return IN6_IS_ADDR_UNSPECIFIED(&storage_.v6.sin6_addr);
    return storage_.v4.sin_addr.s_addr == INADDR_ANY;
}

bool Address::same_host(const Address& other) const {
    if (family() != other.family()) return false;
    if (!is_ipv6()) return storage_.v4.sin_addr.s_addr == other.storage_.v4.sin_addr.s_addr;
    if (!IN6_ARE_ADDR_EQUAL(&storage_.v6.sin6_addr, &other.storage_.v6.sin6_addr)) return false;
    if (!interface().empty() && !other.interface().empty()) return interface() == other.interface();
    return storage_.v6.sin6_scope_id == other.storage_.v6.sin6_scope_id;
}

std::string to_string(const Address& address) {
    std::array<char, NI_MAXHOST> host{};
    getnameinfo(address.data(), address.size(), host.data(), host.size(), nullptr, 0, NI_NUMERICHOST);
    if (address.lacks_interface())
        return fmt::format("[{}%{}]:{}", host.data(), printable(address.interface()), address.port());
    if (address.is_ipv6()) return fmt::format("[{}]:{}", host.data(), address.port());
    return fmt::format("{}:{}", host.data(), address.port());
}

}  // namespace relight::model
