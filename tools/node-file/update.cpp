#include "tools/node-file/update.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <functional>
#include <set>

#include "model/document.h"
#include "model/node.pb.h"
#include "model/text.h"
#include "tools/node-file/entries.h"
#include "tools/node-file/layout.h"

namespace relight::node_file {
namespace {

using model::quote;

constexpr std::string_view retired_mark = "#retired ";

using SwitchPorts = google::protobuf::RepeatedField<std::uint32_t>;

/// The text with its retired entries back in it, and where their lines begin.
struct Unmarked {
    explicit Unmarked(std::string_view marked) {
        while (!marked.empty()) {
            if (marked.starts_with(retired_mark)) {
                marked.remove_prefix(retired_mark.size());
                retired_lines.insert(text.size());
            }
            const std::size_t end = std::min(marked.find('\n'), marked.size());
            text.append(marked.substr(0, end - (end > 0 && marked[end - 1] == '\r' ? 1 : 0))) += '\n';
            marked.remove_prefix(std::min(end + 1, marked.size()));
        }
    }

    bool was_retired(const Entry& entry) const {
        return retired_lines.contains(text.rfind('\n', entry.begin) + 1);
    }

    std::string text;
    std::set<std::size_t> retired_lines;
};

/// The inputs, or the outputs, of the fabric.
struct FabricSide {
    /// The lowest that no entry has. One that a retired entry has may still be patched, and so comes last.
    std::uint32_t take_free(bool may_grow) {
        while (taken.contains(next) || retired.contains(next)) ++next;
        std::uint32_t number = next;
        std::erase_if(retired, [this](std::uint32_t old) { return taken.contains(old); });
        if (number > size && !may_grow && !retired.empty()) number = *retired.begin();
        taken.insert(number);
        return number;
    }

    /// The same among the ports of one MEMS switch; 0 if all are taken.
    std::uint32_t take_free_of(const SwitchPorts& ports) {
        std::uint32_t found = 0;
        for (const std::uint32_t number : ports) {
            const bool is_better = found == 0 || (retired.contains(found) && !retired.contains(number));
            if (!taken.contains(number) && is_better) found = number;
        }
        if (found != 0) taken.insert(found);
        return found;
    }

    std::string_view name;
    std::uint32_t size = 0;
    Numbers numbers;
    /// The ports whose numbers the file does not have yet.
    std::set<Port> added;
    std::set<std::uint32_t> taken;
    std::set<std::uint32_t> retired;
    std::uint32_t next = 1;
};

/// As `model::describe` has a port.
std::string name_of(const file::PortWiring& port) {
    if (!port.link().empty()) return fmt::format("{}/{}", model::printable(port.link()), port.channel());
    return port.client().empty() ? "bridge " + model::printable(port.bridge())
                                 : "client " + model::printable(port.client());
}

/// Alike at both ends, and whatever the channel's place in the plan. FNV-1a.
std::uint32_t subnet_of(std::string_view name) {
    std::uint32_t hash = 0x811c'9dc5;
    for (const char letter : name) hash = (hash ^ static_cast<unsigned char>(letter)) * 0x0100'0193;
    return hash;
}

file::NodeFile parsed(const std::string& text, const std::string& file_name) {
    file::NodeFile content;
    const model::Document document(file_name, text, content);
    return content;
}

class Updater {
public:
    Updater(const std::string& text, const std::string& file_name, const model::Network& plan)
        : source_(text),
          content_(parsed(source_.text, file_name)),
          plan_(plan),
          node_(plan.node_named(content_.name())),
          needs_(plan, node_),
          edits_(source_.text) {}

    Updated run() {
        const Entry whole{.inner_end = source_.text.size()};
        update_channels(whole);
        for (const Entry& hardware : within(whole, "hardware")) {
            if (content_.hardware().link_size() > 0) update_links(hardware);
            for (const Entry& fabric : within(hardware, "fabric")) update_ports(hardware, fabric);
        }
        return {edits_.result(), changes_};
    }

private:
    std::vector<Entry> within(const Entry& message, std::string_view field) const {
        return entries_of(source_.text, message.inner_begin, message.inner_end, field);
    }

