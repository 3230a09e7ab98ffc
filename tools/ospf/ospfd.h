// A client of the opaque-LSA API of FRR's ospfd.
#pragma once

#include "model/address.h"
#include "model/descriptor.h"
#include "tools/ospf/lsa.h"

namespace relight::ospf {

inline constexpr std::uint16_t ospfd_port = 2607;

/// ospfd is not there, is not ready, or has refused. The message says which, and what to do.
class OspfdError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// Each call waits for its answer, and throws OspfdError. When the connection ends, ospfd withdraws what was
/// originated over it.
class Ospfd {
public:
    /// `address` is IPv4.
    explicit Ospfd(const model::Address& address);

    enum class Origin : std::uint8_t { own = 1, any = 2 };
    /// Its opaque LSAs of area scope, but for those that have been withdrawn.
    std::vector<Lsa> lsas(Origin origin);

    /// Must come before an LSA of the type is originated. False if ospfd or another client has the type.
    [[nodiscard]] bool claim(std::uint8_t opaque_type);

    /// ospfd fills in the router and the sequence number, and refreshes the LSA.
    void originate(const Lsa& lsa);
    void withdraw(const LsaKey& key);

private:
    struct Message {
        std::uint8_t type = 0;
        std::uint32_t sequence = 0;
        Bytes body;
    };

    void connect();
    void check_running();
    std::int8_t ask(std::uint8_t type, const Writer& body);
    void demand(std::uint8_t type, const Writer& body, const std::string& subject);
    Message receive(const Descriptor& channel) const;
    Bytes receive_bytes(const Descriptor& channel, std::size_t count) const;
    [[noreturn]] void fail(std::string_view cause) const;

    model::Address address_;
    Descriptor requests_;
    /// ospfd calls back for this one, at the port after that of the other.
    Descriptor notifications_;
    std::uint32_t sequence_ = 0;
};

}  // namespace relight::ospf
