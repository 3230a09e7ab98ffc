#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

namespace relight {

/// A position in one of a network's tables. Ids of different tables do not mix.
template <typename Tag>
struct Id {
    std::uint32_t index = 0;

    constexpr Id() = default;
    constexpr explicit Id(std::size_t position) : index(static_cast<std::uint32_t>(position)) {}
    constexpr auto operator<=>(const Id&) const = default;
};

using NodeId = Id<struct NodeTag>;
using LinkId = Id<struct LinkTag>;
using LightpathId = Id<struct LightpathTag>;
using ControlChannelId = Id<struct ControlChannelTag>;
using SrlgId = Id<struct SrlgTag>;
using MelgId = Id<struct MelgTag>;
using GroupId = Id<struct GroupTag>;
using RiskId = Id<struct RiskTag>;

/// A port of one node's fabric, numbered as `model::NodePorts` lays them out. Each has an input and an
/// output.
using Port = Id<struct PortTag>;

/// A wavelength on a link, from 1.
using Channel = std::uint32_t;

/// LMP's Node_Id (RFC 4204 section 1.1), in host byte order.
enum class RouterId : std::uint32_t {};

/// What one end calls a link and its channels (RFC 4204 section 4). What is 0 or empty is as agents have it.
struct LmpIds {
    std::uint32_t link = 0;
    /// The Interface_Id of channel 1, from which the others count up; or else one for each channel.
    std::uint32_t first_interface = 0;
    std::vector<std::uint32_t> interfaces;
    /// Otherwise they are unnumbered. Both ends of a link have ids of the same sort.
    bool link_is_ipv4 = false;
    bool interfaces_are_ipv4 = false;

    bool operator==(const LmpIds&) const = default;
};

/// The ids at the two ends of a link between an agent and another vendor's equipment.
struct PlainIds {
    LmpIds theirs;
    LmpIds ours;

    bool operator==(const PlainIds&) const = default;
};

/// What IPv4 and UDP add to each LMP message on a control channel.
inline constexpr std::size_t ip_and_udp_headers = 28;

/// Tells one plan from another.
enum class Digest : std::uint64_t {};

/// A vector that only its own kind of id can index.
template <typename Key, typename Value>
class Table : public std::vector<Value> {
public:
    using std::vector<Value>::vector;

    decltype(auto) operator[](Key key) { return std::vector<Value>::operator[](key.index); }
    decltype(auto) operator[](Key key) const { return std::vector<Value>::operator[](key.index); }

    Key add(Value value) {
        this->push_back(std::move(value));
        return Key(this->size() - 1);
    }

    /// For `for (const NodeId node : nodes.ids())`.
    struct Ids {
        struct Iterator {
            Key key;
            Key operator*() const { return key; }
            void operator++() { ++key.index; }
            bool operator==(const Iterator&) const = default;
        };
        std::size_t count;
        Iterator begin() const { return {Key(0)}; }
        Iterator end() const { return {Key(count)}; }
    };
    Ids ids() const { return {this->size()}; }
};

}  // namespace relight
