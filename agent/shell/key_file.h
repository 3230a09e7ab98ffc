// The file of keys that authenticate LMP. No message from here shows any of its content.
#pragma once

#include <string>

#include "lmp/keyring.h"

namespace relight::agent {

inline constexpr std::size_t most_keys = 16;

enum class KeyFileOwner { us_or_root, anyone };

/// Refuses a file that anyone but its owner may read or write. Throws InputError.
lmp::Keyring load_key_file(const std::string& path, KeyFileOwner owner = KeyFileOwner::us_or_root);

/// Writes a file that only its owner can read. One that is replaced keeps its owner. Throws InputError.
void save_key_file(const std::string& path, const lmp::Keyring& keys);

/// Writes a file with one fresh key. Throws InputError.
void create_key_file(const std::string& path);

/// "signs with key 2, and accepts keys 1, 2".
std::string describe(const lmp::Keyring& keys);

}  // namespace relight::agent
