#include "sim-hal/driver.h"

#include <poll.h>

#include <algorithm>
#include <cstring>
#include <optional>

#include "hal/clock.h"
#include "hal/stream.h"
#include "model/ports.h"
#include "model/text.h"
#include "sim-hal/wire.h"

namespace relight::plant {
namespace {

constexpr Duration retry_interval = 100ms;

}  // namespace

class Driver::Session {
public:
    Session(struct ev_loop* loop, std::string socket, const model::Network& plan, NodeId node)
        : socket_(std::move(socket)),
          plan_(plan.digest.value_or(Digest{})),
          node_(node),
          ports_(model::NodePorts(plan, node).size()),
          watcher_(loop),
          retry_(loop) {
        for (const LinkId link : plan.nodes[node].links) links_.push_back({link});
        watcher_.set<Session, &Session::on_ready>(this);
        ev_set_priority(static_cast<ev_io*>(&watcher_), EV_MAXPRI);
        retry_.set<Session, &Session::on_retry>(this);

        if (!attach()) retry_.start(0);
    }

    void await_plant(Duration patience) {
        if (!stream_) return;
        pollfd answer{.fd = stream_->descriptor(), .events = POLLIN};
        poll(&answer, 1, static_cast<int>(patience / 1ms));
    }

    void start(hal::Detector::Listener& listener) {
        detector_ = &listener;
        send(wire::Command::WATCH);
    }

    void start(hal::Fabric::Listener& listener) {
        fabric_ = &listener;
        read_back();
    }

    void read_back() { send(wire::Command::READ_BACK); }

    void apply(const hal::Batch& batch) {
        wire::pack(batch.remove, *command_.mutable_remove());
        wire::pack(batch.add, *command_.mutable_add());
        ++batches_;
        send(wire::Command::APPLY);
    }

    void send_backward_defect(LinkId link, bool on) {
        const auto own = std::ranges::find(links_, link, &OwnLink::link);
        if (own != links_.end()) own->backward_defect = on;

        command_.set_link(link.index);
        command_.set_on(on);
        send(wire::Command::BACKWARD_DEFECT);
    }

private:
    struct OwnLink {
        LinkId link;
        /// What was last asked for, if anything was.
        std::optional<bool> backward_defect;
    };

    bool attach() {
        Descriptor connection = hal::connect_local(socket_);
        if (!connection) return false;
        stream_.emplace(std::move(connection), wire::most_buffered);
        watcher_.start(stream_->descriptor(), ev::READ);
        batches_ = 0;

        command_.set_node(node_.index);
        command_.set_plan(static_cast<std::uint64_t>(plan_));
        send(wire::Command::ATTACH);
        return true;
    }

    void on_retry() {
        if (!attach()) return lose(std::strerror(errno));

        if (detector_ != nullptr) send(wire::Command::WATCH);
        if (fabric_ != nullptr) read_back();
        for (const OwnLink& own : links_) {
            if (own.backward_defect) send_backward_defect(own.link, *own.backward_defect);
        }
    }

    void send(wire::Command::Kind kind) {
        if (stream_) {
            command_.set_kind(kind);
            command_.set_at_us(hal::monotonic_now().time_since_epoch().count());
            stream_->send(command_);
            if (stream_->has_output()) watcher_.set(stream_->events());
        }
        command_.Clear();
    }

    void on_ready() {
        stream_->flush();
        stream_->receive();
        while (stream_->take(news_)) {
            if (!news_.refusal().empty()) return lose(model::printable(news_.refusal()));
            lost_ = false;
            report_signals();
            report_fabric();
            // Otherwise the next loss of light would wait while thousands of completions are cleared.
            news_.Clear();
        }

        if (stream_->broken()) return lose("the connection was closed");
        if ((watcher_.events & ev::WRITE) != 0 && !stream_->has_output()) watcher_.set(ev::READ);
    }

    void report_signals() {
        if (detector_ == nullptr) return;
        for (const wire::Signal& signal : news_.signals()) {
            const hal::Monitor monitor{static_cast<hal::Monitor::Kind>(signal.kind()), signal.index()};
            if (!is_ours(monitor)) continue;
            detector_->on_signal(
                {monitor, static_cast<hal::Level>(signal.level()), Instant(Duration(news_.at_us()))});
        }
    }

    bool is_ours(hal::Monitor monitor) const {
        if (!monitor.watches_link()) return monitor.index < ports_;
        return std::ranges::count(links_, monitor.link(), &OwnLink::link) > 0;
    }

    void report_fabric() {
        if (fabric_ == nullptr) return;

        completions_.clear();
        for (const wire::Completion& entry : news_.completions()) {
            completions_.push_back({.connection = {Port(entry.in()), Port(entry.out())},
                                    .outcome = static_cast<hal::Completion::Outcome>(entry.outcome()),
                                    .at = Instant(Duration(entry.at_us()))});
        }
        if (!completions_.empty()) fabric_->on_completions(completions_);

        if (!news_.has_connections()) return;
        // A batch that crossed the answer on its way has made it stale.
        if (news_.connections().batches() != batches_) return read_back();
        fabric_->on_connections(wire::unpack(news_.connections().ports()));
    }

    void lose(const std::string& cause) {
        watcher_.stop();
        stream_.reset();
        retry_.start(hal::to_seconds(retry_interval));
        if (std::exchange(lost_, true)) return;

        const std::string reason = "no plant at " + model::quote(socket_) + ": " + cause;
        if (fabric_ != nullptr) fabric_->on_fabric_lost(reason);
        if (detector_ == nullptr) return;

        detector_->on_detector_notice(reason);
        using enum hal::Monitor::Kind;
        for (const OwnLink& own : links_) {
            for (const hal::Monitor::Kind kind : {loss_of_light, backward_defect, degrade}) {
                detector_->on_signal({{kind, own.link.index}, hal::Level::unknown, hal::monotonic_now()});
            }
        }
    }

    std::string socket_;
    Digest plan_;
    NodeId node_;
    std::size_t ports_;
    std::vector<OwnLink> links_;
    hal::Detector::Listener* detector_ = nullptr;
    hal::Fabric::Listener* fabric_ = nullptr;

    std::optional<hal::Stream> stream_;
    ev::io watcher_;
    ev::timer retry_;
    std::uint64_t batches_ = 0;
    bool lost_ = false;

    // Kept for their capacity.
    wire::Command command_;
    wire::News news_;
    std::vector<hal::Completion> completions_;
};

Driver::Driver(struct ev_loop* loop, std::string socket, const model::Network& plan, NodeId node)
    : session_(std::make_unique<Session>(loop, std::move(socket), plan, node)) {}

Driver::~Driver() = default;

void Driver::await_plant(Duration patience) {
    session_->await_plant(patience);
}

void Driver::start(hal::Detector::Listener& listener) {
    session_->start(listener);
}

void Driver::send_backward_defect(LinkId link, bool on) {
    session_->send_backward_defect(link, on);
}

void Driver::start(hal::Fabric::Listener& listener) {
    session_->start(listener);
}

void Driver::apply(const hal::Batch& batch) {
    session_->apply(batch);
}

void Driver::read_back() {
    session_->read_back();
}

}  // namespace relight::plant