    /// Retires those that the plan does not want. Of two for one thing, the retired one stays so. Returns the
    /// others' positions, by their names.
    std::map<std::string, std::size_t> sort_out(const std::vector<Entry>& entries,
                                                const std::function<std::string(int)>& name_at,
                                                const std::function<bool(int)>& is_wanted) {
        std::map<std::string, std::size_t> kept;
        for (const bool retired : {false, true}) {
            for (int index = 0; index < static_cast<int>(entries.size()); ++index) {
                if (source_.was_retired(entries[index]) != retired) continue;
                const std::string name = name_at(index);
                const bool stays = !(retired && kept.contains(name)) && is_wanted(index);
                if (stays) kept.emplace(name, index);
                if (!stays) edits_.mark_lines(entries[index], retired_mark);
                if (stays == retired) changes_.push_back((retired ? "took back " : "retired ") + name);
            }
        }
        return kept;
    }

    void update_channels(const Entry& whole) {
        const auto title = [](const std::string& name) { return "control channel " + quote(name); };
        std::map<std::string, const model::ControlChannel*> wanted;
        for (const ControlChannelId id : plan_.nodes[node_].control_channels)
            wanted[title(plan_.control_channels[id].name)] = &plan_.control_channels[id];

        const std::vector<Entry> entries = within(whole, "control_channel");
        const auto name_at = [&](int index) { return title(content_.control_channel(index).name()); };
        const auto kept =
            sort_out(entries, name_at, [&](int index) { return wanted.contains(name_at(index)); });

        std::string lines;
        for (const auto& [name, channel] : wanted) {
            if (kept.contains(name)) continue;
            lines += channel_entry(*channel, node_, subnet_of(channel->name));
            changes_.push_back("added " + name + ": give it its addresses");
        }
        entries.empty() ? edits_.add_lines_within(whole, lines)
                        : edits_.add_lines_after(entries.back(), lines);
    }

    /// The lowest from `number` on that makes a line name which the file does not have.
    std::size_t unused_number(std::size_t number, std::string_view prefix) const {
        while (source_.text.find(fmt::format("{}{}", prefix, number)) != std::string::npos) ++number;
        return number;
    }

    bool has_link(const std::string& name) const {
        return std::ranges::any_of(plan_.nodes[node_].links,
                                   [&](LinkId link) { return plan_.links[link].name == name; });
    }

    void update_links(const Entry& hardware) {
        const auto& links = content_.hardware().link();
        const std::vector<Entry> entries = within(hardware, "link");
        const auto kept = sort_out(
            entries, [&](int index) { return "link " + quote(links[index].name()); },
            [&](int index) { return has_link(links[index].name()); });

        std::string lines;
        std::size_t number = entries.size();
        for (const LinkId id : plan_.nodes[node_].links) {
            const std::string name = "link " + quote(plan_.links[id].name);
            if (kept.contains(name) || content_.hardware().fabric().has_dark_below_dbm()) continue;
            number = unused_number(number + 1, "LOL");
            lines += link_entry(plan_.links[id], number);
            changes_.push_back("added " + name + ": give it its lines");
        }
        edits_.add_lines_after(entries.back(), lines);
    }

    /// A retired port comes back only if its numbers are still free.
    bool keep_port(const file::PortWiring& port, bool was_retired,
                   const std::map<std::string, Port>& planned) {
        const auto found = planned.find(name_of(port));
        const bool is_known = found != planned.end() || has_link(port.link());
        const bool is_free = !(port.has_in() && inputs_.taken.contains(port.in())) &&
                             !(port.has_out() && outputs_.taken.contains(port.out()));
        const bool stays = is_known && (is_free || !was_retired);

        const auto note = [&](FabricSide& side, std::uint32_t number) {
            (stays ? side.taken : side.retired).insert(number);
            if (stays && found != planned.end()) side.numbers[found->second] = number;
        };
        if (port.has_in()) note(inputs_, port.in());
        if (port.has_out()) note(outputs_, port.out());
        return stays;
    }

