// The command line, over CLI11. That header takes long to compile, so it is included in one place.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "model/time.h"

namespace CLI {
class App;
class Option;
}  // namespace CLI

namespace relight::commands {

enum class ExitStatus { done = 0, promise_broken = 1, bad_input = 2 };

inline ExitStatus verdict(bool promises_kept) {
    return promises_kept ? ExitStatus::done : ExitStatus::promise_broken;
}

class Option {
public:
    explicit Option(CLI::Option& option) : option_(&option) {}

    Option required() const;
    Option one_of(const std::vector<std::string>& choices) const;
    Option excludes(Option other) const;
    Option needs(Option other) const;

private:
    CLI::Option* option_;
};

/// A handle on `relight` or one of its subcommands. What an option is stored in must live until it has run.
class Command {
public:
    Command(CLI::App& app, std::function<ExitStatus()>& chosen) : app_(&app), chosen_(&chosen) {}

    /// `example` is shown at the foot of its help.
    Command subcommand(const std::string& name, const std::string& summary, const std::string& example) const;

    /// `names` is "-o,--output" for an option, or "NET" for a positional argument; `value` is shown in the
    /// help, as "FILE". `Target` is a string, a vector of strings, or an optional string, double, uint64_t or
    /// Duration.
    template <typename Target>
    Option option(const std::string& names, const std::string& value, Target& target,
                  const std::string& help) const;
    Option flag(const std::string& names, bool& target, const std::string& help) const;

    /// What the command does. It reports bad input by throwing model::InputError.
    void runs(std::function<ExitStatus()> action) const;

private:
    CLI::App* app_;
    std::function<ExitStatus()>* chosen_;
};

/// Parses the command line of a program whose subcommands `define` adds, and runs the one that is named.
ExitStatus run(int argc, char** argv, const std::function<void(Command)>& define);

}  // namespace relight::commands
