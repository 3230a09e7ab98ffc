#pragma once

#include <sys/types.h>

#include <optional>
#include <string>
#include <vector>

namespace relight::client {

/// A process that ends when its owner does, however that comes about. A Ctrl-C does not reach it.
class Child {
public:
    /// Its output is added to the file `log`. Throws std::system_error.
    Child(const std::vector<std::string>& command, const std::string& log, int niceness = 0);
    /// Kills it, and waits for that.
    ~Child();
    Child(const Child&) = delete;
    Child& operator=(const Child&) = delete;

    pid_t id() const { return id_; }
    void signal(int number);

    /// As from waitpid; empty while it runs.
    std::optional<int> status();

private:
    pid_t id_;
    std::optional<int> status_;
};

/// "exited with status 2", or "was ended by a signal (Killed)".
std::string describe_status(int status);

/// The program of this name beside the running one, or else on the PATH. Throws std::runtime_error.
std::string find_program(const std::string& name);

}  // namespace relight::client
