#include "tools/planner/analysis/verdicts.h"

#include <fmt/format.h>

#include <algorithm>
#include <memory>
#include <set>

#include "agent/core/plan_index.h"
#include "model/network_file.h"
#include "model/text.h"
#include "timing/detection.h"
#include "tools/planner/analysis/outcome.h"
#include "tools/planner/analysis/reach.h"
#include "tools/planner/routes/diversity.h"

namespace relight::planner {
namespace {

using model::Lightpath;
using model::Verdict;

constexpr std::size_t most_risks_named = 3;
constexpr std::size_t least_verdicts_for_a_thread = 64;

using Contested = Table<LightpathId, std::vector<RiskId>>;

Contested contested_failures(const model::Network& plan) {
    // The index is gone before the plan is, so it need not own a copy.
    const std::shared_ptr<const model::Network> borrowed(std::shared_ptr<void>(), &plan);
    return agent::PlanIndex(borrowed).contested_failures();
}

struct Loss {
    RiskId risk;
    LightpathId rival;
};

std::string percent(double fraction) {
    return fmt::format("{:.4g} %", 100 * fraction);
}

std::string name_risks(const Context& context, const Lightpath& lightpath, const std::vector<RiskId>& risks) {
    std::string text;
    for (std::size_t index = 0; index < std::min(risks.size(), most_risks_named); ++index) {
        const model::Risk& risk = context.hazards[risks[index]];
        text += (index > 0 ? ", " : "") + model::describe(context.network, risk);
        if (is_unavoidable(context, lightpath, risks[index], context.graph.by_km()))
            text += risk.kind == model::Risk::Kind::link ? " (a bridge)" : " (every route passes it)";
    }
    if (risks.size() > most_risks_named) text += fmt::format(" and {} more", risks.size() - most_risks_named);
    return text;
}

/// For each lightpath, a failure that it must survive in which another takes its spare.
class Losses {
public:
    /// Only a failure under which its spare is contested can cost a lightpath that spare.
    Losses(const Context& context, const Contested& contested)
        : context_(context), losses_(context.network.lightpaths.size()) {
        std::set<RiskId> failures;
        for (const LightpathId id : contested.ids()) {
            for (const RiskId risk : contested[id]) {
                if (must_survive(id, risk)) failures.insert(risk);
            }
        }
        if (failures.empty()) return;

        Outcomes outcomes(context.network);
        for (const RiskId risk : failures) {
            try_failure(outcomes, risk, Knowledge::complete);
            if (context.hazards[risk].links.size() > 1)
                try_failure(outcomes, risk, Knowledge::working_routes_only);
        }
    }

    const std::optional<Loss>& of(LightpathId id) const { return losses_[id]; }

private:
    void try_failure(Outcomes& outcomes, RiskId risk, Knowledge knowledge) {
        const std::vector<LinkId>& links = context_.hazards[risk].links;
        const std::vector<Affected>& outcome = outcomes.after(links, knowledge);
        note(risk, knowledge, outcome);

        // One link's reports are the same for all that it hits.
        if (links.size() == 1) return;
        for (const LightpathId winner : winners_of(outcome)) {
            if (must_survive(winner, risk)) note(risk, knowledge, outcomes.after(links, knowledge, winner));
        }
    }

    bool must_survive(LightpathId id, RiskId risk) const {
        return model::must_survive(context_.network, context_.network.lightpaths[id], context_.hazards[risk]);
    }

    /// A member of a group is outranked by several at once.
    std::set<LightpathId> winners_of(const std::vector<Affected>& outcome) const {
        const auto in_group = [this](const Affected& affected) {
            return context_.network.lightpaths[affected.lightpath].scheme == model::Scheme::m_for_n;
        };
        std::set<LightpathId> winners;
        bool group_contested = false;
        for (const Affected& affected : outcome) {
            if (affected.fate != Fate::outranked) continue;
            winners.insert(affected.rival.value_or(affected.lightpath));
            group_contested = group_contested || in_group(affected);
        }
        for (const Affected& affected : outcome) {
            if (group_contested && in_group(affected)) winners.insert(affected.lightpath);
        }
        return winners;
    }

