#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace relight::lmp {

struct Key {
    /// Names the key on the wire. It is no secret.
    std::uint32_t id = 0;
    std::array<std::uint8_t, 32> secret{};
};

/// A packet may come with any of these keys; the first one signs ours. With none, nothing is authenticated.
using Keyring = std::vector<Key>;

}  // namespace relight::lmp
