#include "tests/desk/sshd.h"

#include <fmt/format.h>
#include <pwd.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cstdlib>

#include "model/address.h"
#include "model/text.h"
#include "model/text_file.h"
#include "tests/support/catch.h"

namespace relight::test {
namespace {

/// sshd must be started by its whole path.
std::string path_of(const std::string& name) {
    return std::string(
        model::trimmed(run({"sh", "-c", "PATH=$PATH:/usr/sbin; command -v \"$0\"", name}).output));
}

std::string free_port() {
    model::Address address = *model::Address::parse("127.0.0.1", 0);
    const Descriptor socket(::socket(AF_INET, SOCK_STREAM, 0));
    socklen_t size = address.size();
    REQUIRE(bind(socket.get(), address.data(), size) == 0);
    getsockname(socket.get(), address.data(), &size);
    return std::to_string(address.port());
}

}  // namespace

bool Sshd::present() {
    const bool found = !path_of("sshd").empty() && installed("ssh");
    if (!found) skip("ssh or sshd is not installed");
    return found;
}

Sshd::Sshd() : user_(geteuid() == 0 ? "nobody" : getpwuid(geteuid())->pw_name), port_(free_port()) {
    write_client_files(make_key("host"));
    folder_.write("authorized_keys", "restrict,port-forwarding,command=\"false\" " + make_key("user"));
    const std::string configuration =
        folder_.write("sshd_config", fmt::format(R"(
        ListenAddress 127.0.0.1:{1}
        HostKey {0}/host
        AuthorizedKeysFile {0}/authorized_keys
        AuthenticationMethods publickey
        PidFile none
        StrictModes no
        UsePAM no)",
                                                 folder_.path().string(), port_));

    // As root, sshd wants an account and a folder of the system's. So it runs as an ordinary user, of a user
    // namespace of its own.
    CommandLine command{path_of("sshd"), "-D", "-e", "-f", configuration};
    if (geteuid() == 0)
        command.insert(command.begin(), {"unshare", "--map-user=nobody", "--map-group=nogroup"});
    server_.emplace(command);
    const bool listens = server_->says("Server listening");
    INFO(server_->errors());
    REQUIRE(listens);
}

std::string Sshd::make_key(const std::string& name) const {
    const std::string file = folder_.path() / name;
    REQUIRE(run({"ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", file}).status == 0);
    return model::read_file(file + ".pub");
}

void Sshd::write_client_files(const std::string& host_key) const {
    const std::string here = folder_.path();
    folder_.write("known_hosts", fmt::format("[127.0.0.1]:{} {}", port_, host_key));
    folder_.write("ssh_config", fmt::format(R"(
        Host site
            Port {1}
            User {2}
        Host *
            HostName 127.0.0.1
            IdentityFile {0}/user
            IdentitiesOnly yes
            IdentityAgent none
            KexAlgorithms curve25519-sha256
            UserKnownHostsFile {0}/known_hosts
            GlobalKnownHostsFile none
            StrictHostKeyChecking yes
        )",
                                            here, port_, user_));

    // ssh finds the user's configuration through the password file, whatever $HOME says.
    const auto wrapper = folder_.write(
        "ssh", fmt::format("#!/bin/sh\nexec '{}' -F '{}/ssh_config' \"$@\"\n", path_of("ssh"), here));
    std::filesystem::permissions(wrapper, std::filesystem::perms::owner_all);
}

std::string Sshd::path_variable() const {
    return fmt::format("PATH={}:{}", folder_.path().string(), std::getenv("PATH"));
}

std::size_t Sshd::logins() const {
    const std::string log = server_->errors();
    std::size_t count = 0;
    for (std::size_t at = 0; (at = log.find("Accepted publickey", at)) != std::string::npos; ++at) ++count;
    return count;
}

}  // namespace relight::test
