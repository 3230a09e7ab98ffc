// The network, validated and with names resolved. A plan is a Network that has a digest, and in which
// every route has its channels. Everything else in the project reads this form, never the file's.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "model/ids.h"
#include "model/time.h"

namespace relight::model {

struct NodeTiming {
    /// The longest a mirror takes to carry light after its command: the draft's Tcfg.
    Duration settle = 10ms;
    /// The longest a mirror takes to stop carrying light.
    Duration release = 10ms;
    /// From a detection or a packet's arrival to the copies and the fabric command going out.
    /// docs/performance.md derives the default, and those of `retransmit` and `timer_lateness`.
    Duration processing_min = 0us;
    Duration processing_max = 250us;
    /// The longest from a change of the light until the agent hears of it from its monitors.
    Duration detection = 0us;

    bool operator==(const NodeTiming&) const = default;
};

struct Timing {
    /// Empty for `auto`.
    std::optional<Duration> trec;
    Duration bound = 50ms;
    /// What a node has unless it says otherwise.
    NodeTiming node;
    /// How many control packets a FaultNotify may find ahead of it at a node.
    std::uint32_t queued_packets = 2;
    /// From a FaultNotify to its first repeat.
    Duration retransmit = 1ms;
    Duration timer_lateness = 500us;
    Duration hold_off = 0us;
    /// How long a signal must stay good before its fault is over. It doubles while a link flaps.
    Duration clear_after = 100ms;
    Duration wait_to_restore = 5min;
    bool revertive = true;
    /// Channels are granted and returned link by link. Otherwise only waiting guards against the wrong light.
    bool interlock = true;
    Duration hello_interval = 150ms;
    Duration hello_dead_interval = 500ms;
    double us_per_km = 5;
    double control_mbit_s = 100;

    /// Room for one lost packet and a late timer.
    Duration margin() const { return retransmit + timer_lateness; }
    Duration travel(double km) const;
};

enum class Protect { node, link };
enum class Metric { km, hops };

enum class SrlgType { untyped, trunk, segment, sub_segment, fibre, channel, node, region };

/// How much risk a protection route may share with its working route, where it must share some.
struct Thresholds {
    std::optional<double> max_joint_probability;
    std::optional<double> min_disjointness;
};

struct Planning {
    Protect protect = Protect::node;
    Metric metric = Metric::km;
    /// The types of SRLG that a lightpath need not survive.
    std::vector<SrlgType> ignore;
    Thresholds thresholds;
    bool balance_load = false;
    /// Where these are empty the planner chooses.
    std::optional<double> max_detour;
    std::optional<std::uint32_t> sharing_rounds;
    std::optional<double> required_gsnr_db;
};

/// The frequencies of the channels (ITU-T G.694.1).
struct Grid {
    double spacing_ghz = 50;
    /// Of channel 1.
    double first_thz = 191.35;

    bool operator==(const Grid&) const = default;
};

struct Position {
    /// Longitude and latitude, or plain coordinates.
    double x = 0;
    double y = 0;
    bool on_globe = false;
};

struct Node {
    std::string name;
    RouterId router_id{};
    std::optional<Position> position;
    bool converts = false;
    bool junction = false;
    NodeTiming timing;
    std::vector<LinkId> links;
    std::vector<ControlChannelId> control_channels;
    /// It has no agent, and speaks only RFC 4204: it floods nothing, and switches nothing.
    bool plain_lmp = false;
};

/// What joins two different nodes.
struct Span {
    std::string name;
    NodeId a;
    NodeId b;
    double km = 0;
    Duration travel{};

    NodeId other_end(NodeId end) const { return end == a ? b : a; }
    bool ends_at(NodeId node) const { return node == a || node == b; }
};

enum class Virtual { no, committed, uncommitted };

/// A `plain_lmp` node that watches a link for the agent at one of its ends (RFC 4209).
struct LineSystem {
    NodeId node;
    NodeId at;
    PlainIds ids;
};

struct Link : Span {
    std::uint32_t wire_id = 0;
    bool km_estimated = false;
    /// 0 until planned: as many as are needed.
    Channel channels = 0;
    /// In a plan: `channels` is what was needed, and no limit to later planning.
    bool channels_grow = false;
    Virtual virtual_link = Virtual::no;
    /// Those that it names, and all that they lie within.
    std::vector<SrlgId> srlgs;
    std::vector<MelgId> melgs;
    /// The control channel in these fibres.
    std::optional<ControlChannelId> control_channel;
    /// Empty if it is to be estimated from the length.
    std::optional<double> gsnr_db;
    /// Where one end is `plain_lmp`.
    PlainIds plain_ids;
    std::vector<LineSystem> line_systems;

