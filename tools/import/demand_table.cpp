#include <fmt/format.h>

#include <map>
#include <set>

#include "model/network_file.h"
#include "model/text.h"
#include "tools/import/headings.h"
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
    DemandTableReader(const Source& source, const model::Network& network)
        : source_(source),
          network_(network),
          nodes_(network.nodes),
          table_(source, {first_end, second_end}, "a table of demands needs a header row, such as: from,to") {
    }

    Lightpaths read() {
        const std::vector<std::optional<double>> volumes = table_.numbers(
            table_.take_column({"volume", "value", "demandvalue", "traffic", "gbps", "gbits"}));
        table_.warn_of_columns_left();

        for (std::size_t index = 0; index < table_.rows().size(); ++index) {
            if (volumes[index].value_or(1) > 0) read_row(table_.rows()[index]);
        }
        if (ways_back_ > 0) {
            source_.warn(
                0, fmt::format("{} taken for the way back of an earlier one, as a lightpath is two-way; "
                               "give a row a name to keep it apart",
                               model::counted(ways_back_, "row")));
        }
        return std::move(lightpaths_);
    }

private:
    NodeId node_in(const Row& row, Column column) const {
        const std::string& typed = table_.text(row, column);
        const std::optional<std::size_t> found = nodes_.find(typed);
        if (!found) table_.fail(row, column, nodes_.complaint(typed, "a node"));
        if (network_.nodes[NodeId(*found)].junction)
            table_.fail(row, column, "is a junction, and ends no traffic");
        return NodeId(*found);
    }

    model::Lightpath lightpath_in(const Row& row) const {
        model::Lightpath lightpath{.name = table_.text(row, name_),
                                   .from = node_in(row, from_),
                                   .to = node_in(row, to_),
                                   .one_way = table_.says_yes(row, one_way_)};
        if (lightpath.from == lightpath.to) table_.fail(row, to_, "is also where the demand starts");
        lightpath.priority = table_.whole_number(row, priority_, 255).value_or(lightpath.priority);

        const std::optional<Scheme> scheme = scheme_named(table_.text(row, scheme_));
        if (!scheme) table_.fail(row, scheme_, "is none of shared, 1+1, 1:1, 1:N, none and extra");
        lightpath.scheme = *scheme;
        return lightpath;
    }

    /// A traffic matrix has a row for each direction.
    bool is_way_back(const model::Lightpath& lightpath, unsigned count) {
        if (!lightpath.name.empty() || lightpath.one_way) return false;

        const auto there =
            unanswered_.find({lightpath.to, lightpath.from, lightpath.scheme, lightpath.priority, count});
        if (there == unanswered_.end()) {
            unanswered_.insert({lightpath.from, lightpath.to, lightpath.scheme, lightpath.priority, count});
            return false;
        }
        unanswered_.erase(there);
        ++ways_back_;
        return true;
    }

    void read_row(const Row& row) {
        model::Lightpath lightpath = lightpath_in(row);
        const unsigned count = table_.whole_number(row, count_, model::most_channels).value_or(1);
        if (is_way_back(lightpath, count)) return;
        if (lightpaths_.size() + count > std::size_t{model::most_lightpaths}) {
            source_.fail(row.line,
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

        auto operator<=>(const Service&) const = default;
    };

    const Source& source_;
    const model::Network& network_;
    TypedNames nodes_;
    CsvTable table_;
    Column from_ = table_.take_column(first_end);
    Column to_ = table_.take_column(second_end);
    Column name_ = table_.take_column({"name", "lightpath", "service", "circuit", "id"});
    Column count_ = table_.take_column({"count", "lightpaths", "wavelengths", "channels", "quantity"});
    Column priority_ = table_.take_column({"priority"});
    Column scheme_ = table_.take_column({"scheme", "protection"});
    Column one_way_ = table_.take_column({"oneway"});

    std::multiset<Service> unanswered_;
    std::size_t ways_back_ = 0;
    std::set<std::string> given_names_;
    UniqueNames unique_;
    Lightpaths lightpaths_;
};

}  // namespace

Lightpaths read_demand_table(const Source& source, const model::Network& network) {
    return DemandTableReader(source, network).read();
}

}  // namespace relight::import
