#include <fcntl.h>
#include <fmt/format.h>
#include <netinet/ip.h>
#include <poll.h>
#include <sys/stat.h>

#include <future>
#include <thread>

#include "agent/shell/disposal.h"
#include "agent/shell/journal.h"
#include "agent/shell/log.h"
#include "agent/shell/loop.h"
#include "agent/shell/spare_time.h"
#include "agent/shell/stopwatch.h"
#include "agent/shell/udp.h"
#include "hal/clock.h"
#include "model/text_file.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/process.h"

namespace relight::agent {
namespace {

using test::contains;

model::Address next_sender(UdpSocket& socket) {
    std::array<std::uint8_t, 8> buffer{};
    std::optional<Datagram> datagram;
    REQUIRE(test::eventually([&] { return (datagram = socket.receive(buffer)).has_value(); }));
    return datagram->sender;
}

/// What a log writes to a file.
std::string logged(const std::string& text, bool as_journal) {
    const test::ScratchFolder folder;
    const std::string path = folder.write("log", "");
    const Descriptor file(open(path.c_str(), O_WRONLY));

    struct stat status {};
    fstat(file.get(), &status);
    setenv("JOURNAL_STREAM", fmt::format("{}:{}", status.st_dev, as_journal ? status.st_ino : 0).c_str(), 1);
    Log log(file.get());
    unsetenv("JOURNAL_STREAM");

    log.write(Severity::warning, text);
    test::eventually([&] { return model::read_file(path).ends_with('\n'); });
    return model::read_file(path);
}

TEST_CASE("a plan that the loop lets go of is freed on another thread") {
    std::promise<std::thread::id> freed_by;
    std::future<std::thread::id> freed = freed_by.get_future();
    const auto free = [&freed_by](const int* large) {
        delete large;
        std::promise(std::move(freed_by)).set_value(std::this_thread::get_id());
    };

    CHECK(*freed_off_the_loop(std::shared_ptr<const int>(new int(7), free)) == 7);
    CHECK(freed.get() != std::this_thread::get_id());
}

TEST_CASE("a log line stays one line, in journald's form or with its own time") {
    CHECK(logged("one\n<0>two\x1b", true) == "<4>one\\n<0>two\\x1b\n");
    CHECK_THAT(logged("one", false), contains("Z warning: one\n"));
    CHECK(logged(std::string(100'000, 'x'), true).size() == 4096);
}

TEST_CASE("a log that nobody reads drops lines, and later says how many") {
    std::array<int, 2> ends{};
    REQUIRE(pipe2(ends.data(), O_CLOEXEC) == 0);
    const Descriptor reading(ends[0]);
    const Descriptor writing(ends[1]);
    fcntl(reading.get(), F_SETFL, O_NONBLOCK);

    Log log(writing.get());
    constexpr std::size_t lines = 10'000;
    for (std::size_t line = 0; line < lines; ++line) log.write(Severity::info, std::string(200, 'x'));
    CHECK(log.dropped() > lines / 2);

    std::string text;
    CHECK(test::eventually([&] {
        std::array<char, 65536> block{};
        for (ssize_t count = 0; (count = read(reading.get(), block.data(), block.size())) > 0;)
            text.append(block.data(), count);
        log.write(Severity::info, "again");
        return text.find("again") != std::string::npos;
    }));
    CHECK_THAT(text, contains("lines of this log were dropped"));
}

TEST_CASE("a datagram is marked as network control, and stamped when it arrives and not when it is read") {
    const std::string host = GENERATE("127.0.0.1", "::1");
    const model::Address local = *model::Address::parse(host, 0);
    UdpSocket receiver(local);
    if (receiver.awaits_address()) return test::skip("no loopback address " + host);
    const UdpSocket sender(local);

    int traffic_class = 0;
    socklen_t size = sizeof traffic_class;
    getsockopt(sender.descriptor(), local.is_ipv6() ? IPPROTO_IPV6 : IPPROTO_IP,
               local.is_ipv6() ? IPV6_TCLASS : IP_TOS, &traffic_class, &size);
    CHECK(traffic_class >> 2 == 48);

    // The kernel takes a moment to turn its stamps on.
    std::array<std::uint8_t, 8> buffer{};
    CHECK(test::eventually([&] {
        const Instant before = hal::monotonic_now();
        sender.send(buffer, receiver.local());
        std::this_thread::sleep_for(5ms);

        const Instant reading = hal::monotonic_now();
        const std::optional<Datagram> datagram = receiver.receive(buffer);
        if (!datagram) return false;
        REQUIRE(datagram->sender == sender.local());
        REQUIRE(datagram->arrived >= before);
        return datagram->arrived < reading;
    }));
}

TEST_CASE("a connected socket takes one remote's packets, and leaves the address closed to others") {
    const model::Address any_port = *model::Address::parse("127.0.0.1", 0);
    UdpSocket listening(any_port);
    UdpSocket neighbour(any_port);
    const UdpSocket stranger(any_port);
    std::optional<UdpSocket> connected = listening.connected_to(neighbour.local());
    REQUIRE(connected);

    std::array<std::uint8_t, 8> buffer{};
    stranger.send(buffer, listening.local());
    neighbour.send(buffer, listening.local());
    connected->send(buffer);
    CHECK(next_sender(*connected) == neighbour.local());
    CHECK(next_sender(listening) == stranger.local());
    CHECK(next_sender(neighbour) == listening.local());

    const Descriptor intruder(socket(AF_INET, SOCK_DGRAM, 0));
    const int on = 1;
    setsockopt(intruder.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
    CHECK(bind(intruder.get(), listening.local().data(), listening.local().size()) != 0);
}

TEST_CASE("a wildcard address gets no connected socket, and so follows a change of route") {
    const UdpSocket listening(*model::Address::parse("0.0.0.0", 0));
    CHECK_FALSE(listening.connected_to(*model::Address::parse("127.0.0.1", 9)));
}

TEST_CASE("datagrams that are read two at a time keep their order, their sizes and their senders") {
    const model::Address any_port = *model::Address::parse("127.0.0.1", 0);
    UdpSocket receiver(any_port);
    const std::array senders{UdpSocket(any_port), UdpSocket(any_port), UdpSocket(any_port)};
    const std::vector<std::vector<std::uint8_t>> sent{{1, 2, 3, 4}, {5}, {6, 7}};
    for (std::size_t turn = 0; turn < sent.size(); ++turn) senders[turn].send(sent[turn], receiver.local());

    std::vector<std::vector<std::uint8_t>> received;
    test::eventually([&] {
        std::array<std::uint8_t, 8> buffer{};
        std::array<Datagram, 2> datagrams;
        const std::size_t count = receiver.receive_two(buffer, datagrams);
        for (const Datagram& datagram : std::span(datagrams).first(count)) {
            CHECK(datagram.sender == senders.at(received.size()).local());
            received.emplace_back(datagram.bytes.begin(), datagram.bytes.end());
        }
        return received.size() == sent.size();
    });
    CHECK(received == sent);
}

TEST_CASE("a neighbour that was away costs a connected socket no later packet") {
    const model::Address any_port = *model::Address::parse("127.0.0.1", 0);
    const UdpSocket listening(any_port);
    const model::Address remote = UdpSocket(any_port).local();
    std::optional<UdpSocket> connected = listening.connected_to(remote);
    REQUIRE(connected);

    const std::array<std::uint8_t, 8> packet{};
    connected->send(packet);
    pollfd refused{.fd = connected->descriptor()};
    REQUIRE(test::eventually([&] { return poll(&refused, 1, 0) == 1; }));

    UdpSocket neighbour(remote);
    CHECK(connected->send(packet));
    CHECK(next_sender(neighbour) == listening.local());
}

TEST_CASE("the deadline timer is never early, and fires once for each setting") {
    const Duration spin = GENERATE(0us, 300us);
    const Loop loop;
    int fired = 0;
    hal::DeadlineTimer timer(loop.get(), 0, [&](Instant deadline) {
        CHECK(hal::monotonic_now() >= deadline);
        ++fired;
    });

    for (int round = 1; round <= 20; ++round) {
        timer.set(round == 1 ? long_ago : hal::monotonic_now() + round * 37us, spin);
        while (fired < round) ev_run(loop.get(), EVRUN_ONCE);
        ev_run(loop.get(), EVRUN_NOWAIT);
        CHECK(fired == round);
    }
}

TEST_CASE("a chore keeps clear of a recovery and of the deadline, but not for ever") {
    const Instant now{1h};
    SpareTime spare;
    CHECK(spare.wait(now, now) == 0us);

    spare.note_deadline(now + 500us);
    CHECK(spare.wait(now, now) > 500us);
    spare.note_deadline(now + 10ms);
    CHECK(spare.wait(now, now) == 0us);

    spare.note_urgency(now);
    spare.note_deadline(never);
    CHECK(spare.wait(now, now) == 20ms);
    CHECK(spare.wait(now - 1s, now) == 0us);

    spare.note_chore(now, 1ms);
    CHECK(spare.wait(now - 1s, now) == 4ms);
}

TEST_CASE("a stopwatch warns when the plan's assumption is exceeded, and not again within a minute") {
    const Instant now{1h};
    Stopwatch stopwatch("processing", "processing_max", 150us);
    for (int sample = 0; sample < 99; ++sample) stopwatch.add(26us);
    stopwatch.add(150us);
    CHECK_FALSE(stopwatch.has_warning(now));
    CHECK(stopwatch.quantile(0.5) == 30us);
    CHECK(stopwatch.count_within(1) == 0);
    CHECK(stopwatch.count_within(3) == 99);
    CHECK(stopwatch.count_within(4) == 100);
    CHECK(stopwatch.quantile(1) == 150us);

    stopwatch.add(3s);
    REQUIRE(stopwatch.has_warning(now));
    CHECK_THAT(stopwatch.take_warning(now), contains("reached 3 s") && contains("larger processing_max"));

    stopwatch.add(151us);
    CHECK_FALSE(stopwatch.has_warning(now + 59s));
    CHECK(stopwatch.has_warning(now + 60s));
    CHECK(stopwatch.overruns() == 2);
}

TEST_CASE("a full journal forgets its oldest entries") {
    Journal journal(4);
    for (int entry = 0; entry < 10; ++entry) journal.add(Tuned{Instant(entry * 1s)});

    CHECK(journal.begin() == 6);
    CHECK(journal.end() == 10);
    CHECK(time_of(journal[6]) == Instant(6s));
}

}  // namespace
}  // namespace relight::agent
