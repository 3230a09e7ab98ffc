#include <fmt/format.h>

#include <map>
#include <set>

#include "model/network_file.h"
#include "model/text.h"
#include "tools/import/tables.h"
#include "tools/import/typed_names.h"
#include "tools/import/unique_names.h"

namespace relight::import {
namespace {

using model::Scheme;

std::optional<Scheme> scheme_named(std::string_view cell) {
    // `simplified` would make the first two alike. A spreadsheet may have taken 1:1 for a time of day.
    if (cell == "1+1") return Scheme::one_plus_one;
    if (cell == "1:1" || cell == "1:01" || cell == "01:01") return Scheme::one_for_one;
    if (cell.empty()) return Scheme::shared_mesh;

    static const std::map<std::string, Scheme> schemes{{"shared", Scheme::shared_mesh},
                                                       {"sharedmesh", Scheme::shared_mesh},
                                                       {"oneplusone", Scheme::one_plus_one},
                                                       {"oneforone", Scheme::one_for_one},
                                                       {"1n", Scheme::m_for_n},
                                                       {"none", Scheme::none},
                                                       {"unprotected", Scheme::none},
                                                       {"extra", Scheme::extra_traffic},
                                                       {"extratraffic", Scheme::extra_traffic}};
    const auto found = schemes.find(simplified(cell));
    return found == schemes.end() ? std::nullopt : std::optional(found->second);
}

class DemandTableReader {
public:
    DemandTableReader(Records table, const Imported& imported, const Guesses& guesses)
        : network_(imported.network),
          aliases_(imported.aliases),
          guesses_(guesses),
          nodes_(network_.nodes),
          table_(std::move(table)) {}

    Lightpaths read() {
        const auto volumes = table_.quantities(table_.take(field::volume), Thousands::never);
        table_.account_for_the_rest();

        std::vector<std::size_t> idle_lines;
        for (std::size_t row = 0; row < table_.size(); ++row) {
            if ((volumes[row] && volumes[row]->number <= 0) ||
                table_.whole_number(row, count_, model::most_channels) == 0U) {
                idle_lines.push_back(table_.line(row));
            } else {
                read_row(row);
            }
        }

        if (!idle_lines.empty()) {
            source_.warn(idle_lines.front(),
                         fmt::format("{} passed over, with no traffic ({})",
                                     model::counted(idle_lines.size(), "row"), named_lines(idle_lines)));
        }
        if (!ways_back_.empty()) {
            source_.warn(
                0, fmt::format("{} taken for the way back of an earlier one, as a lightpath is two-way ({}); "
                               "give a row a name to keep it apart, or --no-guess demands",
                               model::counted(ways_back_.size(), "row"), named_lines(ways_back_)));
        }
        return std::move(lightpaths_);
    }

private:
    NodeId node_in(std::size_t row, const Column& column) const {
        const std::string typed = table_.id(row, column);
        const std::optional<NodeId> found = node_called(typed, table_, nodes_, aliases_);
        if (!found && aliases_.amplifiers.contains(typed))
            table_.fail(row, column, "is an amplifier site, and ends no traffic");
        if (!found) table_.fail(row, column, nodes_.complaint(typed, "a node"));
        if (network_.nodes[*found].junction) table_.fail(row, column, "is a junction, and ends no traffic");
        return *found;
    }

    model::Lightpath lightpath_in(std::size_t row) const {
        model::Lightpath lightpath{.name = table_.id(row, name_),
                                   .from = node_in(row, from_),
                                   .to = node_in(row, to_),
                                   .one_way = table_.says_yes(row, one_way_)};
        if (lightpath.from == lightpath.to) table_.fail(row, to_, "is also where the demand starts");
        lightpath.priority = table_.whole_number(row, priority_, 255).value_or(lightpath.priority);

        const std::optional<Scheme> scheme = scheme_named(table_.text(row, scheme_));
        if (!scheme) table_.fail(row, scheme_, "is none of shared, 1+1, 1:1, 1:N, none and extra");
        lightpath.scheme = *scheme;
        lightpath.required_gsnr_db = required_gsnrs_[row];
        return lightpath;
    }

    /// A traffic matrix has a row for each direction.
    bool is_way_back(const model::Lightpath& lightpath, unsigned count) {
        if (!guesses_.demands || !lightpath.name.empty() || lightpath.one_way) return false;

        const auto there =
            unanswered_.find({lightpath.to, lightpath.from, lightpath.scheme, lightpath.priority, count,
                              lightpath.required_gsnr_db.value_or(0)});
        if (there == unanswered_.end()) {
            unanswered_.insert({lightpath.from, lightpath.to, lightpath.scheme, lightpath.priority, count,
                                lightpath.required_gsnr_db.value_or(0)});
            return false;
        }
        unanswered_.erase(there);
        return true;
    }

    void read_row(std::size_t row) {
        model::Lightpath lightpath = lightpath_in(row);
        const unsigned count = table_.whole_number(row, count_, model::most_channels).value_or(1);
        if (is_way_back(lightpath, count)) return ways_back_.push_back(table_.line(row));
        if (lightpaths_.size() + count > std::size_t{model::most_lightpaths}) {
            source_.fail(table_.line(row),
                         fmt::format("more than the limit of {} lightpaths", model::most_lightpaths));
        }
        if (!lightpath.name.empty() && !given_names_.insert(lightpath.name).second) {
            table_.fail(row, name_, "is the name of an earlier row");
        }

        const std::string name = lightpath.name.empty() ? default_name(network_, lightpath) : lightpath.name;
        for (unsigned copy = 0; copy < count; ++copy) {
            lightpath.name = unique_.take(name);
            lightpaths_.add(lightpath);
        }
    }

    struct Service {
        NodeId from;
        NodeId to;
        Scheme scheme;
        unsigned priority;
        unsigned count;
        double required_gsnr_db;

        auto operator<=>(const Service&) const = default;
    };

    const model::Network& network_;
    const Aliases& aliases_;
    const Guesses& guesses_;
    TypedNames nodes_;
    Records table_;
    const Source& source_ = table_.place();
    Column from_ = table_.take(field::first_end);
    Column to_ = table_.take(field::second_end);
    Column name_ = table_.take(field::demand_name);
    Column count_ = table_.take(field::count);
    Column priority_ = table_.take(field::priority);
    Column scheme_ = table_.take(field::scheme);
    Column one_way_ = table_.take(field::one_way);
    std::vector<std::optional<double>> required_gsnrs_ = take_gsnrs(table_, field::required_gsnr);

    std::multiset<Service> unanswered_;
    std::vector<std::size_t> ways_back_;
    std::set<std::string> given_names_;
    UniqueNames unique_;
    Lightpaths lightpaths_;
};

}  // namespace

void add_pair_demands(Records table, Topology& topology) {
    const Column from = table.take(field::first_end);
    const Column to = table.take(field::second_end);
    const std::vector<std::optional<double>> volumes =
        table.numbers(table.take(field::volume), "", Thousands::never);
    table.account_for_the_rest();
    for (std::size_t row = 0; row < table.size(); ++row) {
        topology.demands.push_back(
            {table.id(row, from), table.id(row, to), volumes[row].value_or(1), table.line(row)});
    }
}

Lightpaths read_demand_table(Records table, const Imported& imported, const Guesses& guesses) {
    return DemandTableReader(std::move(table), imported, guesses).read();
}

}  // namespace relight::import
