// Between the network or plan file and model::Network.
#pragma once

#include <string>

#include "model/network.h"

namespace relight::file {
class Network;
}

namespace relight::model {

class Place;

inline constexpr unsigned network_format_version = 1;

inline constexpr int most_nodes = 20'000;
inline constexpr int most_links = 100'000;
inline constexpr int most_lightpaths = 500'000;
inline constexpr int most_protection_routes = 256;
inline constexpr int most_srlgs = 100'000;
/// With those that are inferred.
inline constexpr std::size_t most_srlgs_of_link = 1'000;
inline constexpr int most_group_routes = 16;
inline constexpr Channel most_channels = 65'535;
inline constexpr std::size_t longest_name = 255;
inline constexpr double longest_span_km = 100'000;
inline constexpr double longest_detour = 100;
inline constexpr std::uint32_t most_sharing_rounds = 10'000;

/// Checks a file's content and resolves its names. Throws InputError.
/// The digest of a plan is taken from its content, whatever the file claims. A plan to which something
/// unplanned was added has none.
Network build_network(const file::Network& content, const Place& top);

/// As `build_network`, but lets clashing channels and breaks of continuity pass, for `relight verify` to
/// list.
Network build_unchecked_network(const file::Network& content, const Place& top);

Network parse_network(const std::string& text, const std::string& file_name);

/// Loads a plan for an agent: one that is whole, and unchanged since it was sealed. Throws InputError.
Network load_plan(const std::string& path);
Network parse_plan(const std::string& text, const std::string& file_name);

/// The file's form of a network. Of the timing it leaves out defaults, except in a plan, whose meaning
/// must not change with them.
file::Network to_file(const Network& network);

/// The text of a network or plan file.
std::string to_text(const Network& network);

/// Gives each link with no limit as many channels as the routes use. All routes must have their channels.
void count_channels(Network& network);

/// Makes a plan of such a network: counts the channels and takes the digest. Call it again after any change.
void seal(Network& network);

/// The digest of a file's content, its own `digest` field left out.
Digest digest_of(const file::Network& content);

}  // namespace relight::model
