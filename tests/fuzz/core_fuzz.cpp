// One node's recovery core, with two neighbours that need no key and say anything. The input is a script:
// sound messages with odd values, raw bytes, signals from the detectors, and the passing of time.
//
// Whatever they say, the core must send only sound messages, keep its deadlines moving, and make only
// connections that some route of the plan has.
#include <fuzzer/FuzzedDataProvider.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <map>
#include <utility>

#include "agent/core/protection_table.h"
#include "lmp/objects.h"
#include "model/crossings.h"
#include "model/network_file.h"
#include "model/ports.h"

using namespace relight;
using namespace relight::lmp;

namespace {

constexpr NodeId self{0};

std::shared_ptr<const model::Network> make_plan() {
    model::Network plan = model::parse_network(R"(
        format_version: 1
        timing { wait_to_restore: "1 s" }
        node { name: "A" } node { name: "B" } node { name: "C" } node { name: "D" }
        link { a: "A" b: "B" km: 100 } link { a: "B" b: "C" km: 100 }
        link { a: "C" b: "D" km: 100 } link { a: "D" b: "A" km: 100 }
        link { name: "virtual" a: "A" b: "B" km: 100 melg: "laser" }
        control_channel { name: "spare" a: "A" b: "B" km: 100 }
        lightpath { name: "north" from: "A" to: "B" working { links: "A-B" channels: 1 }
                    protection { links: ["D-A", "C-D", "B-C"] channels: 2 } }
        lightpath { name: "south" from: "D" to: "C" priority: 1 working { links: "C-D" channels: 1 }
                    protection { links: ["D-A", "A-B", "B-C"] channels: 2 } }
        lightpath { name: "extra" from: "A" to: "D" scheme: EXTRA_TRAFFIC working { links: "D-A" channels: 2 } })",
                                               "fuzz");
    model::seal(plan);
    return std::make_shared<const model::Network>(std::move(plan));
}

const auto plan = make_plan();
const auto table = agent::prepare(plan, self);
const auto crossings = model::crossings_at(*plan, self);
const std::size_t port_count = model::NodePorts(*plan, self).size();

void demand(bool condition, const char* promise) {
    if (condition) return;
    std::fprintf(stderr, "broken: %s\n", promise);
    std::abort();
}

/// The core, with a fabric that does at once what it is told.
class Board : agent::Core::Shell {
public:
    Board() {
        core.start(now);
        answer_fabric();
    }

    void receive(ControlChannelId channel, Packet packet) {
        core.on_packet(channel, packet, now, now);
        answer_fabric();
    }

    void raise(hal::Monitor monitor, hal::Level level) {
        core.on_signal({monitor, level, now}, now);
        answer_fabric();
    }

    void pass_time(Duration duration) {
        const Instant end = now + duration;
        for (int at_once = 0; core.next_deadline() <= end;) {
            at_once = core.next_deadline() <= now ? at_once + 1 : 0;
            demand(at_once < 100, "a deadline that is served moves on");
            now = std::max(now, core.next_deadline());
            core.on_time(now);
            answer_fabric();
        }
        now = end;
    }

    Instant now{1s};
    agent::Core core{table, {.epoch = 3}, *this};
    /// As the core's own messages have shown them.
    Incarnation incarnation{};
    std::map<MessageType, std::uint32_t> last_id;
    std::map<std::uint32_t, std::uint32_t> meetings;

private:
    void send(ControlChannelId, Packet packet) override {
        const Message message(packet);
        demand(message.flaw() == Flaw::none && message.trailer().empty(), "what is sent is sound");
        if (const auto id = message.word(object::message_id)) last_id[message.type()] = *id;
        if (const auto offer = message.get<Offer>()) incarnation = offer->sender;
        if (const auto meeting = message.get<Meeting>())
            meetings[message.word(object::local_link_id).value_or(0)] = meeting->sender_meeting;
    }

    void apply(const hal::Batch& batch) override {
        for (const hal::Connection& connection : batch.remove) {
            std::erase(fabric_, connection);
            completions_.push_back({connection, hal::Completion::Outcome::removed, now});
        }

        for (const hal::Connection& added : batch.add) {
            const auto is_it = [&](const model::Crossing& way) {
                return way.in == added.in && way.out == added.out;
            };
            const auto clashes = [&](const hal::Connection& old) {
                return old.in == added.in || old.out == added.out;
            };
            demand(std::ranges::any_of(crossings, is_it), "a connection is one of the plan's");
            demand(std::ranges::none_of(fabric_, clashes), "a port has one connection");
            fabric_.push_back(added);
            completions_.push_back({added, hal::Completion::Outcome::tuned, now});
        }
    }

