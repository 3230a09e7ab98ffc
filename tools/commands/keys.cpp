#include <fmt/format.h>

#include <algorithm>
#include <iostream>
#include <memory>

#include "agent/shell/key_file.h"
#include "lmp/authenticator.h"
#include "model/text.h"
#include "tools/commands/commands.h"
#include "tools/format/json_writer.h"

namespace relight::commands {
namespace {

struct Arguments {
    std::string file;
    std::optional<std::uint64_t> id;
    bool json = false;
};

[[noreturn]] void refuse(const Arguments& arguments, std::string_view cause) {
    throw model::InputError(fmt::format("{}: {}", model::printable(arguments.file), cause));
}

lmp::Keyring load(const Arguments& arguments) {
    return agent::load_key_file(arguments.file, agent::KeyFileOwner::anyone);
}

lmp::Keyring::iterator find_key(lmp::Keyring& keys, const Arguments& arguments) {
    const auto key = std::ranges::find(keys, *arguments.id, &lmp::Key::id);
    if (key == keys.end()) {
        refuse(arguments, fmt::format("there is no key {}: it {}", *arguments.id, agent::describe(keys)));
    }
    return key;
}

void make_file(const Arguments& arguments) {
    agent::create_key_file(arguments.file);
}

void add_key(const Arguments& arguments) {
    lmp::Keyring keys = load(arguments);
    const std::uint32_t highest = std::ranges::max(keys, {}, &lmp::Key::id).id;
    if (keys.size() == agent::most_keys) refuse(arguments, "it is full: remove a key first");
    if (highest == UINT32_MAX) refuse(arguments, fmt::format("no id comes after {}", highest));

    keys.push_back(lmp::generate_key(highest + 1));
    agent::save_key_file(arguments.file, keys);
}

void use_key(const Arguments& arguments) {
    lmp::Keyring keys = load(arguments);
    std::iter_swap(keys.begin(), find_key(keys, arguments));
    agent::save_key_file(arguments.file, keys);
}

void remove_key(const Arguments& arguments) {
    lmp::Keyring keys = load(arguments);
    const auto key = find_key(keys, arguments);
    if (key == keys.begin()) {
        refuse(arguments, fmt::format("key {} signs: choose another with `relight keys use` first", key->id));
    }

    keys.erase(key);
    agent::save_key_file(arguments.file, keys);
}

void list_keys(const Arguments& arguments) {
    const lmp::Keyring keys = load(arguments);
    if (!arguments.json) {
        std::cout << model::printable(arguments.file) << ' ' << agent::describe(keys) << '\n';
        return;
    }

    std::vector<std::uint32_t> ids;
    for (const lmp::Key& key : keys) ids.push_back(key.id);
    std::ranges::sort(ids);
    format::JsonWriter(std::cout).begin_object().field("sign_with", keys.front().id).field("keys", ids).end();
}

struct Verb {
    std::string name;
    std::string summary;
    bool takes_id = false;
    /// Null if it changes nothing.
    void (*change)(const Arguments&) = nullptr;
};

void add_verb(const Command& keys, const Verb& verb) {
    const auto arguments = std::make_shared<Arguments>();
    const std::string example =
        fmt::format("relight keys {} keys.txtpb{}", verb.name, verb.takes_id ? " 2" : "");
    const Command command = keys.subcommand(verb.name, verb.summary, example);
    command.option("FILE", "", arguments->file, "The key file").required();
    if (verb.takes_id) command.option("ID", "", arguments->id, "The key's id").required();
    command.flag("--json", arguments->json, "Print the ids as JSON");

    command.runs([arguments, change = verb.change] {
        if (change != nullptr) change(*arguments);
        list_keys(*arguments);
        return ExitStatus::done;
    });
}

}  // namespace

void add_keys_command(const Command& relight) {
    const Command keys = relight.subcommand("keys", "Make and change the keys that authenticate LMP",
                                            "relight keys new /etc/relight/keys.txtpb");

    add_verb(keys, {"new", "Make a key file, to be copied to every node", false, make_file});
    add_verb(keys, {"add", "Add a key, which is accepted but does not sign yet", false, add_key});
    add_verb(keys, {"use", "Sign with a key, once every node accepts it", true, use_key});
    add_verb(keys, {"remove", "Remove a key, once no node signs with it", true, remove_key});
    add_verb(keys, {"list", "Show the ids of the keys; never a secret"});
}

}  // namespace relight::commands