    /// Null if there is none.
    const LineSystem* line_system_at(NodeId end) const;
    bool has_channel_limit() const { return channels > 0 && !channels_grow; }
};

struct ControlChannel : Span {
    /// The link that it rides in and fails with; empty if out of band.
    std::optional<LinkId> link;
    double mbit_s = 0;
};

/// A shared-risk link group, or a mutually exclusive one.
struct LinkGroup {
    std::string name;
    std::vector<LinkId> links;
};

struct Srlg : LinkGroup {
    SrlgType type = SrlgType::untyped;
    /// That a route through it fails, given that another one has.
    double probability = 1;
    std::vector<SrlgId> within;
    /// The nodes that lie in it. Their links are among its own.
    std::vector<NodeId> nodes;
};

/// The M:N lightpaths that name it share its protection routes.
struct ProtectionGroup {
    std::string name;
    std::uint32_t protection_routes = 1;
};

/// Runs in the direction of its lightpath. `nodes` has one more entry than `links`, unless both are empty.
struct Route {
    std::vector<NodeId> nodes;
    std::vector<LinkId> links;
    /// One for each link; empty until planned.
    std::vector<Channel> channels;

    bool empty() const { return links.empty(); }
    bool operator==(const Route&) const = default;
};

enum class Scheme { shared_mesh, one_plus_one, one_for_one, m_for_n, none, extra_traffic };
enum class Repair { hybrid, by_path, by_link, by_node };
enum class Verdict { unplanned, fully_protected, late, partial, unprotected };

/// Which channels the ends of a lightpath can send and receive on.
enum class Tuning {
    /// That of the working route alone: a laser takes far longer to retune than a recovery may last.
    fixed,
    any_channel,
    /// The file does not say `any_channel`, but pins routes that need it.
    implied,
};

struct Lightpath {
    std::string name;
    NodeId from;
    NodeId to;
    bool one_way = false;
    /// The lower number wins.
    std::uint8_t priority = 128;
    Scheme scheme = Scheme::shared_mesh;
    Repair repair = Repair::hybrid;
    /// Empty in a plan if no route could be found.
    Route working;
    /// Each leaves the working route and joins it again, and stands in for the part between.
    std::vector<Route> protection;
    Verdict verdict = Verdict::unplanned;
    std::string reason;
    /// Of an M:N lightpath. Those with none form a 1:N group with the others between the same nodes.
    std::optional<GroupId> group;
    Thresholds thresholds;
    Tuning tuning = Tuning::fixed;
    std::optional<double> required_gsnr_db;
};

struct Network {
    std::string name;
    std::optional<Digest> digest;
    Timing timing;
    Planning planning;
    Grid grid;
    Table<NodeId, Node> nodes;
    Table<LinkId, Link> links;
    /// The in-fibre ones in the order of their links, then the out-of-band ones.
    Table<ControlChannelId, ControlChannel> control_channels;
    Table<SrlgId, Srlg> srlgs;
    Table<MelgId, LinkGroup> melgs;
    Table<GroupId, ProtectionGroup> groups;
    Table<LightpathId, Lightpath> lightpaths;

    // These throw InputError, with the closest name, if there is none of that name.
    NodeId node_named(std::string_view wanted) const;
    LinkId link_named(std::string_view wanted) const;
    SrlgId srlg_named(std::string_view wanted) const;
    LightpathId lightpath_named(std::string_view wanted) const;
    ControlChannelId control_channel_named(std::string_view wanted) const;

    /// The route over `route_links` from `start`, without channels. The links must join up.
    Route route_from(NodeId start, std::vector<LinkId> route_links) const;
    Duration travel(const Route& route) const;
    /// That of the slowest of its nodes.
    Duration detection(const Route& route) const;
};

/// "PROTECTED", "LATE" and so on, as in files and JSON.
std::string_view to_string(Verdict verdict);
/// "sub-segment", "region" and so on.
std::string_view to_string(SrlgType type);
std::string to_string(RouterId router);
std::string to_string(Digest digest);

}  // namespace relight::model
