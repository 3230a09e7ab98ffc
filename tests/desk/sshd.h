// A real sshd on loopback, with keys and a configuration of its own, and an `ssh` that knows only those.
#pragma once

#include <optional>
#include <string>

#include "tests/support/files.h"
#include "tests/support/process.h"

namespace relight::test {

class Sshd {
public:
    /// If not, the test case is marked as skipped.
    static bool present();

    Sshd();

    /// As in an agents file. The host "site" is known only to the configuration of our `ssh`.
    std::string address() const { return "ssh://" + user_ + "@127.0.0.1:" + port_; }
    const std::string& port() const { return port_; }
    /// "PATH=...", with our `ssh` first.
    std::string path_variable() const;
    std::size_t logins() const;

private:
    std::string make_key(const std::string& name) const;
    void write_client_files(const std::string& host_key) const;

    ScratchFolder folder_;
    std::string user_;
    std::string port_;
    std::optional<Process> server_;
};

}  // namespace relight::test
