#include "agent/shell/recall.h"

#include <fmt/format.h>

#include <algorithm>

#include "model/network_file.h"
#include "model/succession.h"
#include "model/text.h"
#include "model/text_file.h"

namespace relight::agent {
namespace {

using SharedPlan = std::shared_ptr<const model::Network>;
using SharedConfig = std::shared_ptr<const model::NodeConfig>;
using RecordKind = lmp::Subject::Kind;

std::string name_of_link(const model::Network& plan, std::uint32_t wire_id) {
    const auto link = std::ranges::find(plan.links, wire_id, &model::Link::wire_id);
    return link == plan.links.end() ? "" : link->name;
}

class Recollection {
public:
    explicit Recollection(const std::string& node_file)
        : node_file_(node_file),
          text_(model::read_text_file(node_file)),
          outline_(model::outline_node_file(node_file, text_)),
          folder_(outline_.state_folder) {}

    Recalled run() {
        read_state();
        read_installed();
        if (const SharedPlan plan = plan_to_resume()) {
            resume(plan);
            resume_staged();
        } else if (const SharedConfig installed = configure_installed()) {
            if (!stage_beside_running(installed)) start_afresh(installed);
        } else {
            resume(kept(state_.running()));
            resume_staged();
        }

        std::error_code unknown;
        if (installed_ && !state_.superseded() &&
            !std::filesystem::exists(folder_.plan_file(*installed_->digest), unknown)) {
            result_.plan_to_keep = std::move(installed_text_);
        }
        return std::move(result_);
    }

private:
    void read_state() {
        try {
            state_ = folder_.read();
        } catch (const model::InputError& error) {
            result_.warnings.push_back(
                fmt::format("nothing is remembered of earlier runs: {}", error.what()));
        }
        if (state_.node() != outline_.name) state_.Clear();
    }

    void read_installed() {
        try {
            installed_text_ = model::read_text_file(outline_.plan);
            installed_ =
                std::make_shared<const model::Network>(model::parse_plan(installed_text_, outline_.plan));
            installed_->node_named(outline_.name);
        } catch (const model::InputError& error) {
            installed_ = nullptr;
            result_.mistakes.push_back(fmt::format("the plan file cannot be used: {}", error.what()));
        }
    }

    SharedPlan kept(const state::Plan& plan) const {
        const Digest digest{plan.digest()};
        if (installed_ && installed_->digest == digest) return installed_;
        return std::make_shared<const model::Network>(model::load_plan(folder_.plan_file(digest)));
    }

    SharedPlan plan_to_resume() {
        if (!state_.has_running()) return nullptr;
        const std::uint64_t installed =
            installed_ ? static_cast<std::uint64_t>(*installed_->digest) : state_.installed();
        if (installed != state_.installed()) {
            if (installed != state_.running().digest() && installed != state_.staged().digest())
                return nullptr;
            // As at a reload, putting the running plan back in the file withdraws the one that came from
            // there.
            if (state_.installed() == state_.staged().digest()) state_.clear_staged();
            state_.set_installed(installed);
            state_.set_superseded(false);
        }

        try {
            return kept(state_.running());
        } catch (const model::InputError& error) {
            result_.warnings.push_back(fmt::format("the plan that ran before is lost: {}", error.what()));
            return nullptr;
        }
    }

    SharedConfig configure(const std::string& text, const SharedPlan& plan) const {
        return std::make_shared<const model::NodeConfig>(model::parse_node_file(node_file_, text, plan));
    }

    /// Null if the files do not fit each other, and kept copies can stand in for them.
    SharedConfig configure_installed() {
        try {
            // With no plan, this says what is wrong with the plan file, and where the node file names it.
            return configure(text_, installed_);
        } catch (const model::InputError& error) {
            std::error_code unknown;
            if (!installed_ || !state_.has_running() ||
                !std::filesystem::exists(folder_.plan_file(Digest{state_.running().digest()}), unknown))
                throw;
            installed_ = nullptr;
            result_.mistakes.push_back(fmt::format("the new plan file cannot be used: {}", error.what()));
            return nullptr;
        }
    }

    /// The node file may have been changed already for the next plan, or not yet for one that was taken back.
    void resume(const SharedPlan& plan) {
        const bool is_for_staged = state_.has_staged() && text_ == state_.staged().node_file();
        try {
            if (!is_for_staged) {
                result_.running = configure(text_, plan);
                return state_.mutable_running()->set_node_file(text_);
            }
        } catch (const model::InputError& error) {
            if (!is_known_text(state_, text_)) {
                result_.mistakes.push_back(fmt::format("the node file does not fit plan {}, which runs: {}",
                                                       model::to_string(*plan->digest), error.what()));
            }
        }
        result_.running = configure(state_.running().node_file(), plan);
    }

