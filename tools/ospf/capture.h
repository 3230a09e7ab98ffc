// LSAs in capture files, as OSPFv2 floods them in Link State Updates.
#pragma once

#include "tools/import/source.h"
#include "tools/ospf/lsa.h"

namespace relight::ospf {

/// What a router that heard every packet of a pcap or pcapng file would hold at its end. A bad packet is left
/// out, with a warning. Throws model::InputError.
std::vector<Lsa> read_captured_lsas(const std::string& path, const import::Warn& warn);

/// The bytes of a pcap file, with a packet for each LSA.
std::string capture_of(const std::vector<Lsa>& lsas);

}  // namespace relight::ospf
