#include "agent/shell/scheduling.h"

#include <fmt/format.h>
#include <sched.h>
#include <sys/mman.h>

#include <cstring>

namespace relight::agent {
namespace {

bool set_priority(int priority) {
    const sched_param parameters{.sched_priority = priority};
    return sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, &parameters) == 0;
}

bool set_cpus(const std::vector<unsigned>& cpus) {
    cpu_set_t set;
    CPU_ZERO(&set);
    for (const unsigned cpu : cpus) CPU_SET(cpu, &set);
    return sched_setaffinity(0, sizeof set, &set) == 0;
}

std::string refusal(std::string_view what, std::string_view remedy) {
    return fmt::format("running without {} ({}): {}", what, std::strerror(errno), remedy);
}

}  // namespace

std::vector<std::string> apply_scheduling(const model::Scheduling& scheduling) {
    std::vector<std::string> warnings;
    if (!scheduling.cpus.empty() && !set_cpus(scheduling.cpus)) {
        warnings.push_back(refusal("CPU affinity", "none of the listed CPUs is available"));
    }
    if (scheduling.lock_memory && mlockall(MCL_CURRENT | MCL_FUTURE) != 0) {
        warnings.push_back(refusal("locked memory", "it takes CAP_IPC_LOCK, or a higher RLIMIT_MEMLOCK"));
    }
    if (scheduling.priority > 0 && !set_priority(scheduling.priority)) {
        warnings.push_back(
            refusal("a real-time priority", "it takes CAP_SYS_NICE, or a higher RLIMIT_RTPRIO"));
    }
    return warnings;
}

}  // namespace relight::agent
