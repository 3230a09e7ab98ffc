// Speakers joined by wires, on virtual time.
#pragma once

#include <deque>
#include <functional>
#include <map>
#include <random>
#include <string>

#include "lmp/objects.h"
#include "lmp/speaker.h"

namespace relight::test {

using Bytes = std::vector<std::uint8_t>;

class Mesh;

/// A speaker, and all that it has told its host since it started.
struct Station : lmp::Speaker::Host {
    Station(Mesh& owner, std::size_t place) : mesh(owner), index(place) {}

    lmp::Speaker* operator->() const { return speaker.get(); }
    std::uint64_t counter(std::string_view name) const;
    lmp::Adjacency adjacency(std::size_t neighbour = 0) const;
    lmp::Record originate(std::uint32_t link, lmp::Condition condition = lmp::Condition::failed);

    void send(lmp::ChannelIndex channel, lmp::Packet packet) override;
    bool admits(const lmp::Record& record) const override { return record.subject.id != forbidden_link; }
    void on_record(const lmp::Record& record, Instant arrived) override;
    void on_adjacency(lmp::NeighbourIndex neighbour, lmp::Adjacency adjacency) override;
    void on_channel_status(std::uint32_t te_link, std::span<const lmp::ChannelReport> entries) override;
    void on_link_mismatch(std::uint32_t te_link, std::string_view cause) override;
    lmp::Condition channel_condition(std::uint32_t te_link, Channel channel, bool transmit) const override;

    static constexpr std::uint32_t forbidden_link = 666;

    Mesh& mesh;
    std::size_t index;
    lmp::Settings settings;
    std::unique_ptr<lmp::Speaker> speaker;
    /// The wire of each channel.
    std::vector<std::size_t> wires;

    std::vector<lmp::Record> heard;
    std::vector<Instant> heard_at;
    std::map<std::pair<RouterId, lmp::Subject>, lmp::Record> held;
    std::vector<lmp::Adjacency> adjacencies;
    std::vector<lmp::ChannelReport> reports;
    std::map<std::uint32_t, std::string> mismatches;
    Channel dark_channel = 0;
    std::function<void(const lmp::Record&)> when_heard;
};

struct Datagram {
    Instant sent;
    std::size_t from = 0;
    std::size_t to = 0;
    std::size_t wire = 0;
    Bytes bytes;

    lmp::Message message() const { return lmp::Message(bytes); }
    lmp::MessageType type() const { return message().type(); }
};

class Mesh {
public:
    static constexpr Duration wire_delay = 200us;
    static constexpr Channel channels = 4;

    /// Station i has router id i + 1. Wire i is a control channel and TE link i + 1.
    Mesh(std::size_t count, const std::vector<std::pair<std::size_t, std::size_t>>& wires);

    Station& operator[](std::size_t index) { return stations_[index]; }
    std::size_t size() const { return stations_.size(); }

    void start(std::size_t index);
    void kill(std::size_t index) { stations_[index].speaker.reset(); }

    /// Starts every station as caught up, runs until all is quiet, and clears the log.
    void bring_up();
    void run(Duration duration);

    void post(std::size_t from, lmp::ChannelIndex channel, lmp::Packet packet);
    /// Hands a datagram to its receiver now.
    void deliver(const Datagram& datagram);

    std::vector<Datagram> logged(lmp::MessageType type, std::optional<std::size_t> from = {}) const;

    Instant now{1s};
    std::vector<Datagram> log;
    /// What this is true of is logged, but lost.
    std::function<bool(const Datagram&)> lose = [](const Datagram&) { return false; };
    double loss = 0;
    double duplication = 0;
    Duration jitter{};
    std::mt19937 random{1};

private:
    bool chance(double probability) { return std::bernoulli_distribution(probability)(random); }
    void attach(std::size_t index, std::size_t other, std::size_t wire);

    std::deque<Station> stations_;
    std::vector<std::pair<std::size_t, std::size_t>> wires_;
    std::multimap<Instant, Datagram> in_flight_;
};

}  // namespace relight::test
