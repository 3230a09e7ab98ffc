// Adds up the noise along the light's way.

#include <fmt/format.h>

#include <algorithm>

#include "model/optics.h"
#include "tools/verify/checks.h"

namespace relight::verify {

void check_noise(const model::Network& plan, const model::Flow& flow, const model::Selection& selection,
                 std::string_view when, Findings& findings) {
    const model::Lightpath& lightpath = plan.lightpaths[flow.lightpath];
    const std::optional<double> required = model::required_gsnr_db(plan, lightpath);
    if (!required || lightpath.verdict == model::Verdict::unprotected) return;

    model::Noise noise = model::terminal_noise();
    model::Noise worst = 0;
    const auto cross = [&](const model::Route& route, std::size_t first, std::size_t last) {
        for (std::size_t hop = first; hop < last; ++hop) {
            noise += model::noise_of(plan.links[route.links[hop]]);
            worst = std::max(worst, noise);
            if (plan.nodes[route.nodes[hop + 1]].converts) noise = model::terminal_noise();
        }
    };
    std::size_t next = 0;
    for (const std::size_t index : selection) {
        const model::Segment& segment = flow.segments[index];
        cross(flow.working, next, segment.first);
        cross(segment.route, 0, segment.route.links.size());
        next = segment.last;
    }
    cross(flow.working, next, flow.working.links.size());

    if (worst <= model::noise_at(*required)) return;
    findings.add(Check::reach, flow.lightpath,
                 fmt::format("needs a GSNR of {} dB, and has {:.2f} dB {}", *required,
                             model::gsnr_db_of(worst), when));
}

}  // namespace relight::verify