    void update_ports(const Entry& hardware, const Entry& fabric) {
        const file::Fabric& stated = content_.hardware().fabric();
        inputs_.size = stated.inputs();
        outputs_.size = stated.outputs();
        for (const file::MemsSwitch& mems : stated.mems()) {
            inputs_.next = std::max(inputs_.next, mems.in().empty() ? 0 : std::ranges::max(mems.in()) + 1);
            outputs_.next =
                std::max(outputs_.next, mems.out().empty() ? 0 : std::ranges::max(mems.out()) + 1);
        }

        std::map<std::string, Port> planned;
        for (const Port port : needs_.ports.all().ids()) planned[describe(plan_, needs_.ports[port])] = port;
        const auto& ports = content_.hardware().port();
        const std::vector<Entry> entries = within(hardware, "port");
        const auto kept = sort_out(
            entries, [&](int index) { return "port " + name_of(ports[index]); },
            [&](int index) { return keep_port(ports[index], source_.was_retired(entries[index]), planned); });
        if (stated.driver() == file::Fabric::MEMS) fill_switches();

        std::string lines;
        for (const Port port : needs_.ports.all().ids()) {
            const std::string name = "port " + describe(plan_, needs_.ports[port]);
            const std::string numbers = give_number(inputs_, needs_.inputs, port, "in") +
                                        give_number(outputs_, needs_.outputs, port, "out");
            if (numbers.empty()) continue;

            if (const auto entry = kept.find(name); entry != kept.end()) {
                edits_.insert(entries[entry->second].inner_end, " " + numbers);
            } else {
                lines += port_entry(plan_, needs_, port, inputs_.numbers, outputs_.numbers);
            }
            changes_.push_back(
                fmt::format("added {} at {}: patch it there, or change that", name, model::trimmed(numbers)));
        }
        edits_.add_lines_within(hardware, lines);
        if (stated.driver() == file::Fabric::MEMS) add_switches(fabric);
        fit_size(inputs_, fabric);
        fit_size(outputs_, fabric);
    }

    /// A MEMS fabric is as large as its switches are many. Another's size is the switch's own, once it has
    /// been typed in.
    bool may_grow() const {
        return content_.hardware().fabric().driver() == file::Fabric::MEMS ||
               source_.text.find(least_size_remark) != std::string::npos;
    }

    /// "in: 3 ", or nothing if the port needs no new number on this side.
    std::string give_number(FabricSide& side, const Partners& used, Port port, std::string_view field) const {
        if (used.contains(port) && !side.numbers.contains(port)) {
            side.numbers[port] = side.take_free(grows_);
            side.added.insert(port);
        }
        return side.added.contains(port) ? fmt::format("{}: {} ", field, side.numbers[port]) : "";
    }

    /// Null if the port has no number, or no switch has that.
    const file::MemsSwitch* switch_of(const FabricSide& side, Port port) const {
        const auto number = side.numbers.find(port);
        for (const file::MemsSwitch& mems : content_.hardware().fabric().mems()) {
            if (number != side.numbers.end() && std::ranges::count(ports_of(mems, side), number->second) > 0)
                return &mems;
        }
        return nullptr;
    }

    const SwitchPorts& ports_of(const file::MemsSwitch& mems, const FabricSide& side) const {
        return &side == &inputs_ ? mems.in() : mems.out();
    }

    /// A port that is joined to one of a switch must be on that switch too, and so must its own partners.
    void fill_switches() {
        for (std::size_t before = SIZE_MAX; before != inputs_.added.size() + outputs_.added.size();) {
            before = inputs_.added.size() + outputs_.added.size();
            for (const auto& [in, outs] : needs_.inputs) {
                for (const Port out : outs) {
                    if (const auto* mems = switch_of(inputs_, in)) put_on(*mems, outputs_, out, in);
                    if (const auto* mems = switch_of(outputs_, out)) put_on(*mems, inputs_, in, out);
                }
            }
        }
    }

