#include "tools/import/headings.h"

#include <algorithm>
#include <map>

#include "model/network_file.h"
#include "model/text.h"
#include "tools/import/words.h"

namespace relight::import {
namespace {

const std::map<std::string_view, double>& length_units() {
    constexpr double mile = 1.609344;
    constexpr double foot = 0.0003048;
    static const std::map<std::string_view, double> units{{"km", 1},
                                                          {"kms", 1},
                                                          {"kilometre", 1},
                                                          {"kilometres", 1},
                                                          {"kilometer", 1},
                                                          {"kilometers", 1},
                                                          {"m", 0.001},
                                                          {"metre", 0.001},
                                                          {"metres", 0.001},
                                                          {"meter", 0.001},
                                                          {"meters", 0.001},
                                                          {"mi", mile},
                                                          {"mile", mile},
                                                          {"miles", mile},
                                                          {"ft", foot},
                                                          {"foot", foot},
                                                          {"feet", foot},
                                                          {"kft", 1000 * foot},
                                                          {"yd", 3 * foot},
                                                          {"yards", 3 * foot},
                                                          {"cm", 1e-5},
                                                          {"centimeters", 1e-5},
                                                          {"centimetres", 1e-5},
                                                          {"nmi", 1.852}};
    return units;
}

/// Takes the longest of `words` off the front.
bool take_word(std::string_view& text, Names words) {
    std::size_t longest = 0;
    for (const std::string_view word : words) {
        if (text.starts_with(word)) longest = std::max(longest, word.size());
    }
    text.remove_prefix(longest);
    return longest > 0;
}

std::optional<double> take_unit(std::string_view& text) {
    // Backwards, "miles" comes before "mi".
    for (auto unit = length_units().rbegin(); unit != length_units().rend(); ++unit) {
        if (take_word(text, {unit->first})) return unit->second;
    }
    return std::nullopt;
}

/// One of `stems`, perhaps as "Duct IDs", "SRLG 2", "srlg_b" or "second SRLG".
bool is_numbered(std::string_view heading, Names stems) {
    if (!take_word(heading, stems)) {
        take_word(heading, {"primary", "secondary", "first", "second", "third", "other", "additional",
                            "shared", "east", "west", "link", "member"});
        if (!take_word(heading, stems)) return false;
    }
    take_word(heading, {"s"});
    heading.remove_prefix(std::min(heading.find_first_not_of("0123456789"), heading.size()));
    take_word(heading, {"id", "ids", "name", "names", "list", "no", "nr", "number", "numbers", "ref", "code",
                        "value", "values", "group", "groups", "east", "west"});
    return heading.empty() || is_all_digits(heading) || is_one_of(heading, {"a", "b", "c", "d"});
}

bool is_groups_heading(std::string_view heading) {
    return is_numbered(heading, {"srlg", "srg", "riskgroup", "risklinkgroup", "duct", "conduit", "trench",
                                 "trenches"}) ||
           is_one_of(heading, {"sharedrisk", "sharedrisks"});
}

bool is_cable_heading(std::string_view heading) {
    return is_numbered(heading, {"cable"});
}

bool is_links_heading(std::string_view heading) {
    return is_numbered(heading, {"link", "edge", "span", "member", "memberlink"});
}

bool is_nodes_heading(std::string_view heading) {
    return is_one_of(heading, {"node", "nodes", "nodeid", "nodeids", "site", "sites"});
}

bool is_length_heading(std::string_view heading) {
    return length_heading(heading).has_value();
}

bool is_unit_heading(std::string_view heading) {
    for (const std::string_view unit : {"unit", "units", "uom", "unitofmeasure", "unitof"}) {
        if (heading == unit) return true;
        if (heading.ends_with(unit) && is_length_heading(heading.substr(0, heading.size() - unit.size())))
            return true;
        if (heading.starts_with(unit) && is_length_heading(heading.substr(unit.size()))) return true;
    }
    return false;
}

bool has_word(std::string_view heading, Names words) {
    return std::ranges::any_of(words_of(heading), [&](const std::string& word) {
        return is_one_of(word, words) ||
               (word.ends_with('s') && is_one_of(word.substr(0, word.size() - 1), words));
    });
}

bool has_part(std::string_view heading, Names parts) {
    const std::string simple = simplified(heading);
    return std::ranges::any_of(parts,
                               [&](std::string_view part) { return simple.find(part) != simple.npos; });
}

}  // namespace

namespace field {

const Field first_end{{"a", "from"},
                      {"source",       "a",          "from",         "src",       "nodea",     "anode",
                       "node1",        "sitea",      "asite",        "aend",      "fromnode",  "sourcenode",
                       "origin",       "start",      "sidea",        "aside",     "enda",      "site1",
                       "fromsite",     "sourcesite", "sourceid",     "startnode", "locationa", "alocation",
                       "aloc",         "endpointa",  "terminationa", "devicea",   "aendsite",  "originnodeid",
                       "ingressnodeid"}};
const Field second_end{{"b", "to"},
                       {"target",
                        "b",
                        "z",
                        "to",
                        "destination",
                        "dst",
                        "dest",
                        "nodeb",
                        "nodez",
                        "bnode",
                        "znode",
                        "node2",
                        "siteb",
                        "sitez",
                        "bsite",
                        "zsite",
                        "bend",
                        "zend",
                        "end",
                        "tonode",
                        "targetnode",
                        "destinationnode",
                        "sideb",
                        "sidez",
                        "bside",
                        "zside",
                        "endb",
                        "endz",
                        "site2",
                        "tosite",
                        "targetsite",
                        "destinationsite",
                        "targetid",
                        "endnode",
                        "locationb",
                        "locationz",
                        "blocation",
                        "zlocation",
                        "zloc",
                        "endpointb",
                        "endpointz",
                        "terminationb",
                        "terminationz",
                        "deviceb",
                        "devicez",
                        "bendsite",
                        "zendsite",
                        "destinationnodeid",
                        "egressnodeid"}};
const Field id{{"id"}, {"id", "nodeid", "siteid"}};

const Field link_name{{"name"}, {"name", "link", "linkname"}};
const Field link_id{{"id"}, {"linkid", "id", "iddata", "circuitid", "spanid"}};
const Field length{{"km", "m", "mi", "ft", "length"},
                   {"km", "lengthkm", "distancekm", "dist", "distance", "length"},
                   is_length_heading};
const Field length_unit{{"unit"}, {}, is_unit_heading};
const Field estimated{{"estimated"}, {"lengthestimated", "kmestimated"}};
const Field channels{{"channels"}, {"channels", "wavelengths"}};
const Field gsnr{{"gsnr_db"},
                 {"gsnrdb", "gsnr", "linkgsnrdb", "linkgsnr", "gsnrdb01nm", "gsnr01nmdb", "gsnr01nm"}};
const Field groups{{"srlg"}, {}, is_groups_heading};
const Field cable{{"cable"}, {}, is_cable_heading};

const Field node_name{{"name"},
                      {"name", "node", "site", "city", "nodename", "sitename", "id", "nodeid", "siteid"}};
const Field node_label{{"name"}, {"name", "label"}};
const Field latitude{{"latitude"}, {"latitude", "lat", "latitudedeg", "latdeg"}};
const Field longitude{{"longitude"}, {"longitude", "lon", "lng", "long", "longitudedeg", "londeg"}};
const Field x{{"x"}, {"x", "xcoord"}};
const Field y{{"y"}, {"y", "ycoord"}};
const Field position{{"pos"}, {"pos"}};
const Field junction{{"junction"}, {"junction", "hyperedge"}};
const Field converts{{"converts"}, {"converts", "conversion"}};
const Field type{{"type"}, {"type", "nodetype", "sitetype", "srlgtype"}};

const Field demand_name{
    {"name"}, {"name", "lightpath", "service", "circuit", "id", "routeid", "serviceid", "circuitid"}};
const Field count{{"count"}, {"count", "lightpaths", "wavelengths", "channels", "quantity"}};
const Field priority{{"priority"}, {"priority"}};
const Field scheme{{"scheme"}, {"scheme", "protection"}};
const Field one_way{{"one-way"}, {"oneway"}};
const Field volume{{"volume"},
                   {"volume", "value", "demandvalue", "traffic", "gbps", "gbits", "offeredtraffic",
                    "offeredtrafficinerlangs"}};
const Field required_gsnr{{"required_gsnr_db"},
                          {"requiredgsnrdb", "requiredgsnr", "gsnrrequireddb", "gsnrrequired", "mingsnrdb",
                           "mingsnr", "minimumgsnrdb", "minimumgsnr"}};

const Field group_name{{"srlg", "name"},
                       {"srlg", "srlgname", "group", "risk", "duct", "name", "srlgid", "id"},
                       is_groups_heading};
const Field group_id{{"id"}, {"srlgid", "id"}};
const Field member_links{{"link"}, {}, is_links_heading};
const Field member_nodes{{"node"}, {}, is_nodes_heading};
const Field within{{"within"}, {"within"}};
const Field probability{{"probability"}, {"probability"}};

}  // namespace field

const TableKind link_table{
    .plural = "links",
    .titles = {"links", "link", "edges", "fibres", "fibers", "spans"},
    .required = {&field::first_end, &field::second_end},
    .optional = {&field::link_name, &field::link_id, &field::length, &field::length_unit, &field::estimated,
                 &field::channels, &field::gsnr, &field::groups, &field::cable},
    .example_header = "a,b,km",
    .most = model::most_links,
    .rows_of_each = 2};

const TableKind node_table{
    .plural = "nodes",
    .titles = {"nodes", "node", "sites", "vertices"},
    .required = {&field::node_name},
    .optional = {&field::id, &field::latitude, &field::longitude, &field::x, &field::y, &field::position,
                 &field::junction, &field::converts, &field::type, &field::groups},
    .example_header = "name,latitude,longitude",
    .most = model::most_nodes};

const TableKind demand_table{
    .plural = "demands",
    .titles = {"demands", "demand", "service", "services", "lightpaths", "traffic"},
    .required = {&field::first_end, &field::second_end},
    .optional = {&field::demand_name, &field::count, &field::priority, &field::scheme, &field::one_way,
                 &field::volume, &field::required_gsnr},
    .example_header = "from,to",
    .most = model::most_lightpaths,
    .rows_of_each = 2};

const TableKind group_table{
    .plural = "srlgs",
    .titles = {"srlgs", "srlg", "srgs", "srg", "ducts", "conduits", "risks", "riskgroups", "sharedrisks",
               "sharedriskgroups", "sharedrisklinkgroups"},
    .required = {&field::group_name},
    .optional = {&field::group_id, &field::member_links, &field::first_end, &field::second_end,
                 &field::member_nodes, &field::within, &field::type, &field::probability},
    .example_header = "srlg,link",
    .most = model::most_srlgs,
    .rows_of_each = 10};

const std::vector<const TableKind*>& table_kinds() {
    static const std::vector<const TableKind*> kinds{&link_table, &node_table, &demand_table, &group_table};
    return kinds;
}

std::optional<std::size_t> Field::rank_of(std::string_view heading) const {
    const auto found = std::ranges::find(headings, heading);
    if (found == headings.end() && (matches == nullptr || heading.empty() || !matches(heading)))
        return std::nullopt;
    return found - headings.begin();
}

std::vector<const Field*> TableKind::fields() const {
    std::vector<const Field*> all = required;
    all.insert(all.end(), optional.begin(), optional.end());
    return all;
}

std::optional<double> km_in(std::string_view unit) {
    const auto found = length_units().find(model::lower_case(unit));
    return found == length_units().end() ? std::nullopt : std::optional(found->second);
}

std::optional<LengthHeading> length_heading(std::string_view heading) {
    // "m" alone could be anything, and "in" at the end could be inches.
    if (heading == "m" || heading.ends_with("in")) return std::nullopt;

    LengthHeading read;
    bool says_length = false;
    while (!heading.empty()) {
        if (take_word(heading, {"length", "lengths", "len", "distance", "dist"})) {
            says_length = true;
        } else if (take_word(heading, {"west", "back", "wayback", "reverse", "return", "za", "ba"})) {
            read.way_back = true;
        } else if (!take_word(heading, {"fibre", "fiber", "route", "cable", "link", "span", "edge", "optical",
                                        "measured", "otdr", "physical", "value", "in", "of", "east",
                                        "forward", "az", "ab"})) {
            if (read.km_in_unit) return std::nullopt;
            read.km_in_unit = take_unit(heading);
            if (!read.km_in_unit) return std::nullopt;
        }
    }
    return says_length || read.km_in_unit ? std::optional(read) : std::nullopt;
}

bool looks_like_risk(std::string_view heading) {
    return has_part(heading, {"srlg", "slrg", "sharedrisk", "riskgroup", "conduit", "trench", "subduct",
                              "rightofway", "fatesharing", "failuredomain", "failuregroup", "risiko"}) ||
           has_word(heading,
                    {"srg",       "srng", "risk",     "duct",    "ducting",      "tunnel",   "bridge",
                     "crossing",  "pipe", "sheath",   "manhole", "corridor",     "hazard",   "fate",
                     "diversity", "melg", "risque",   "riesgo",  "rischio",      "fourreau", "tranchee",
                     "trasse",    "rohr", "leerrohr", "ducto",   "canalizacion", "cavidotto"});
}

bool looks_like_length(std::string_view heading) {
    // A loss, a cost or a speed by the kilometre is no length.
    const std::string lower = model::lower_case(heading);
    if (has_word(heading, {"per", "db", "ps", "wave"}) || lower.find("/km") != lower.npos) return false;
    return has_word(heading, {"length",     "lenght",    "len",        "distance",  "dist",      "km",
                              "kilometre",  "kilometer", "metre",      "meter",     "mile",      "mileage",
                              "feet",       "ft",        "footage",    "longueur",  "lange",     "laenge",
                              "entfernung", "distanz",   "longitud",   "distancia", "lunghezza", "distanza",
                              "lengte",     "afstand",   "comprimento"}) ||
           lower.ends_with("(m)") || lower.ends_with("[m]") || lower.ends_with("_m") ||
           lower.ends_with("(mi)");
}

bool looks_like_unit(std::string_view heading) {
    const std::vector<std::string> words = words_of(heading);
    if (!has_word(heading, {"unit", "uom", "unite", "einheit", "unidad", "unita"})) return false;
    return words.size() == 1 || looks_like_length(heading) || has_word(heading, {"measure", "measurement"});
}

bool looks_like_members(std::string_view heading) {
    return has_word(
        heading, {"link", "edge", "member", "span", "cable", "fibre", "fiber", "circuit", "node", "parent"});
}

}  // namespace relight::import
