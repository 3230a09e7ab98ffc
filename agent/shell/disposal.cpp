#include "agent/shell/disposal.h"

#include <pthread.h>

namespace relight::agent {
namespace {

using Owned = std::shared_ptr<const void>;

/// An agent that locks its memory holds all of this.
constexpr std::size_t disposal_stack_bytes = std::size_t{256} << 10;

void* let_go(void* owned) {
    const sched_param ordinary{};
    pthread_setschedparam(pthread_self(), SCHED_BATCH, &ordinary);
    delete static_cast<Owned*>(owned);
    return nullptr;
}

}  // namespace

void dispose_of(std::shared_ptr<const void> owned) {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, disposal_stack_bytes);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);

    pthread_t thread{};
    auto* const handed = new Owned(std::move(owned));
    if (pthread_create(&thread, &attributes, let_go, handed) != 0) delete handed;
    pthread_attr_destroy(&attributes);
}

}  // namespace relight::agent
