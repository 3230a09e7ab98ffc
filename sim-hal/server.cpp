#include "sim-hal/server.h"

#include <algorithm>
#include <list>
#include <map>
#include <optional>

#include "hal/clock.h"
#include "hal/stream.h"
#include "sim-hal/plant_lag.h"
#include "sim-hal/wire.h"

namespace relight::plant {

class Server::Parts final : public Plant::Listener {
public:
    Parts(struct ev_loop* loop, const std::string& socket, const model::Network& plan, Host& host,
          std::uint64_t seed)
        : plan_(plan),
          host_(host),
          plant_(plan, *this, seed),
          lag_(plan.timing),
          by_node_(plan.nodes.size(), nullptr),
          listener_(socket, 0600),
          accepting_(loop),
          before_sleep_(loop),
          timer_(loop, 0, [this](Instant deadline) { read_until_ = std::max(read_until_, deadline); }) {
        plant_.advance(advanced_);
        accepting_.set<Parts, &Parts::on_connection>(this);
        accepting_.start(listener_.descriptor(), ev::READ);
        before_sleep_.set<Parts, &Parts::catch_up>(this);
        before_sleep_.start();
    }

    Plant& plant() { return plant_; }
    void post(Instant stamp, std::function<void(Instant)> action) {
        posted_.emplace(stamp, std::move(action));
    }
    void gather(std::size_t drivers) { awaited_ = drivers; }
    bool attached(NodeId node) const { return node.index < by_node_.size() && by_node_[node] != nullptr; }
    Duration take_longest_hold() { return std::exchange(longest_hold_, 0us); }

private:
    struct Client {
        Client(Parts& owner, Descriptor socket)
            : server(owner), stream(std::move(socket), wire::most_buffered), watcher(owner.accepting_.loop) {
            watcher.set<Client, &Client::on_ready>(this);
            watcher.start(stream.descriptor(), ev::READ);
        }
        void on_ready() { server.read_from(*this); }

        Parts& server;
        hal::Stream stream;
        ev::io watcher;
        std::optional<NodeId> node;
        const PortMap* ports = nullptr;
        bool watching = false;
        bool refused = false;
        bool was_read = false;
        std::uint64_t batches = 0;
        /// What it asks of its fabric is done in order, and so not before this.
        Instant held_until = long_ago;
        /// Of its latest connections. Their completions are dated back by it, as the mirror was not slow.
        Duration hold{};
        std::size_t posted = 0;
        wire::News news;
        bool has_news = false;
    };

    void on_connection() {
        while (Descriptor socket = hal::accept_from(listener_.descriptor()))
            clients_.emplace_back(*this, std::move(socket));
    }

    void read_from(Client& client) {
        client.stream.flush();
        client.stream.receive();
        client.watcher.set(client.stream.events());

        wire::Command command;
        while (!client.refused && client.stream.take(command)) {
            if (!client.node) {
                attach(client, command);
                continue;
            }
            const Instant stamp = std::min(Instant(Duration(command.at_us())), hal::monotonic_now());
            post_for(client, stamp, [this, &client, command](Instant at) { obey(client, command, at); });
        }
        if (!client.stream.broken()) return;
        client.watcher.stop();
        some_closed_ = true;
    }

    /// The client is kept until it is done, even if its agent has died.
    void post_for(Client& client, Instant stamp, std::function<void(Instant)> action) {
        ++client.posted;
        post(stamp, [&client, action = std::move(action)](Instant at) {
            --client.posted;
            action(at);
        });
    }

    void attach(Client& client, const wire::Command& command) {
        const Digest plan{command.plan()};
        const bool attaches = command.kind() == wire::Command::ATTACH;
        if (attaches && plant_.ids_of(plan) == nullptr) host_.on_unknown_plan(plan);
        const PlanIds* ids = plant_.ids_of(plan);
        if (!attaches || ids == nullptr || command.node() >= ids->nodes.size()) {
            news_for(client).set_refusal("it runs another plan");
            client.refused = true;
            return;
        }

        const NodeId node = ids->nodes[NodeId(command.node())];
        client.ports = plant_.port_map(plan, node);
        client.node = node;
        by_node_.resize(plan_.nodes.size());
        by_node_[node] = &client;
        news_for(client);
        if (awaited_ > 0) --awaited_;
    }

    void obey(Client& client, const wire::Command& command, Instant at) {
        const NodeId node = *client.node;
        switch (command.kind()) {
            case wire::Command::WATCH:
                client.watching = true;
                for (const hal::Signal& signal : plant_.signals(node, at)) add_signal(client, signal);
                break;
            case wire::Command::READ_BACK:
                post_for(client, std::max(at, client.held_until),
                         [this, &client, batches = client.batches](Instant then) {
                             read_back(client, batches, then);
                         });
                break;
            case wire::Command::APPLY: apply(client, command, at); break;
            case wire::Command::BACKWARD_DEFECT:
                if (const std::optional<LinkId> link = client.ports->to_plant(LinkId(command.link())))
                    plant_.send_backward_defect(node, *link, command.on(), at);
                break;
            default: break;
        }
    }

    void apply(Client& client, const wire::Command& command, Instant at) {
        ++client.batches;
        const Duration hold = command.add().empty() ? 0us : lag_.at(at);
        longest_hold_ = std::max(longest_hold_, hold);
        if (!command.add().empty()) client.hold = hold;

        const NodeId node = *client.node;
        std::vector<hal::Connection> remove = client.ports->to_plant(wire::unpack(command.remove()));
        std::vector<hal::Connection> add = client.ports->to_plant(wire::unpack(command.add()));
        if (hold == 0us && client.held_until < at) return plant_.apply(node, {remove, add}, at);

        post_for(client, std::max(at, client.held_until),
                 [this, node, remove = std::move(remove)](Instant due) {
                     plant_.apply(node, {remove, {}}, due);
                 });
        client.held_until = std::max(at + hold, client.held_until);
        post_for(client, client.held_until, [this, node, add = std::move(add)](Instant due) {
            plant_.apply(node, {{}, add}, due);
        });
    }

