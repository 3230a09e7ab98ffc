#pragma once

#include "model/address.h"
#include "tools/ospf/adverts.h"

namespace relight::ospf {

/// Keeps an ospfd's LSAs in step with the agent of a node file, and waits for either when it is away. It logs
/// to standard error. Throws model::InputError if the node file is bad or the opaque type taken at the start.
[[noreturn]] void advertise(const std::string& node_file, const model::Address& ospfd,
                            const AdvertSettings& settings);

}  // namespace relight::ospf
