#include "agent/shell/key_file.h"

#include <fmt/format.h>
#include <sodium.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <set>

#include "agent/shell/keys.pb.h"
#include "lmp/authenticator.h"
#include "model/document.h"
#include "model/text.h"
#include "model/text_file.h"

namespace relight::agent {
namespace {

using model::InputError;

constexpr unsigned format_version = 1;
constexpr off_t largest_key_file = 64 << 10;

void check_access(const std::string& path, KeyFileOwner owner) {
    const std::string name = model::printable(path);
    struct stat status {};
    if (stat(path.c_str(), &status) != 0) {
        const int error = errno;
        const std::string_view advice =
            error == ENOENT ? " (copy the network's key file here, or make one with `relight keys new`)" : "";
        throw InputError(fmt::format("{}: cannot read the keys: {}{}", name, std::strerror(error), advice));
    }

    if (!S_ISREG(status.st_mode) || status.st_size > largest_key_file) {
        throw InputError(fmt::format("{}: a key file is an ordinary file of at most 64 KiB", name));
    }
    if ((status.st_mode & (S_IRWXG | S_IRWXO)) != 0) {
        throw InputError(
            fmt::format("{0}: the keys are open to others than the file's owner: run chmod 600 {0}", name));
    }
    if (owner == KeyFileOwner::us_or_root && status.st_uid != geteuid() && status.st_uid != 0) {
        throw InputError(
            fmt::format("{}: the keys belong to user {}, and the agent runs as user {}: use chown", name,
                        status.st_uid, geteuid()));
    }
}

/// The parser quotes what it stumbles on, which may be a secret, so only its line and column are passed on.
model::Document parse(const std::string& path, file::KeyFile& content) {
    const std::string text = model::read_text_file(path);
    try {
        return {path, text, content};
    } catch (const InputError& error) {
        const std::string_view message = error.what();
        const std::string_view place = message.substr(0, message.find(": ", model::printable(path).size()));
        throw InputError(fmt::format("{}: this is not as `relight keys` writes it", place));
    }
}

lmp::Key read_key(const file::Key& entry, const model::Place& place) {
    if (entry.id() == 0) place("id").fail("a key needs an id, from 1");

    lmp::Key key{entry.id()};
    const std::string& digits = entry.secret();
    const bool sound = digits.size() == 2 * key.secret.size() &&
                       sodium_hex2bin(key.secret.data(), key.secret.size(), digits.data(), digits.size(),
                                      nullptr, nullptr, nullptr) == 0;
    if (!sound) place("secret").fail("a secret is 64 hexadecimal digits");
    return key;
}

}  // namespace

lmp::Keyring load_key_file(const std::string& path, KeyFileOwner owner) {
    check_access(path, owner);
    file::KeyFile content;
    const model::Document document = parse(path, content);
    const model::Place top = document.top();
    top.check_version(content.format_version(), format_version);

    lmp::Keyring keys;
    for (int index = 0; index < content.key_size(); ++index) {
        const model::Place place = top("key", index);
        if (keys.size() == most_keys) place.fail(fmt::format("a file may hold at most {} keys", most_keys));
        const lmp::Key key = read_key(content.key(index), place);
        if (std::ranges::count(keys, key.id, &lmp::Key::id) > 0)
            place.fail(fmt::format("two keys have id {}", key.id));
        keys.push_back(key);
    }

    const auto signing = std::ranges::find(keys, content.sign_with(), &lmp::Key::id);
    if (signing == keys.end()) top("sign_with").fail("sign_with must be the id of one of the keys");
    std::iter_swap(keys.begin(), signing);
    return keys;
}

void save_key_file(const std::string& path, const lmp::Keyring& keys) {
    file::KeyFile content;
    content.set_format_version(format_version);
    content.set_sign_with(keys.front().id);

    lmp::Keyring in_order = keys;
    std::ranges::sort(in_order, {}, &lmp::Key::id);
    for (const lmp::Key& key : in_order) {
        file::Key& entry = *content.add_key();
        entry.set_id(key.id);
        entry.set_secret(fmt::format("{:02x}", fmt::join(key.secret, "")));
    }

    struct stat before {};
    const bool existed = stat(path.c_str(), &before) == 0;
    model::replace_file(path, model::to_text(content), S_IRUSR | S_IWUSR);
    if (existed && before.st_uid != geteuid() && lchown(path.c_str(), before.st_uid, before.st_gid) != 0) {
        throw InputError(fmt::format("{}: written, but cannot give it back to user {}: {}",
                                     model::printable(path), before.st_uid, std::strerror(errno)));
    }
}

void create_key_file(const std::string& path) {
    struct stat status {};
    if (lstat(path.c_str(), &status) == 0) {
        throw InputError(fmt::format("{}: it exists, and is left alone; `relight keys add` adds a key to it",
                                     model::printable(path)));
    }
    save_key_file(path, {lmp::generate_key(1)});
}

std::string describe(const lmp::Keyring& keys) {
    std::set<std::uint32_t> ids;
    for (const lmp::Key& key : keys) ids.insert(key.id);
    return fmt::format("signs with key {}, and accepts key{} {}", keys.front().id, ids.size() == 1 ? "" : "s",
                       fmt::join(ids, ", "));
}

}  // namespace relight::agent