    void resume_staged() {
        if (!state_.has_staged()) return;
        try {
            const auto staged = configure(state_.staged().node_file(), kept(state_.staged()));
            model::check_succession(*result_.running, *staged);
            result_.staged = staged;
        } catch (const model::InputError& error) {
            result_.warnings.push_back(fmt::format("the plan that was staged is dropped: {}", error.what()));
            state_.clear_staged();
        }
    }

    /// The others may not have the new plan yet. But the former node file is of no use once the site has been
    /// rewired.
    bool stage_beside_running(const SharedConfig& installed) {
        if (!state_.has_running()) return false;
        try {
            const SharedConfig running = configure(state_.running().node_file(), kept(state_.running()));
            model::check_succession(*running, *installed);
            model::check_wiring_stays(*running, *installed);
            result_.running = running;
        } catch (const model::InputError& error) {
            result_.warnings.push_back(fmt::format("the new plan file takes over at once: {}", error.what()));
            return false;
        }

        result_.staged = installed;
        *state_.mutable_staged() = plan_entry(*installed_->digest, text_);
        state_.mutable_staged()->set_by_restart(true);
        state_.set_installed(state_.staged().digest());
        state_.set_superseded(false);
        result_.warnings.push_back(fmt::format(
            "plan {} of the plan file is staged: it runs once every agent has been restarted with "
            "it, or after `relight activate`",
            model::to_string(*installed_->digest)));
        return true;
    }

    void start_afresh(const SharedConfig& installed) {
        result_.running = installed;
        const model::Network& plan = *result_.running->plan;

        if (state_.has_running()) *state_.mutable_previous() = state_.running();
        *state_.mutable_running() = plan_entry(*plan.digest, text_);
        state_.clear_staged();
        state_.set_node(outline_.name);
        state_.set_installed(state_.running().digest());
        state_.set_superseded(false);

        const auto is_void = [&](const state::Record& record) {
            const auto kind = static_cast<RecordKind>(record.kind());
            return kind == RecordKind::active_plan ||
                   (kind == RecordKind::drain && record.link() != name_of_link(plan, record.id()));
        };
        auto& records = *state_.mutable_records();
        for (const state::Record& record : records) {
            const bool in_force = static_cast<lmp::Condition>(record.condition()) != lmp::Condition::ok;
            if (!in_force || record.link().empty() || !is_void(record)) continue;
            result_.warnings.push_back(
                fmt::format("the drain of {} is dropped: the new plan lacks the link, or gives it another id",
                            model::quote(record.link())));
        }
        records.erase(std::remove_if(records.begin(), records.end(), is_void), records.end());
    }

    const std::string& node_file_;
    std::string text_;
    model::NodeFileOutline outline_;
    StateFolder folder_;
    std::string installed_text_;
    SharedPlan installed_;
    Recalled result_;
    state::State& state_ = result_.state;
};

}  // namespace

Recalled recall(const std::string& node_file) {
    return Recollection(node_file).run();
}

std::vector<lmp::Record> records_in(const state::State& state) {
    std::vector<lmp::Record> records;
    for (const state::Record& kept : state.records()) {
        records.push_back({.origin = RouterId{kept.origin()},
                           .subject = {static_cast<RecordKind>(kept.kind()), kept.id()},
                           .version = {kept.epoch(), kept.sequence()},
                           .clock = kept.clock(),
                           .condition = static_cast<lmp::Condition>(kept.condition()),
                           .argument = kept.argument()});
    }
    return records;
}

void put_records(std::span<const lmp::Record> records, const model::Network& plan, state::State& state) {
    state.clear_records();
    for (const lmp::Record& record : records) {
        state::Record& kept = *state.add_records();
        kept.set_origin(static_cast<std::uint32_t>(record.origin));
        kept.set_kind(static_cast<std::uint32_t>(record.subject.kind));
        kept.set_id(record.subject.id);
        kept.set_epoch(record.version.epoch);
        kept.set_sequence(record.version.sequence);
        kept.set_clock(record.clock);
        kept.set_condition(static_cast<std::uint32_t>(record.condition));
        kept.set_argument(record.argument);
        if (record.subject.kind == RecordKind::drain) kept.set_link(name_of_link(plan, record.subject.id));
    }
}

state::Plan plan_entry(Digest plan, const std::string& node_text) {
    state::Plan entry;
    entry.set_digest(static_cast<std::uint64_t>(plan));
    entry.set_node_file(node_text);
    return entry;
}

bool is_known_text(const state::State& state, const std::string& node_text) {
    return node_text == state.running().node_file() || node_text == state.staged().node_file() ||
           node_text == state.previous().node_file();
}

}  // namespace relight::agent
