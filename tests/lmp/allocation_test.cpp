#include <cstdlib>
#include <new>
#include <utility>

#include "tests/lmp/mesh.h"
#include "tests/support/catch.h"

using namespace relight;
using namespace relight::lmp;

namespace {

bool counting = false;
int allocations = 0;

void* allocate(std::size_t size) {
    if (counting) ++allocations;
    return std::malloc(size);
}

/// Stands in for a station, and allocates only with the count switched off.
struct FrugalHost : test::Station {
    using Station::Station;

    void send(ChannelIndex channel, Packet packet) override {
        const bool was_counting = std::exchange(counting, false);
        Station::send(channel, packet);
        counting = was_counting;
    }
    void on_record(const Record&, Instant) override { ++records; }

    int records = 0;
};

}  // namespace

// These replace the library's for the whole of this test program.
void* operator new(std::size_t size) {
    void* block = allocate(size);
    if (block == nullptr) throw std::bad_alloc();
    return block;
}

void* operator new(std::size_t size, const std::nothrow_t&) noexcept {
    return allocate(size);
}

void operator delete(void* block) noexcept {
    std::free(block);
}

void operator delete(void* block, std::size_t) noexcept {
    std::free(block);
}

TEST_CASE("passing a fault on, reporting one, and repeating both allocate nothing") {
    test::Mesh mesh(3, {{0, 1}, {1, 2}});
    for (std::size_t i = 0; i < 3; ++i) mesh[i].settings.keys = {Key{1, {5}}};
    FrugalHost host(mesh, 1);
    mesh.start(0);
    mesh.start(2);
    mesh[1].speaker = std::make_unique<Speaker>(mesh[1].settings, host);
    mesh[1]->start(mesh.now);
    mesh.run(100ms);
    mesh[0].originate(1);
    const test::Bytes notify = mesh.log.back().bytes;

    counting = true;
    mesh[1]->receive(ChannelIndex(0), notify, mesh.now, mesh.now);
    mesh[1]->acknowledge();
    mesh[1]->originate({Subject::Kind::link, 2}, Condition::failed, mesh.now);
    mesh[1]->on_time(mesh[1]->next_deadline());
    const int on_fault_path = allocations;
    const std::uint64_t repeats = mesh[1].counter("notifies_repeated");
    counting = false;

    CHECK(host.records == 1);
    CHECK(repeats == 3);
    CHECK(on_fault_path == 0);
    // The list of counters is allocated, so the count works.
    CHECK(allocations > 0);
}
