// Real processes for tests. Patience is long, for a loaded machine, and is spent only when a test fails.
#pragma once

#include <sys/types.h>

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "model/descriptor.h"
#include "model/time.h"

namespace relight::test {

inline constexpr Duration patience = 2min;

using CommandLine = std::vector<std::string>;

/// The path of `relight` or `relightd`: in $RELIGHT_BIN, or else in the build that this test is of.
std::string program(const std::string& name);

/// Whether a program is on the PATH.
bool installed(const std::string& name);

/// Tries `condition` until it holds. False if patience runs out first.
bool eventually(const std::function<bool()>& condition);

struct Surroundings {
    std::string input;
    /// "NAME=VALUE", added to the test's own.
    std::vector<std::string> environment;
    /// A descriptor for its standard error, which `Process::errors` then does not see.
    std::optional<int> errors;
};

/// It is killed when its owner goes, even by a crash.
class Process {
public:
    explicit Process(const CommandLine& command, const Surroundings& surroundings = {});
    ~Process();
    Process(const Process&) = delete;
    Process& operator=(const Process&) = delete;

    pid_t id() const { return id_; }
    void signal(int number);
    bool running();

    /// Its exit status, or 128 and the signal that ended it. Throws std::runtime_error if it does not end.
    int wait();

    /// What it has written so far.
    std::string output() const;
    std::string errors() const;

    /// Waits until it has written `text` on either stream. False if it ends without.
    bool says(const std::string& text);

private:
    Descriptor output_;
    Descriptor errors_;
    pid_t id_ = 0;
    std::optional<int> status_;
};

struct Finished {
    int status = 0;
    std::string output;
    std::string errors;
};

Finished run(const CommandLine& command, const Surroundings& surroundings = {});

/// Runs `relight` with these arguments.
Finished run_relight(CommandLine arguments, const Surroundings& surroundings = {});

}  // namespace relight::test
