#include <fmt/format.h>

#include <algorithm>

#include "model/text.h"
#include "tools/format/text_table.h"
#include "tools/simulation/report/report.h"

namespace relight::report {
namespace {

using format::Align;
using format::TextTable;
using model::counted;
using model::printable;

constexpr std::size_t indent = 4;
constexpr std::size_t width = 100;

std::string or_dash(std::optional<Duration> time) {
    return time ? milliseconds(*time) : "-";
}

std::string or_dash(std::optional<double> ratio) {
    return ratio ? fmt::format("{:.2f}", *ratio) : "-";
}

/// The items, with commas between them, on indented lines.
std::string paragraph(const std::vector<std::string>& items) {
    std::string text;
    std::size_t column = width;
    for (const std::string& item : items) {
        if (!text.empty()) text += ',';
        if (column + item.size() + 2 > width) {
            text += (text.empty() ? "" : "\n") + std::string(indent - 1, ' ');
            column = indent;
        }
        text += ' ' + item;
        column += item.size() + 2;
    }
    return text + '\n';
}

class Story {
public:
    Story(const model::Network& plan, const Run& run, Detail detail)
        : plan_(plan), run_(run), detail_(detail) {}

    std::string text() const {
        std::string text =
            opening() + lines(run_.remarks, 20, [this](const Remark& remark) {
                return fmt::format("{} {}: {}", milliseconds(remark.at), name(remark.node), remark.text);
            });
        if (!run_.hearings.empty()) text += (run_.detections.empty() ? news() : detection()) + flood();
        if (!run_.switches.empty()) text += start_times();
        if (!run_.restored.empty()) text += light();
        return text + ending();
    }

private:
    std::string name(NodeId node) const { return printable(plan_.nodes[node].name); }
    std::string name(LightpathId lightpath) const { return printable(plan_.lightpaths[lightpath].name); }

    /// How many of `count` things are shown, where one screen has room for `room`.
    std::size_t shown(std::size_t count, std::size_t room) const {
        return detail_ == Detail::full ? count : std::min(count, room);
    }

    /// Lines that say a thing each, and one for those that there is no room for.
    template <typename Thing, typename Say>
    std::string lines(const std::vector<Thing>& things, std::size_t room, const Say& say) const {
        std::string text;
        const std::size_t count = shown(things.size(), room);
        for (std::size_t index = 0; index < count; ++index)
            text += fmt::format("    {}\n", say(things[index]));
        if (count < things.size())
            text += fmt::format("    and {} more (--full lists all)\n", things.size() - count);
        return text;
    }

    std::string opening() const {
        const std::size_t nodes = plan_.nodes.size();
        const std::string agents =
            run_.exact ? counted(nodes, "simulated agent") + ", virtual time"
                       : fmt::format("{} relightd process{}, real time", nodes, nodes == 1 ? "" : "es");
        std::string text = fmt::format("{}; {}. Times are ms from the first event.\n", agents,
                                       counted(plan_.lightpaths.size(), "lightpath"));
        return text + lines(run_.acts, 12, [](const Act& act) {
                   return fmt::format("{} {}", milliseconds(act.at), printable(act.text));
               });
    }

    std::string detection() const {
        std::string text =
            "\nT1  Detection\n" + lines(run_.detections, 4, [&](const Detection& detection) {
                const bool is_bdi = detection.what.cause == agent::Detected::Cause::backward_defect;
                const Duration lag = plan_.nodes[detection.node].timing.detection;
                return fmt::format("{} {} sees {} on {}{}", milliseconds(detection.at), name(detection.node),
                                   is_bdi ? "BDI" : describe(detection.what.cause),
                                   printable(plan_.links[detection.what.link].name),
                                   lag > 0us ? "; its monitors take " + format_duration(lag) : "");
            });
        return text + hold_off();
    }

    std::string hold_off() const {
        return fmt::format("T2  Hold-off: {}\n", format_duration(plan_.timing.hold_off));
    }

