#include "tests/lmp/mesh.h"

#include <algorithm>
#include <stdexcept>

namespace relight::test {

using namespace lmp;

std::uint64_t Station::counter(std::string_view name) const {
    for (const Speaker::Counter& entry : speaker->counters()) {
        if (entry.name == name) return entry.value;
    }
    throw std::logic_error("there is no counter " + std::string(name));
}

Adjacency Station::adjacency(std::size_t neighbour) const {
    return speaker->adjacency(NeighbourIndex(neighbour));
}

Record Station::originate(std::uint32_t link, Condition condition) {
    const Record record = speaker->originate({Subject::Kind::link, link}, condition, mesh.now);
    return held[{record.origin, record.subject}] = record;
}

void Station::send(ChannelIndex channel, Packet packet) {
    mesh.post(index, channel, packet);
}

void Station::on_record(const Record& record, Instant arrived) {
    heard.push_back(record);
    heard_at.push_back(arrived);
    held[{record.origin, record.subject}] = record;
    if (when_heard) when_heard(record);
}

void Station::on_adjacency(NeighbourIndex, Adjacency adjacency) {
    adjacencies.push_back(adjacency);
}

void Station::on_channel_status(std::uint32_t, std::span<const ChannelReport> entries) {
    reports.insert(reports.end(), entries.begin(), entries.end());
}

void Station::on_link_mismatch(std::uint32_t te_link, std::string_view cause) {
    mismatches[te_link] = cause;
    if (cause.empty()) mismatches.erase(te_link);
}

Condition Station::channel_condition(std::uint32_t, Channel channel, bool transmit) const {
    return channel == dark_channel && !transmit ? Condition::failed : Condition::ok;
}

Mesh::Mesh(std::size_t count, const std::vector<std::pair<std::size_t, std::size_t>>& wires) : wires_(wires) {
    for (std::size_t index = 0; index < count; ++index) {
        Settings& settings = stations_.emplace_back(*this, index).settings;
        settings.router = RouterId(index + 1);
        settings.epoch = 100;
        settings.plan = Digest{0xabc};
    }
    for (std::size_t wire = 0; wire < wires.size(); ++wire) {
        attach(wires[wire].first, wires[wire].second, wire);
        attach(wires[wire].second, wires[wire].first, wire);
    }
}

void Mesh::attach(std::size_t index, std::size_t other, std::size_t wire) {
    Settings& settings = stations_[index].settings;
    const auto known =
        std::ranges::find(settings.neighbours, RouterId(other + 1), &NeighbourSettings::router);
    const NeighbourIndex neighbour(known - settings.neighbours.begin());
    if (known == settings.neighbours.end()) settings.neighbours.add({RouterId(other + 1)});

    const auto id = static_cast<std::uint32_t>(wire + 1);
    settings.channels.add({neighbour, id, id});
    settings.te_links.push_back({neighbour, id, channels});
    stations_[index].wires.push_back(wire);
}

void Mesh::start(std::size_t index) {
    Station& station = stations_[index];
    station.heard.clear();
    station.heard_at.clear();
    station.held.clear();
    station.adjacencies.clear();
    station.mismatches.clear();
    station.speaker = std::make_unique<Speaker>(station.settings, station);
    station->start(now);
}

void Mesh::bring_up() {
    for (Station& station : stations_) {
        start(station.index);
        station->declare_caught_up(now);
    }
    run(400ms);

    log.clear();
    for (Station& station : stations_) station.reports.clear();
}

void Mesh::run(Duration duration) {
    const Instant end = now + duration;
    while (true) {
        const Instant arrival = in_flight_.empty() ? never : in_flight_.begin()->first;
        Instant deadline = never;
        for (const Station& station : stations_) {
            if (station.speaker) deadline = std::min(deadline, station->next_deadline());
        }
        if (std::min(arrival, deadline) > end) break;
        now = std::max(now, std::min(arrival, deadline));

        if (arrival <= deadline) {
            deliver(in_flight_.extract(in_flight_.begin()).mapped());
            continue;
        }
        for (Station& station : stations_) {
            if (!station.speaker || station->next_deadline() > now) continue;
            station->on_time(now);
            if (station->next_deadline() <= now) throw std::logic_error("a deadline was not dealt with");
        }
    }
    now = end;
}

void Mesh::post(std::size_t from, ChannelIndex channel, Packet packet) {
    const std::size_t wire = stations_[from].wires[channel.index];
    const std::size_t to = wires_[wire].first == from ? wires_[wire].second : wires_[wire].first;
    log.push_back({now, from, to, wire, Bytes(packet.begin(), packet.end())});
    if (lose(log.back()) || chance(loss)) return;

    for (int copies = chance(duplication) ? 2 : 1; copies > 0; --copies) {
        const Duration extra(std::uniform_int_distribution<Duration::rep>(0, jitter.count())(random));
        in_flight_.emplace(now + wire_delay + extra, log.back());
    }
}

void Mesh::deliver(const Datagram& datagram) {
    Station& station = stations_[datagram.to];
    if (!station.speaker) return;

    const ChannelIndex channel(std::ranges::find(station.wires, datagram.wire) - station.wires.begin());
    station->receive(channel, datagram.bytes, now, now);
    station->acknowledge();
}

std::vector<Datagram> Mesh::logged(MessageType type, std::optional<std::size_t> from) const {
    std::vector<Datagram> found;
    for (const Datagram& datagram : log) {
        if (datagram.type() == type && datagram.from == from.value_or(datagram.from))
            found.push_back(datagram);
    }
    return found;
}

}  // namespace relight::test