    void note(RiskId risk, Knowledge knowledge, const std::vector<Affected>& outcome) {
        for (const Affected& affected : outcome) {
            const LightpathId id = affected.lightpath;
            const bool by_itself_for_now = affected.rival == id && knowledge != Knowledge::complete;
            if (affected.fate != Fate::outranked || losses_[id] || by_itself_for_now ||
                !must_survive(id, risk))
                continue;
            if (std::ranges::count(context_.hazards.fatal(context_.network.lightpaths[id]), risk) == 0)
                losses_[id] = Loss{risk, affected.rival.value_or(id)};
        }
    }

    const Context& context_;
    Table<LightpathId, std::optional<Loss>> losses_;
};

std::string lateness(const model::Network& plan, const Hazards& hazards,
                     const timing::Trecs::Recovery& recovery) {
    const std::string failure = model::describe(plan, hazards[recovery.failure]);
    const std::string node = model::quote(plan.nodes[recovery.slowest].name);
    if (recovery.settled >= timing::unreachable)
        return fmt::format(
            "node {} never hears that {} has failed{}", node, failure,
            plan.timing.interlock && !plan.melgs.empty() ? ", or from an end of a MELG that it needs" : "");

    const std::string limit = plan.timing.trec ? "a Trec of " + format_duration(*plan.timing.trec)
                                               : "the bound of " + format_duration(plan.timing.bound);
    return fmt::format("word of {} takes too long for {}: node {} settles after {}", failure, limit, node,
                       format_duration(recovery.settled));
}

std::string assurance(const model::Network& plan, const Lightpath& lightpath,
                      const timing::Trecs::Recovery& recovery) {
    const bool nodes = protect_of(plan, lightpath) == model::Protect::node;
    const bool local =
        section_of(lightpath.working, lightpath.protection.front()) != whole(lightpath.working);
    return fmt::format("survives any one {}{}; settles within {}",
                       nodes ? "link, SRLG or transit node" : "link or SRLG", local ? " by local repair" : "",
                       format_duration(recovery.settled));
}

void judge_unprotected(std::string reason, Lightpath& lightpath) {
    lightpath.verdict = Verdict::unprotected;
    lightpath.reason = std::move(reason);
}

void judge_protected(const Context& context, const timing::Trecs::Recovery& recovery,
                     const std::optional<Loss>& loss, Lightpath& lightpath) {
    const model::Network& plan = context.network;
    const Overlap overlap = context.hazards.overlap(lightpath);

    std::vector<std::string> faults;
    if (!overlap.risks.empty()) {
        faults.push_back(fmt::format("does not survive {}; joint failure probability {}, disjointness {}",
                                     name_risks(context, lightpath, overlap.risks),
                                     percent(overlap.joint_probability), percent(overlap.disjointness)));
        if (std::string reach = lack_of_reach(context, lightpath); !reach.empty()) {
            const std::size_t threats =
                context.hazards.threats(lightpath, lightpath.working, whole(lightpath.working)).size();
            if (overlap.risks.size() == threats) return judge_unprotected(std::move(reach), lightpath);
            faults.push_back(std::move(reach));
        }
    }
    if (loss) {
        faults.push_back(fmt::format("can lose its spare to {} when {} fails",
                                     model::quote(plan.lightpaths[loss->rival].name),
                                     model::describe(plan, context.hazards[loss->risk])));
    }
    const bool never_switches = plan.timing.interlock && recovery.settled >= timing::unreachable;
    lightpath.verdict = !faults.empty() || never_switches ? Verdict::partial
                        : recovery.in_time                ? Verdict::fully_protected
                                                          : Verdict::late;
    if (!recovery.in_time) faults.push_back(lateness(plan, context.hazards, recovery));
    lightpath.reason =
        faults.empty() ? assurance(plan, lightpath, recovery) : fmt::format("{}", fmt::join(faults, "; "));
    if (const Duration detection = plan.detection(lightpath.working); detection > 0us) {
        lightpath.reason +=
            fmt::format("; detection takes {} before that, or {} on a link with no monitor of its own",
                        format_duration(detection),
                        format_duration(timing::detection_by_channels(plan, lightpath.working)));
    }
}

std::string usual_reason(const Lightpath& lightpath) {
    if (lightpath.scheme == model::Scheme::extra_traffic)
        return "extra traffic, which gives way to protection";
    return lightpath.scheme == model::Scheme::none ? "no protection was asked for"
                                                   : "it has no protection route";
}

void judge(const Context& context, const timing::Trecs::Recovery& recovery, const std::optional<Loss>& loss,
           Lightpath& lightpath) {
    if (!lightpath.working.empty() && !model::reaches(context.network, lightpath, lightpath.working)) {
        judge_unprotected(lack_of_reach(context, lightpath), lightpath);
    } else if (lightpath.protection.empty()) {
        judge_unprotected(lightpath.reason.empty() ? usual_reason(lightpath) : lightpath.reason, lightpath);
    } else {
        judge_protected(context, recovery, loss, lightpath);
    }
}

}  // namespace

Recoveries judge_and_seal(const Context& context, model::Network& plan) {
    model::count_channels(plan);
    const Contested contested = contested_failures(plan);
    const Losses losses(context, contested);
    const timing::ExtraTraffic extra(plan);
    const timing::Trecs trecs(context.delays, extra);

    Recoveries recoveries(plan.lightpaths.size());
    context.workers.for_each(plan.lightpaths.size(), least_verdicts_for_a_thread, [&](std::size_t index) {
        const LightpathId id(index);
        recoveries[id] = trecs.worst_recovery(plan.lightpaths[id], contested[id]);
        judge(context, recoveries[id], losses.of(id), plan.lightpaths[id]);
    });
    model::seal(plan);
    return recoveries;
}

Recoveries worst_recoveries(const model::Network& plan, const timing::Delays& delays) {
    const timing::ExtraTraffic extra(plan);
    const timing::Trecs trecs(delays, extra);
    const Contested contested = contested_failures(plan);

    Recoveries recoveries(plan.lightpaths.size());
    Workers().for_each(recoveries.size(), least_verdicts_for_a_thread, [&](std::size_t index) {
        const LightpathId id(index);
        recoveries[id] = trecs.worst_recovery(plan.lightpaths[id], contested[id]);
    });
    return recoveries;
}

std::string lack_of_diversity(const Context& context, const Lightpath& lightpath) {
    const model::Route& working = lightpath.working;
    const model::Route other = protection_for(context, lightpath, working, context.graph.by_km());
    if (other.links != working.links) return {};
    return "no other route avoids " +
           name_risks(context, lightpath, context.hazards.threats(lightpath, working, whole(working)));
}

std::string excess_of_risk(const Context& context, const Lightpath& lightpath) {
    const Overlap overlap = context.hazards.overlap(lightpath);
    const model::Thresholds limits = context.hazards.thresholds(lightpath);
    const std::string excess =
        overlap.joint_probability > limits.max_joint_probability.value_or(1)
            ? fmt::format("a joint failure probability of {}, above the {} allowed",
                          percent(overlap.joint_probability),
                          percent(limits.max_joint_probability.value_or(1)))
            : fmt::format("a disjointness of {}, below the {} asked for", percent(overlap.disjointness),
                          percent(limits.min_disjointness.value_or(0)));
    return fmt::format("the least risky protection shares {}: {}",
                       name_risks(context, lightpath, overlap.risks), excess);
}

}  // namespace relight::planner