    void read_back(Client& client, std::uint64_t batches, Instant at) {
        if (!client.was_read && plant_.is_moving(*client.node)) {
            return post_for(client, at + 1ms,
                            [this, &client, batches](Instant then) { read_back(client, batches, then); });
        }
        client.was_read = true;

        wire::Connections& connections = *news_for(client).mutable_connections();
        connections.Clear();
        connections.set_batches(batches);
        wire::pack(client.ports->to_plan(plant_.connections(*client.node)), *connections.mutable_ports());
        // Later completions must not overtake it.
        send_news(client);
    }

    void catch_up() {
        while (!posted_.empty() && posted_.begin()->first <= read_until_) {
            const auto next = posted_.extract(posted_.begin());
            advance(next.key());
            next.mapped()(advanced_);
        }
        advance(read_until_);

        if (awaited_ == 0) {
            for (Client* client : std::exchange(with_news_, {})) send_news(*client);
        }
        if (some_closed_) drop_closed();

        // The poll that follows finds whatever was written before now.
        read_until_ = hal::monotonic_now();
        timer_.set(std::min(plant_.next_deadline(), posted_.empty() ? never : posted_.begin()->first));
    }

    void advance(Instant time) {
        advanced_ = std::max(advanced_, time);
        plant_.advance(advanced_);
    }

    void drop_closed() {
        const auto closed = [](const Client& client) { return client.stream.broken() && client.posted == 0; };
        std::erase_if(with_news_, [&](const Client* client) { return closed(*client); });
        for (Client*& client : by_node_) {
            if (client != nullptr && closed(*client)) client = nullptr;
        }
        clients_.remove_if(closed);
        some_closed_ =
            std::ranges::any_of(clients_, [](const Client& client) { return client.stream.broken(); });
    }

    wire::News& news_for(Client& client) {
        if (!std::exchange(client.has_news, true)) with_news_.push_back(&client);
        return client.news;
    }

    void send_news(Client& client) {
        if (!std::exchange(client.has_news, false)) return;
        client.news.set_at_us(hal::monotonic_now().time_since_epoch().count());
        client.stream.send(client.news);
        client.news.Clear();
        if (client.stream.has_output()) client.watcher.set(client.stream.events());
    }

    void add_signal(Client& client, const hal::Signal& raised) {
        const std::optional<hal::Signal> signal = client.ports->to_plan(raised);
        if (!signal) return;
        wire::Signal& entry = *news_for(client).add_signals();
        entry.set_kind(static_cast<std::uint32_t>(signal->monitor.kind));
        entry.set_index(signal->monitor.index);
        entry.set_level(static_cast<std::uint32_t>(signal->level));
    }

    void on_signal(NodeId node, const hal::Signal& signal) override {
        if (!attached(node) || !by_node_[node]->watching) return;
        Client* client = by_node_[node];
        add_signal(*client, signal);

        // A fault of a link does not wait for the many channels that go dark with it.
        if (!signal.monitor.watches_link()) return;
        send_news(*client);
        lag_.note(signal.at, hal::monotonic_now());
    }

    void on_completions(NodeId node, std::span<const hal::Completion> completions) override {
        host_.on_completions(node, completions);
        if (!attached(node)) return;

        wire::News& news = news_for(*by_node_[node]);
        for (const hal::Completion& completion : completions) {
            wire::Completion& entry = *news.add_completions();
            const hal::Connection connection = by_node_[node]->ports->to_plan(completion.connection);
            entry.set_in(connection.in.index);
            entry.set_out(connection.out.index);
            entry.set_outcome(static_cast<std::uint32_t>(completion.outcome));
            entry.set_at_us((completion.at - by_node_[node]->hold).time_since_epoch().count());
        }
    }

    void on_packet(ControlChannelId channel, NodeId receiver, Packet packet, Instant at) override {
        lag_.note(at, hal::monotonic_now());
        host_.on_packet(channel, receiver, packet);
    }

    const model::Network& plan_;
    Host& host_;
    Plant plant_;
    PlantLag lag_;
    std::multimap<Instant, std::function<void(Instant)>> posted_;
    Instant advanced_ = hal::monotonic_now();
    Instant read_until_ = advanced_;
    Duration longest_hold_{};

    std::list<Client> clients_;
    Table<NodeId, Client*> by_node_;
    std::vector<Client*> with_news_;
    std::size_t awaited_ = 0;
    bool some_closed_ = false;

    hal::LocalListener listener_;
    ev::io accepting_;
    ev::prepare before_sleep_;
    hal::DeadlineTimer timer_;
};

Server::Server(struct ev_loop* loop, const std::string& socket, const model::Network& plan, Host& host,
               std::uint64_t seed)
    : parts_(std::make_unique<Parts>(loop, socket, plan, host, seed)) {}

Server::~Server() = default;

Plant& Server::plant() {
    return parts_->plant();
}

void Server::post(Instant stamp, std::function<void(Instant)> action) {
    parts_->post(stamp, std::move(action));
}

void Server::gather(std::size_t drivers) {
    parts_->gather(drivers);
}

bool Server::attached(NodeId node) const {
    return parts_->attached(node);
}

Duration Server::take_longest_hold() {
    return parts_->take_longest_hold();
}

}  // namespace relight::plant
