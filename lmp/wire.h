// The numbers on the wire: RFC 4204's (sections 12 and 13), and ours from its private ranges. docs/wire.md
// has the layouts.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "model/ids.h"

namespace relight::lmp {

using Packet = std::span<const std::uint8_t>;

inline constexpr std::uint16_t udp_port = 701;
inline constexpr std::size_t header_size = 8;
inline constexpr std::size_t object_header_size = 4;

enum class MessageType : std::uint8_t {
    config = 1,
    config_ack,
    config_nack,
    hello,
    begin_verify,
    begin_verify_ack,
    begin_verify_nack,
    end_verify,
    end_verify_ack,
    test,
    test_status_success,
    test_status_failure,
    test_status_ack,
    link_summary,
    link_summary_ack,
    link_summary_nack,
    channel_status,
    channel_status_ack,
    channel_status_request,
    channel_status_response,
    fault_notify = 244,
    fault_notify_ack,
    record_sync,
    record_sync_ack,
    challenge,
    grant_state,
    grant_state_ack,
};

namespace header_flag {
inline constexpr std::uint8_t control_channel_down = 0x01;
inline constexpr std::uint8_t restart = 0x02;
}  // namespace header_flag

enum class ObjectClass : std::uint8_t {
    cc_id = 1,
    node_id,
    link_id,
    interface_id,
    message_id,
    config,
    hello,
    begin_verify,
    begin_verify_ack,
    verify_id,
    te_link,
    data_link,
    channel_status,
    channel_status_request,
    error_code = 20,
    ttl = 250,
    fault_id,
    record,
    plan,
    sync,
    authentication,
};

struct ObjectType {
    ObjectClass object_class{};
    std::uint8_t c_type = 0;

    bool operator==(const ObjectType&) const = default;
};

/// Those that we send or act on. Their link and interface ids are unnumbered; see `with_ids`.
namespace object {
inline constexpr ObjectType local_cc_id{ObjectClass::cc_id, 1};
inline constexpr ObjectType remote_cc_id{ObjectClass::cc_id, 2};
inline constexpr ObjectType local_node_id{ObjectClass::node_id, 1};
inline constexpr ObjectType remote_node_id{ObjectClass::node_id, 2};
inline constexpr ObjectType local_link_id{ObjectClass::link_id, 5};
inline constexpr ObjectType remote_link_id{ObjectClass::link_id, 6};
inline constexpr ObjectType message_id{ObjectClass::message_id, 1};
inline constexpr ObjectType message_id_ack{ObjectClass::message_id, 2};
inline constexpr ObjectType hello_config{ObjectClass::config, 1};
inline constexpr ObjectType wdm_config{ObjectClass::config, 2};
inline constexpr ObjectType offer{ObjectClass::config, 120};
inline constexpr ObjectType hello{ObjectClass::hello, 1};
inline constexpr ObjectType hello_ends{ObjectClass::hello, 120};
inline constexpr ObjectType te_link{ObjectClass::te_link, 3};
inline constexpr ObjectType data_link{ObjectClass::data_link, 3};
inline constexpr ObjectType channel_status{ObjectClass::channel_status, 3};
inline constexpr ObjectType link_group_status{ObjectClass::channel_status, 4};
inline constexpr ObjectType channel_status_request{ObjectClass::channel_status_request, 3};
inline constexpr ObjectType verify_error{ObjectClass::error_code, 1};
inline constexpr ObjectType summary_error{ObjectClass::error_code, 2};
inline constexpr ObjectType ttl{ObjectClass::ttl, 1};
inline constexpr ObjectType travelled{ObjectClass::ttl, 2};
inline constexpr ObjectType fault_id{ObjectClass::fault_id, 1};
inline constexpr ObjectType record{ObjectClass::record, 1};
inline constexpr ObjectType grants{ObjectClass::record, 2};
inline constexpr ObjectType plan{ObjectClass::plan, 1};
inline constexpr ObjectType sync{ObjectClass::sync, 1};
inline constexpr ObjectType meeting{ObjectClass::sync, 2};
inline constexpr ObjectType authentication{ObjectClass::authentication, 1};
}  // namespace object

/// LOCAL_LINK_ID, TE_LINK, DATA_LINK, CHANNEL_STATUS and its request have one layout for unnumbered ids and
/// for IPv4 ones, which are C-Type 1 in each class.
constexpr ObjectType with_ids(ObjectType unnumbered, bool ipv4) {
    return ipv4 ? ObjectType{unnumbered.object_class, 1} : unnumbered;
}

constexpr bool has_short_ids(ObjectType type, ObjectType unnumbered) {
    return type == unnumbered || type == with_ids(unnumbered, true);
}

inline constexpr std::uint8_t te_link_fault_management = 0x01;
inline constexpr std::uint8_t data_link_port = 0x01;
inline constexpr std::uint8_t data_link_allocated = 0x02;
inline constexpr std::uint32_t verification_unsupported = 0x01;

namespace summary_error {
inline constexpr std::uint32_t unacceptable = 0x01;
inline constexpr std::uint32_t renegotiate = 0x02;
inline constexpr std::uint32_t bad_te_link = 0x04;
inline constexpr std::uint32_t bad_data_link = 0x08;
inline constexpr std::uint32_t unknown_te_link_type = 0x10;
inline constexpr std::uint32_t unknown_data_link_type = 0x20;
}  // namespace summary_error

namespace status_word {
inline constexpr std::uint32_t active = 0x8000'0000;
inline constexpr std::uint32_t transmit = 0x4000'0000;
inline constexpr std::uint32_t condition = 0x3fff'ffff;
}  // namespace status_word

/// The Interface_Id that stands for a whole TE link (section 13.13).
inline constexpr std::uint32_t whole_link = 0;

/// RFC 4209: the W bit of LMP-WDM_CONFIG, and the Link_Group_Id that stands for a whole TE link.
inline constexpr std::uint32_t wdm_supported = 0x8000'0000;
inline constexpr std::uint32_t whole_link_group = 0xffff'ffff;

/// A channel's Interface_Id, the same at two agents. Section 13.4 wants it unique in the node.
constexpr std::uint32_t interface_id(std::uint32_t te_link, Channel channel) {
    return te_link << 16 | channel;
}

/// The order of Message_Ids and Hello sequence numbers, which wrap (sections 3.2.2 and 7).
constexpr bool precedes(std::uint32_t earlier, std::uint32_t later) {
    return static_cast<std::int32_t>(later - earlier) > 0;
}

/// 0 and 1 have meanings of their own, so a wrap skips them (section 3.2.2).
constexpr std::uint32_t next_hello_sequence(std::uint32_t sequence) {
    return sequence == UINT32_MAX ? 2 : sequence + 1;
}

}  // namespace relight::lmp