    void put_on(const file::MemsSwitch& mems, FabricSide& side, Port port, Port partner) {
        if (switch_of(side, port) == &mems) return;
        const bool is_elsewhere = side.numbers.contains(port);
        if (const std::uint32_t number = is_elsewhere ? 0 : side.take_free_of(ports_of(mems, side))) {
            side.numbers[port] = number;
            side.added.insert(port);
            return;
        }

        const std::string_view field = &side == &inputs_ ? "in" : "out";
        const std::string name = describe(plan_, needs_.ports[port]);
        const std::string remedy =
            is_elsewhere
                ? fmt::format(
                      "{0} is at `{1}: {2}`. Patch it to a free port of that switch, and change its `{1}`",
                      name, field, side.numbers[port])
                : fmt::format(
                      "That switch has no free `{0}`. Fit a larger one, and list all its ports and select "
                      "lines in its mems entry; or delete the entry of a port on it that the plan does "
                      "not use",
                      field);
        throw model::InputError(
            fmt::format("this plan joins {} to {}, which is on the MEMS switch with in: [{}] out: [{}].\n{}. "
                        "Then run this "
                        "again. The node file is left as it was.",
                        name, describe(plan_, needs_.ports[partner]), fmt::join(mems.in(), ", "),
                        fmt::join(mems.out(), ", "), remedy));
    }

    /// For the ports that are on no switch yet.
    void add_switches(const Entry& fabric) {
        const auto lacks_switch = [this](const auto& input) {
            return switch_of(inputs_, input.first) == nullptr;
        };
        if (std::ranges::none_of(needs_.inputs, lacks_switch)) return;

        std::string lines;
        std::size_t number = 0;
        for (const Star& star : stars_of(plan_, node_, needs_)) {
            if (switch_of(inputs_, *star.inputs.begin()) != nullptr) continue;
            number = unused_number(number + 1, "SW");
            lines += switch_entry(star, inputs_.numbers, outputs_.numbers, number);
            changes_.push_back(fmt::format("added switch SW{}: give it its lines", number));
        }
        edits_.add_lines_within(fabric, lines);
    }

    void fit_size(const FabricSide& side, const Entry& fabric) {
        const std::uint32_t needed = side.taken.empty() ? 0 : *side.taken.rbegin();
        if (needed <= side.size) return;
        const std::vector<Entry> sizes = within(fabric, side.name);
        if (!grows_ || sizes.empty()) {
            throw model::InputError(
                fmt::format("the fabric has {} {}, and this plan needs {}: the node file is left as it was",
                            side.size, side.name, needed));
        }
        edits_.replace(sizes.front().inner_begin, sizes.front().inner_end, std::to_string(needed));
        changes_.push_back(
            fmt::format("raised the fabric's {} from {} to {}: the size must be the fabric's own", side.name,
                        side.size, needed));
    }

    Unmarked source_;
    file::NodeFile content_;
    const model::Network& plan_;
    NodeId node_;
    Needs needs_;
    Edits edits_;
    bool grows_ = may_grow();
    FabricSide inputs_{"inputs"};
    FabricSide outputs_{"outputs"};
    std::vector<std::string> changes_;
};

}  // namespace

Updated update(const std::string& text, const std::string& file_name, const model::Network& plan) {
    Updated updated = Updater(text, file_name, plan).run();
    if (updated.changes.empty()) return {text};
    if (text.find("\r\n") == std::string::npos) return updated;

    std::string with_returns;
    for (const char letter : updated.text) with_returns += letter == '\n' ? "\r\n" : std::string(1, letter);
    return {with_returns, updated.changes};
}

}  // namespace relight::node_file