    /// What was flooded where no link's monitor began it: a repair, a command, a dark channel, or the records
    /// that a restarted agent catches up with.
    std::string news() const {
        const auto say = [this](const Hearing& heard) {
            const std::string learner =
                heard.node == heard.record.origin ? "" : name(heard.node) + " learns that ";
            return fmt::format("{} {}{}", milliseconds(heard.at), learner,
                               agent::describe(plan_, heard.record));
        };
        const agent::FaultRecord& first = run_.news.front().record;
        const bool held_off =
            first.kind == lmp::Subject::Kind::channel && first.condition == lmp::Condition::failed;
        return "\nT1  News\n" + lines(run_.news, 4, say) + (held_off ? hold_off() : "");
    }

    std::string flood() const {
        std::vector<std::string> items;
        const std::size_t count = shown(run_.hearings.size(), 20);
        for (std::size_t index = 0; index < count; ++index) {
            const Hearing& hearing = run_.hearings[index + 1 == count ? run_.hearings.size() - 1 : index];
            const bool after_gap = index + 1 == count && count < run_.hearings.size();
            items.push_back(fmt::format("{}{} {}", after_gap ? "... " : "", name(hearing.node),
                                        milliseconds(hearing.at)));
        }
        return fmt::format("T3  The {} is flooded, and {} of {} {}.{}\n",
                           run_.detections.empty() ? "news" : "fault", run_.hearings.size(),
                           counted(plan_.nodes.size(), "node"), run_.hearings.size() == 1 ? "hears" : "hear",
                           run_.detections.empty()  ? ""
                           : plan_.timing.interlock ? " Transit mirrors move as they are granted."
                                                    : " Transit mirrors move at once.") +
               paragraph(items);
    }

    std::string start_times() const {
        TextTable table({{"lightpath"},
                         {"end"},
                         {"told by"},
                         {"notified", Align::right},
                         {"- min-delay", Align::right},
                         {"+ Trec", Align::right},
                         {"= S(I)", Align::right},
                         {"fired", Align::right}});
        const std::size_t count = shown(run_.switches.size(), 4);
        for (const Switch& end : std::span(run_.switches).last(count)) {
            table.add_row({name(end.lightpath),
                           fmt::format("{} {}{}", name(end.node), end.head_end ? "add" : "drop",
                                       end.reverts ? " back" : ""),
                           name(end.origin), milliseconds(end.notified), milliseconds(end.min_delay),
                           milliseconds(end.trec), milliseconds(end.start), milliseconds(end.fired)});
        }

        std::string text =
            plan_.timing.interlock
                ? "    The ends fire at S(I), each under its neighbour's grant"
                : "    The ends wait until S(I), when the way is known to be clear of other light";
        text += count < run_.switches.size() ? fmt::format("; last {} of {}:\n", count, run_.switches.size())
                                             : ":\n";
        text += table.text(indent);
        if (const std::optional<Duration> recovery = run_.recovery_time()) {
            text += fmt::format("    Mirrors moved from {} until {}: settled {} ms after detection.\n",
                                milliseconds(std::ranges::min(run_.moves, {}, &Move::commanded).commanded),
                                milliseconds(run_.moves.back().settled), milliseconds(*recovery));
        }
        return text;
    }

    std::string light() const {
        TextTable table({{"lightpath"},
                         {"receiver"},
                         {"dark", Align::right},
                         {"lit again", Align::right},
                         {"physical limit", Align::right},
                         {"ratio", Align::right}});
        const std::size_t count = shown(run_.restored.size(), 4);
        for (const Restoration& back : std::span(run_.restored).last(count)) {
            table.add_row({name(back.receiver.lightpath), name(back.receiver.node),
                           back.dark_before ? "before" : milliseconds(back.lost), milliseconds(back.restored),
                           or_dash(back.limit), or_dash(back.ratio())});
        }
        const bool all = count == run_.restored.size();
        return fmt::format("T4  The light is back, as the referee saw it{}:\n",
                           all ? "" : fmt::format("; last {} of {}", count, run_.restored.size())) +
               table.text(indent);
    }

