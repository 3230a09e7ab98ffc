#pragma once

#include <array>
#include <csignal>
#include <exception>

namespace relight::lab {

struct Interrupted : std::exception {
    explicit Interrupted(int number) : signal(number) {}
    const char* what() const noexcept override { return "interrupted"; }

    int signal;
};

/// While one of these lives, Ctrl-C, SIGTERM and SIGHUP are only noted, so that a lab can be taken down in
/// order.
class Interruption {
public:
    Interruption();
    ~Interruption();
    Interruption(const Interruption&) = delete;
    Interruption& operator=(const Interruption&) = delete;

    /// Throws Interrupted if one has come.
    void check() const;

private:
    static constexpr std::array signals{SIGINT, SIGTERM, SIGHUP};
    std::array<struct sigaction, signals.size()> earlier_{};
};

}  // namespace relight::lab
