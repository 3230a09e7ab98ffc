#include "tools/planner/analysis/sweep.h"

#include <fmt/format.h>

#include <algorithm>

#include "model/text.h"
#include "tools/planner/routes/hazards.h"

namespace relight::planner {
namespace {

class Sweeper {
public:
    Sweeper(const model::Network& plan, const Failed& already, std::size_t top)
        : plan_(plan), already_(already), top_(top), risks_(plan), outcomes_(plan) {
        const Hazards hazards(plan, risks_);
        for (const RiskId risk : risks_.all().ids()) {
            if (hazards.is_planned(risk) && !risks_[risk].links.empty()) planned_.push_back(risk);
        }
    }

    Sweep run(Depth depth, const format::Progress& progress) {
        const std::size_t count = planned_.size();
        const std::size_t cases = depth == Depth::singles ? count : count * (count - 1) / 2;
        if (cases > most_cases) {
            throw model::InputError(fmt::format(
                "{} double failures are above the limit of {}: name one failure, and add --singles", cases,
                most_cases));
        }

        for (std::size_t one = 0; one < count; ++one) {
            progress("trying failures", result_.cases, cases);
            if (depth == Depth::singles) try_case({planned_[one]});
            for (std::size_t other = one + 1; depth == Depth::doubles && other < count; ++other)
                try_case({planned_[one], planned_[other]});
        }
        keep_worst();
        return std::move(result_);
    }

private:
    void try_case(std::vector<RiskId> failures) {
        Failed failed = already_;
        for (const RiskId risk : failures) failed.add(risks_[risk]);
        const Damage damage = damage_of(plan_, outcomes_.after(failed.links), failed);

        ++result_.cases;
        if (damage.dark > 0) ++result_.cases_with_dark;
        result_.total.hit += damage.hit;
        result_.total.dark += damage.dark;
        result_.total.preempted += damage.preempted;
        result_.worst.push_back({std::move(failures), damage});
        if (result_.worst.size() / 2 > top_) keep_worst();
    }

    void keep_worst() {
        std::ranges::stable_sort(result_.worst, is_worse, &Sweep::Case::damage);
        result_.worst.resize(std::min(top_, result_.worst.size()));
    }

    const model::Network& plan_;
    const Failed& already_;
    std::size_t top_;
    model::Risks risks_;
    Outcomes outcomes_;
    std::vector<RiskId> planned_;
    Sweep result_;
};

}  // namespace

Sweep sweep(const model::Network& plan, const Failed& already, Depth depth, std::size_t top,
            const format::Progress& progress) {
    return Sweeper(plan, already, top).run(depth, progress);
}

}  // namespace relight::planner
