// Real agents, with authentication on, on optics that the benchmark plays itself. They speak the plant's
// protocol but follow no light, so that nothing except the agents runs while a time is being taken.
#pragma once

#include <functional>
#include <memory>
#include <set>

#include "agent/shell/loop.h"
#include "hal/fabric.h"
#include "model/node_file.h"
#include "tests/bench/parts.h"
#include "tools/client/child.h"
#include "tools/client/client.h"
#include "tools/client/lab_folder.h"

namespace relight::bench {

struct Issued {
    /// When the driver wrote it.
    Instant at;
    std::size_t added = 0;
};

struct Switch {
    /// S(I).
    Instant start;
    Duration trec;
};

class Rig {
public:
    /// The address of `end` on a control channel.
    using Addressing = std::function<std::string(ControlChannelId channel, NodeId end)>;

    static std::string on_loopback(ControlChannelId channel, NodeId end);

    explicit Rig(model::Network plan, Addressing addressing = on_loopback);

    const model::Network& plan() const { return plan_; }
    const client::Paths& paths() const { return folder_.paths(); }
    pid_t process_of(NodeId node) const { return stations_[node].process->id(); }

    /// Starts an agent in the present network namespace, and returns how long it took to reach its optics.
    Duration start(NodeId node, const model::Scheduling& scheduling = {.priority = priority});

    /// Raises or clears loss of light, and returns its stamp.
    Instant set_dark(NodeId node, LinkId link, bool dark);

    /// Answers what the agents have asked of their optics, and returns at once.
    void serve();
    /// Serves until a node has commanded this many new connections, and returns the batch that did it.
    Issued await_batch(NodeId node, std::size_t added);
    /// Serves until every agent is settled, and forgets the batches so far.
    void settle();

    /// Waits until the logs no longer grow. Agents write them when all is calm, in what would be another
    /// contender's turn.
    void await_logs() const;

    Switch latest_switch(NodeId node);

private:
    struct Station {
        std::unique_ptr<client::Child> process;
        std::optional<hal::Stream> optics;
        std::optional<client::Client> control;
        std::set<hal::Connection> connections;
        std::uint64_t batches = 0;
        std::vector<Issued> issued;
    };

    void write_node_file(NodeId node, const model::Scheduling& scheduling) const;
    void serve(NodeId node);
    void wait_until(const std::string& what, const std::function<bool()>& condition);
    bool is_settled(Station& station);

    model::Network plan_;
    Addressing addressing_;
    client::Folder folder_;
    agent::Loop loop_;
    hal::LocalListener listener_;
    Table<NodeId, Station> stations_;
};

/// VmRSS.
double resident_megabytes(pid_t process);
double processor_seconds(pid_t process);

}  // namespace relight::bench
