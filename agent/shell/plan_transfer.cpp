#include "agent/shell/plan_transfer.h"

#include <fmt/format.h>

#include "agent/shell/control.pb.h"
#include "model/network_file.h"
#include "model/text.h"
#include "model/text_file.h"

namespace relight::agent {

class PlanTransfer::Read final : public Worker::Job {
public:
    /// `running` is null unless it is the plan that is wanted.
    Read(PlanTransfer& transfer, Digest plan, std::shared_ptr<const model::Network> running)
        : transfer_(transfer),
          plan_(plan),
          file_(transfer.memory_.folder().plan_file(plan)),
          running_(std::move(running)) {}

    void work() override {
        try {
            text_ = model::read_file(file_);
        } catch (const model::InputError&) {
            if (!running_) throw;
            text_ = model::to_text(*running_);
        }
    }

    void finish(const std::string& error) override {
        transfer_.outgoing_ = {model::to_string(plan_), std::move(text_), error};
        transfer_.is_reading_ = false;
    }

private:
    PlanTransfer& transfer_;
    Digest plan_;
    std::string file_;
    std::shared_ptr<const model::Network> running_;
    std::string text_;
};

void PlanTransfer::receive(const control::PlanPart& part) {
    if (part.size() > model::largest_file)
        throw model::InputError(fmt::format("a plan may have {} MiB at most", model::largest_file >> 20));
    if (part.offset() == 0) incoming_ = {.digest = part.digest(), .size = part.size()};

    const std::uint64_t end = incoming_.held + part.text().size();
    if (part.digest() != incoming_.digest || part.offset() != incoming_.held || end > incoming_.size)
        throw model::InputError("a part of the plan is out of order: is another rollout under way?");
    if (end != incoming_.size && part.text().size() != part_size)
        throw model::InputError(fmt::format("each part of a plan but the last has {} bytes", part_size));
    if (!part.text().empty()) incoming_.parts.push_back(part.text());
    incoming_.held = end;
}

const std::vector<std::string>& PlanTransfer::received(const std::string& digest) const {
    if (digest != incoming_.digest || incoming_.parts.empty() || incoming_.held != incoming_.size) {
        throw model::InputError(fmt::format(
            "plan {} has not been sent whole: the agent has restarted, or another rollout is under way",
            model::printable(digest)));
    }
    return incoming_.parts;
}

bool PlanTransfer::send(const control::PlanPart& wanted, control::PlanPart& part) {
    const state::State& state = memory_.state();
    std::optional<Digest> plan;
    for (const state::Plan* kept : {&state.running(), &state.staged(), &state.previous()}) {
        if (model::to_string(Digest{kept->digest()}) == wanted.digest()) plan = Digest{kept->digest()};
    }
    if (!plan) throw model::InputError("this agent has no plan " + model::printable(wanted.digest()));

    if (outgoing_.digest != wanted.digest()) {
        const std::shared_ptr<const model::Network>& running = agent_.config().plan;
        if (!std::exchange(is_reading_, true))
            worker_.add(std::make_unique<Read>(*this, *plan, running->digest == plan ? running : nullptr));
        return false;
    }
    if (!outgoing_.error.empty()) throw model::InputError(std::exchange(outgoing_, {}).error);

    const std::size_t offset = std::min<std::uint64_t>(wanted.offset(), outgoing_.text.size());
    part.set_digest(wanted.digest());
    part.set_offset(offset);
    part.set_size(outgoing_.text.size());
    part.set_text(outgoing_.text.substr(offset, part_size));
    if (offset + part_size >= outgoing_.text.size()) std::exchange(outgoing_, {});
    return true;
}

}  // namespace relight::agent