    void change_plan() override {}
    void read_back() override { read_back_wanted_ = true; }
    void send_backward_defect(LinkId, bool) override {}
    void note(const agent::Event&) override {}

    void answer_fabric() {
        if (std::exchange(read_back_wanted_, false)) core.on_connections(std::vector(fabric_), now);
        if (!completions_.empty()) core.on_completions(std::exchange(completions_, {}), now);
    }

    std::vector<hal::Connection> fabric_;
    std::vector<hal::Completion> completions_;
    bool read_back_wanted_ = true;
};

class Script {
public:
    Script(const std::uint8_t* data, std::size_t size) : input_(data, size) {}

    void run() {
        for (const LinkId link : plan->nodes[self].links) {
            for (const auto kind : {hal::Monitor::Kind::loss_of_light, hal::Monitor::Kind::backward_defect,
                                    hal::Monitor::Kind::degrade}) {
                board_.raise({kind, link.index}, hal::Level::clear);
            }
        }
        while (input_.remaining_bytes() > 0) step();

        board_.pass_time(1s);
        demand(board_.core.status(board_.now).channels.size() == 4, "the status can be read");
        board_.core.stop(board_.now);
    }

private:
    std::uint32_t below(std::uint32_t limit) {
        return input_.ConsumeIntegralInRange<std::uint32_t>(0, limit - 1);
    }

    /// Mostly small, sometimes next to a wrap, and sometimes anything.
    std::uint32_t number() {
        const std::uint32_t choice = below(32);
        if (choice == 31) return input_.ConsumeIntegral<std::uint32_t>();
        return choice >= 29 ? UINT32_MAX - (choice - 29) : choice % 6;
    }

    void step() {
        const std::vector<ControlChannelId>& channels = plan->nodes[self].control_channels;
        channel_ = channels[below(channels.size())];

        switch (below(13)) {
            case 0: return meet();
            case 1: return board_.pass_time(Duration(1U << below(20)));
            case 2: return raise_signal();
            case 3: return send_sync();
            case 4: return send_answer();
            case 5: return send_about_link();
            case 7:
            case 8:
            case 9: return send_grants();
            case 6: return board_.receive(channel_, input_.ConsumeBytes<std::uint8_t>(below(128)));
            default:
                begin(MessageType::fault_notify).put(PlanBody{*plan->digest}).put(RecordBody{record()});
                return deliver();
        }
    }

    void raise_signal() {
        hal::Monitor monitor{static_cast<hal::Monitor::Kind>(below(5))};
        const std::vector<LinkId>& links = plan->nodes[self].links;
        monitor.index = monitor.watches_link() ? links[below(links.size())].index : below(port_count);
        board_.raise(monitor, static_cast<hal::Level>(below(3)));
    }

    Writer& begin(MessageType type) {
        return out_.begin(type).word(object::message_id, ++id_ - (below(8) == 7 ? number() : 0));
    }

    void deliver(std::uint8_t flags = 0) { board_.receive(channel_, out_.finish(flags).packet()); }

    NodeId neighbour() const { return plan->control_channels[channel_].other_end(self); }