    /// Why a repair has moved nothing.
    std::string wait_to_restore() const {
        const auto is_repair = [](const Hearing& news) {
            return news.record.condition == lmp::Condition::recovering;
        };
        if (!run_.moves.empty() || std::ranges::none_of(run_.hearings, is_repair)) return "";
        if (!plan_.timing.revertive)
            return "Lightpaths return to a repaired link only at `relight revert LINK`.\n";
        return fmt::format("Lightpaths return to a repaired link after {}, or at `relight revert LINK`.\n",
                           format_duration(plan_.timing.wait_to_restore));
    }

    std::string ending() const {
        std::string text = wait_to_restore();
        if (!run_.dark.empty()) {
            text += "Still dark:\n" + lines(run_.dark, 4, [&](plant::Client receiver) {
                        return fmt::format("{} at {} ({})", name(receiver.lightpath), name(receiver.node),
                                           to_string(plan_.lightpaths[receiver.lightpath].verdict));
                    });
        }
        if (!run_.alarms.empty()) {
            text +=
                "Alarms:\n" + lines(run_.alarms, 4, [&](const scenario::NodeAlarm& in_force) {
                    return fmt::format("{}: {}", name(in_force.node), agent::describe(plan_, in_force.alarm));
                });
        }

        text += fmt::format("\n{} lit again, {} dark, {}", counted(run_.restored.size(), "receiver"),
                            run_.dark.size(), counted(run_.misconnections.size(), "misconnection"));
        if (const std::optional<double> ratio = median_ratio({&run_, 1})) {
            text += fmt::format("; the median is {:.2f} times the physical limit", *ratio);
        }
        text += ".\n";
        if (!run_.broken.empty()) return text + "FAILED:\n" + lines(run_.broken, 12, std::identity());
        return run_.expectations == 0 ? text : text + counted(run_.expectations, "expectation") + " met.\n";
    }

    const model::Network& plan_;
    const Run& run_;
    Detail detail_;
};

}  // namespace

std::string story(const model::Network& plan, const Run& run, Detail detail) {
    return Story(plan, run, detail).text();
}

std::string log_of(const model::Network& plan, const scenario::Recording& recording) {
    TextTable table({{"", Align::right}, {""}, {""}});
    for (const auto& [node, event] : recording.events) {
        table.add_row(
            {milliseconds(event.at - recording.start), plan.nodes[node].name, agent::describe(plan, event)});
    }
    return table.text();
}

std::string overview(std::span<const Run> runs) {
    TextTable table({{"cut"},
                     {"lit again", Align::right},
                     {"dark", Align::right},
                     {"misconnected", Align::right},
                     {"settled (ms)", Align::right},
                     {"last lit (ms)", Align::right},
                     {"its limit (ms)", Align::right},
                     {"median ratio", Align::right}});
    std::size_t restored = 0;
    std::size_t dark = 0;
    std::size_t misconnections = 0;
    std::optional<Duration> slowest;
    std::string failures;
    for (const Run& run : runs) {
        const Restoration* last = run.restored.empty() ? nullptr : &run.restored.back();
        table.add_row({run.name, std::to_string(run.restored.size()), std::to_string(run.dark.size()),
                       std::to_string(run.misconnections.size()), or_dash(run.recovery_time()),
                       last == nullptr ? "-" : milliseconds(last->restored),
                       last == nullptr ? "-" : or_dash(last->limit), or_dash(median_ratio({&run, 1}))});
        restored += run.restored.size();
        dark += run.dark.size();
        misconnections += run.misconnections.size();
        slowest = std::max(slowest, run.recovery_time());
        for (const std::string& failure : run.broken)
            failures += fmt::format("    {}: {}\n", printable(run.name), failure);
    }

    std::string text = table.text();
    text += fmt::format("\n{}: {} lit again, {} dark, {}.\n", counted(runs.size(), "cut"),
                        counted(restored, "receiver"), dark, counted(misconnections, "misconnection"));
    if (slowest)
        text += fmt::format("Every fabric had settled {} ms after detection.\n", milliseconds(*slowest));
    if (const std::optional<double> ratio = median_ratio(runs)) {
        text += fmt::format("Restored time over physical limit: {:.2f} at the median.\n", *ratio);
    }
    return failures.empty() ? text : text + "FAILED:\n" + failures;
}

}  // namespace relight::report
