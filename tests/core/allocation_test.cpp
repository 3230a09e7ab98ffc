#include <fmt/format.h>

#include <cstdlib>
#include <new>

#include "tests/core/triangle.h"
#include "tests/support/catch.h"

// These replace the library's for the whole of this test program.
void* operator new(std::size_t size, const std::nothrow_t&) noexcept {
    if (relight::agent::Meter::running) ++relight::agent::Meter::allocations;
    return std::malloc(size);
}

void* operator new(std::size_t size) {
    void* block = operator new(size, std::nothrow);
    if (block == nullptr) throw std::bad_alloc();
    return block;
}

void operator delete(void* block) noexcept {
    std::free(block);
}

void operator delete(void* block, std::size_t) noexcept {
    std::free(block);
}

namespace relight::agent {

TEST_CASE("from a detection to the last mirror of a single fault, no core allocates") {
    constexpr int lightpaths = 200;
    std::string more;
    for (int channel = 2; channel <= lightpaths; ++channel) {
        more += fmt::format(R"(
            lightpath {{ name: "p{0}" from: "A" to: "B" working {{ links: "A-B" channels: {0} }}
                         protection {{ links: ["C-A", "B-C"] channels: {0} }} }}
            lightpath {{ name: "x{0}" from: "C" to: "B" scheme: EXTRA_TRAFFIC working {{ links: "B-C" channels: {0} }} }})",
                            channel);
    }
    Triangle triangle(more, GENERATE("interlock: true", "interlock: false"));

    Meter::allocations = 0;
    triangle.signal(Triangle::a, hal::Monitor::Kind::loss_of_light, hal::Level::raised);
    triangle.signal(Triangle::b, hal::Monitor::Kind::loss_of_light, hal::Level::raised);
    triangle.run(60ms);
    CHECK(Meter::allocations == 0);
    CHECK(triangle.agents[Triangle::b]->switches.size() == 2 * lightpaths - 1);

    // The meter does count.
    {
        const Meter meter(true);
        triangle.agents[Triangle::a]->core.status(triangle.now);
    }
    CHECK(Meter::allocations > 0);
}

}  // namespace relight::agent