    /// Config and Hello: as the same run, a new one, one with another plan, or a plain neighbour.
    void meet() {
        const std::uint32_t manner = below(8);
        Incarnation& theirs = runs_[neighbour()];
        if (manner >= 5) theirs = Incarnation{number()};
        const bool plain = manner == 7;

        begin(MessageType::config).word(object::local_cc_id, 1);
        out_.word(object::local_node_id, static_cast<std::uint32_t>(plan->nodes[neighbour()].router_id));
        out_.put(HelloConfig{150, static_cast<std::uint16_t>(manner == 4 ? number() * 100 : 60'000)}, true);
        if (!plain)
            out_.put(Offer{theirs, {}, manner == 6 ? Digest{} : *plan->digest, manner == 3 ? number() : 0});
        deliver(header_flag::restart);

        out_.begin(MessageType::hello).word(object::local_cc_id, 1).put(Hello{1, 1});
        if (!plain) out_.put(HelloEnds{theirs, board_.incarnation});
        deliver(below(16) == 15 ? header_flag::control_channel_down : 0);
    }

    void send_grants() {
        const std::uint32_t link =
            below(8) == 7 ? number()
                          : plan->links[plan->control_channels[channel_].link.value_or(LinkId())].wire_id;
        const std::uint32_t question = board_.last_id[MessageType::grant_state] - below(3);
        const bool is_ack = below(4) == 3;
        is_ack ? out_.begin(MessageType::grant_state_ack).word(object::message_id_ack, question)
               : begin(MessageType::grant_state);
        out_.word(object::local_link_id, link)
            .put(Meeting{runs_[neighbour()], board_.incarnation, 1 + below(2),
                         board_.meetings[link] - below(8) / 7});

        out_.open(object::grants);
        for (std::uint32_t count = below(4); count > 0; --count) {
            const auto word = static_cast<GrantEntry::Word>(1 + below(6));
            const bool labelled = word == GrantEntry::Word::grant || word == GrantEntry::Word::in_use;
            const auto& flows = table->plan_index->flows();
            const Label label = labelled ? flows[agent::FlowId(below(flows.size()))].label : Label{};
            GrantEntry{below(4), word, word >= GrantEntry::Word::returned ? question : 0, label}.write(out_);
        }
        out_.close();
        deliver();
    }

    Record record() {
        if (below(8) == 7) {
            const Subject melg{static_cast<Subject::Kind>(20 + below(2)), agent::number_of("laser"),
                               number()};
            return {RouterId{number()},           melg, {number(), number()}, number(), Condition::commanded,
                    std::uint64_t{number()} << 32};
        }
        const Subject subject{static_cast<Subject::Kind>(1 + below(4)), number(), below(4)};
        const std::uint64_t clock = below(8) == 7 ? UINT64_MAX - number() : number();
        return {
            RouterId{number()}, subject, {number(), number()}, clock, static_cast<Condition>(1 + below(6))};
    }

    void send_sync() {
        begin(MessageType::record_sync)
            .put(Sync{runs_[neighbour()], board_.incarnation, below(4) < 3, below(4) < 3, below(2) == 1});
        for (std::uint32_t count = below(4); count > 0; --count) out_.put(RecordBody{record()});
        deliver();
    }

    void put_status(std::uint32_t link) {
        out_.open(object::channel_status);
        for (std::uint32_t count = below(4); count > 0; --count) {
            out_.u32(interface_id(link, number())).u32(below(4) << 30 | number());
        }
        out_.close();
    }

    /// To the core's latest message of some type.
    void send_answer() {
        const auto question = input_.PickValueInArray({MessageType::fault_notify, MessageType::record_sync,
                                                       MessageType::link_summary, MessageType::channel_status,
                                                       MessageType::channel_status_request});
        const bool refusal = question == MessageType::link_summary && below(2) == 1;
        out_.begin(static_cast<MessageType>(static_cast<int>(question) + (refusal ? 2 : 1)));
        out_.word(object::message_id_ack, board_.last_id[question])
            .word(object::summary_error, refusal ? below(64) : 0);
        if (question == MessageType::channel_status_request) put_status(number());
        deliver();
    }

    void send_about_link() {
        const std::uint32_t link = number();
        const auto type =
            input_.PickValueInArray({MessageType::channel_status, MessageType::channel_status_request,
                                     MessageType::link_summary, MessageType::begin_verify});
        begin(type).word(object::local_link_id, link);
        LinkEnds{static_cast<std::uint8_t>(below(2)), link, link}.write_as(object::te_link, out_);
        put_status(link);
        for (std::uint32_t count = below(4); count > 0; --count) {
            const std::uint32_t interface = interface_id(link, number());
            LinkEnds{0, interface, interface}.write_as(with_ids(object::data_link, below(8) == 7), out_);
            if (below(4) == 3) out_.word(object::channel_status_request, interface);
        }
        deliver();
    }

    FuzzedDataProvider input_;
    Board board_;
    Writer out_;
    ControlChannelId channel_;
    std::uint32_t id_ = UINT32_MAX - 2;
    std::map<NodeId, Incarnation> runs_;
};

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    // Many short scripts find more than a few long ones.
    Script(data, std::min<std::size_t>(size, 400)).run();
    return 0;
}
