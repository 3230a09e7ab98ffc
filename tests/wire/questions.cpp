#include "tests/wire/questions.h"

#include "agent/shell/control.pb.h"
#include "tests/support/process.h"
#include "tools/client/client.h"

namespace relight::test {

AgentView ask_agent(struct ev_loop* loop, const std::string& socket) {
    control::Request request;
    for (const char* topic : {"status", "neighbours", "alarms", "faults", "counters"})
        request.add_topics(topic);
    control::Reply reply;
    client::Client(loop, socket).ask(request, reply, patience);

    AgentView view{.state = reply.status().at(0).state(),
                   .faults = static_cast<std::size_t>(reply.faults_size())};
    for (const control::Neighbour& entry : reply.neighbours()) {
        view.channel_states[entry.channel()] = entry.state();
        view.adjacencies[entry.channel()] = entry.adjacency();
    }
    for (const control::Alarm& entry : reply.alarms()) view.alarms += entry.alarm() + ' ';
    for (const control::Counter& entry : reply.counters()) view.counters[entry.counter()] = entry.value();
    return view;
}

}  // namespace relight::test
