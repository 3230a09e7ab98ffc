#include "tools/lab/interruption.h"

namespace relight::lab {
namespace {

volatile std::sig_atomic_t caught = 0;

void note(int number) {
    caught = number;
}

}  // namespace

Interruption::Interruption() {
    struct sigaction action {};
    action.sa_handler = note;
    for (std::size_t at = 0; at < signals.size(); ++at) {
        sigaction(signals[at], &action, &earlier_[at]);
        // As under nohup.
        if (signals[at] == SIGHUP && earlier_[at].sa_handler == SIG_IGN)
            sigaction(SIGHUP, &earlier_[at], nullptr);
    }
}

Interruption::~Interruption() {
    for (std::size_t at = 0; at < signals.size(); ++at) sigaction(signals[at], &earlier_[at], nullptr);
}

void Interruption::check() const {
    if (caught != 0) throw Interrupted(caught);
}

}  // namespace relight::lab
