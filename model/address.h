#pragma once

#include <net/if.h>
#include <netinet/in.h>

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace relight::model {

/// An IPv4 or IPv6 address with a port, in the form that sockets take.
class Address {
public:
    /// Reads "192.0.2.1", "192.0.2.1:701", "2001:db8::1" or "[fe80::1%osc0]:701". It looks up no names. The
    /// interface need not exist.
    static std::optional<Address> parse(std::string_view text, std::uint16_t default_port);

    const sockaddr* data() const { return &storage_.any; }
    sockaddr* data() { return &storage_.any; }
    socklen_t size() const { return is_ipv6() ? sizeof storage_.v6 : sizeof storage_.v4; }
    static constexpr socklen_t capacity = sizeof(sockaddr_in6);

    int family() const { return storage_.any.sa_family; }
    bool is_ipv6() const { return family() == AF_INET6; }
    std::uint16_t port() const { return ntohs(is_ipv6() ? storage_.v6.sin6_port : storage_.v4.sin_port); }
    /// Whether it is 0.0.0.0 or ::.
    bool is_wildcard() const;

    /// Whether it names an interface that was not there when it was last looked for. It is of no use until
    /// then.
    bool lacks_interface() const { return interface_.front() != '\0' && storage_.v6.sin6_scope_id == 0; }
    /// Empty if it names none.
    std::string_view interface() const { return interface_.data(); }
    /// A copy with the present number of its interface.
    Address resolved() const;

    bool same_host(const Address& other) const;
    bool operator==(const Address& other) const { return same_host(other) && port() == other.port(); }

private:
    union {
        sockaddr_in6 v6;
        sockaddr_in v4;
        sockaddr any;
    } storage_{};
    std::array<char, IF_NAMESIZE> interface_{};
};

std::string to_string(const Address& address);

}  // namespace relight::model
