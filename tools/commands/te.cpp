#include <arpa/inet.h>
#include <fmt/format.h>

#include <charconv>
#include <filesystem>
#include <iostream>
#include <memory>

#include "model/network_file.h"
#include "model/text.h"
#include "model/text_file.h"
#include "tools/commands/commands.h"
#include "tools/format/json_writer.h"
#include "tools/import/sense.h"
#include "tools/ospf/advertiser.h"
#include "tools/ospf/capture.h"
#include "tools/ospf/ospfd.h"
#include "tools/ospf/report.h"
#include "tools/planner/planner.h"

namespace relight::commands {
namespace {

using model::InputError;

/// Only one of the subcommands runs, so they can share it.
struct TeOptions {
    std::optional<std::uint64_t> opaque_type;
    std::vector<std::string> sub_tlvs;
    std::string ospfd = "127.0.0.1";

    std::string config;
    std::string area = "0";
    std::string srlg_form = "typed";
    std::optional<double> gbit_s;
    NetOptions net;

    std::optional<std::string> pcap;
    std::optional<double> default_km;
    std::optional<std::string> output;
    std::string from;
    std::string to;
    std::optional<std::uint64_t> priority;
    std::string protect = "node";
    bool json = false;
};

void print_warning(const std::string& text) {
    std::cerr << "warning: " << text << '\n';
}

ospf::Dialect dialect_of(const TeOptions& options) {
    const std::uint64_t type = options.opaque_type.value_or(ospf::default_opaque_type);
    if (type < 1 || type > UINT8_MAX) throw InputError("--opaque-type must be from 1 to 255");
    return {static_cast<std::uint8_t>(type), ospf::parse_open_types(options.sub_tlvs)};
}

model::Address address_of(const TeOptions& options) {
    const std::optional<model::Address> address = model::Address::parse(options.ospfd, ospf::ospfd_port);
    if (address && !address->is_ipv6() && !address->is_wildcard()) return *address;
    throw InputError(fmt::format("--ospfd is {}, and must be an IPv4 address, with or without a port",
                                 model::quote(options.ospfd)));
}

std::uint32_t area_of(const std::string& text) {
    in_addr quad{};
    if (inet_pton(AF_INET, text.c_str(), &quad) == 1) return ntohl(quad.s_addr);

    std::uint32_t number = 0;
    const auto [rest, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    if (error == std::errc() && rest == text.data() + text.size()) return number;
    throw InputError(fmt::format("--area is {}, and must be a number or a dotted quad", model::quote(text)));
}

ospf::AdvertSettings settings_of(const TeOptions& options) {
    ospf::AdvertSettings settings{dialect_of(options), area_of(options.area), options.srlg_form == "plain"};
    if (options.gbit_s) {
        if (*options.gbit_s < 0.001 || *options.gbit_s > 1e6)
            throw InputError("--gbit-s must be from 0.001 to 1000000");
        settings.channel_bandwidth = static_cast<float>(*options.gbit_s * 1e9 / 8);
    }
    return settings;
}

ospf::Heard listen_to(const TeOptions& options) {
    if (options.default_km && (*options.default_km < 0 || *options.default_km > model::longest_span_km))
        throw InputError(fmt::format("--default-km must be from 0 to {}", model::longest_span_km));

    ospf::Hearing hearing{dialect_of(options), options.default_km, {}, print_warning};
    if (options.pcap) {
        hearing.source = model::printable(*options.pcap);
        return ospf::hear(ospf::read_captured_lsas(*options.pcap, print_warning), hearing);
    }

    const model::Address address = address_of(options);
    hearing.source = "ospfd at " + model::to_string(address);
    return ospf::hear(ospf::Ospfd(address).lsas(ospf::Ospfd::Origin::any), hearing);
}

ExitStatus run_import(const TeOptions& options) {
    std::error_code absent;
    if (options.pcap && options.output && std::filesystem::equivalent(*options.pcap, *options.output, absent))
        throw InputError(
            fmt::format("{} is the capture: write to another file", model::quote(*options.output)));

    const ospf::Heard heard = listen_to(options);
    const auto as_it_is = [](const std::string& warning) { std::cerr << warning << '\n'; };
    import::check_sense(heard.network, {.name = options.pcap.value_or("ospfd"), .on_warning = as_it_is});
    if (options.output) model::replace_file(*options.output, ospf::network_file_text(heard));

    if (options.json) {
        ospf::write_json(std::cout, heard);
    } else if (options.output) {
        std::cout << fmt::format("Wrote {}: {}, {}\n", model::printable(*options.output),
                                 model::counted(heard.network.nodes.size(), "node"),
                                 model::counted(heard.links.size(), "link"));
        for (const std::string& line : ospf::troubles(heard)) std::cout << "  " << line << '\n';
    } else {
        std::cout << ospf::network_file_text(heard);
    }
    return ExitStatus::done;
}

/// By its name, or else by its router id.
NodeId end_named(const model::Network& network, const std::string& name) {
    std::optional<NodeId> found;
    for (const NodeId id : network.nodes.ids()) {
        const model::Node& node = network.nodes[id];
        if (node.name == name || (!found && model::to_string(node.router_id) == name)) found = id;
    }
    const NodeId end = found ? *found : network.node_named(name);
    if (network.nodes[end].junction)
        throw InputError(fmt::format("node {} is a junction, and ends no traffic", model::quote(name)));
    return end;
}

ExitStatus run_route(const TeOptions& options) {
    if (options.priority >= ospf::priorities) throw InputError("--priority must be from 0 to 7");

    ospf::Heard heard = listen_to(options);
    heard.network.planning.protect = options.protect == "link" ? model::Protect::link : model::Protect::node;
    ospf::RouteRequest request{end_named(heard.network, options.from), end_named(heard.network, options.to)};
    request.priority = options.priority.value_or(request.priority);
    if (request.from == request.to) throw InputError("a route needs two different nodes");

    const ospf::Routes routes = ospf::find_routes(heard, request);
    if (options.json) {
        ospf::write_json(std::cout, heard, request, routes);
    } else {
        std::cout << ospf::routes_text(heard, request, routes);
        if (!routes.working.empty()) {
            std::cout
                << "Reach and wavelength are not checked: the advertisements have no GSNR, and do not say "
                   "which channels are free.\n";
        }
    }
    return ExitStatus::done;
}

ExitStatus run_export(const TeOptions& options) {
    const ospf::AdvertSettings settings = settings_of(options);
    import::refuse_to_overwrite_input(options.net, *options.output);
    const model::Network plan = planner::plan_for(options.net);

    const std::vector<ospf::Lsa> lsas = ospf::Adverts(plan, settings).lsas_at_rest(print_warning);
    model::replace_file(*options.output, ospf::capture_of(lsas));

    if (options.net.json) {
        format::JsonWriter(std::cout).begin_object().field("lsas", lsas.size()).end();
    } else {
        std::cout << fmt::format("Wrote {}: {}\n", model::printable(*options.output),
                                 model::counted(lsas.size(), "LSA"));
    }
    return ExitStatus::done;
}

void add_dialect_options(const Command& command, TeOptions& options) {
    command.option("--opaque-type", "N", options.opaque_type, "Of the LSAs (default 250; routers use 1)");
    command.option("--sub-tlv", "NAME=TYPE", options.sub_tlvs,
                   "Another type for typed-srlgs, melg, restoration-summary, sharable-bandwidth, path-number "
                   "or details (32768 to 32773)");
}

Option add_ospfd_option(const Command& command, TeOptions& options) {
    return command.option("--ospfd", "ADDRESS", options.ospfd,
                          "Where its API listens (default 127.0.0.1:2607)");
}

void add_writing_options(const Command& command, TeOptions& options) {
    command.option("--area", "AREA", options.area, "The OSPF area (default 0)");
    command.option("--srlg-form", "FORM", options.srlg_form, "typed (the default), or plain as in RFC 4203")
        .one_of({"typed", "plain"});
    command.option("--gbit-s", "N", options.gbit_s, "The bandwidth of a channel (default 100)");
    add_dialect_options(command, options);
}

void add_reading_options(const Command& command, TeOptions& options) {
    command.option("--pcap", "FILE", options.pcap, "Read a capture, and not an ospfd")
        .excludes(add_ospfd_option(command, options));
    command.option("--default-km", "N", options.default_km, "For a link that tells neither length nor delay");
    command.flag("--json", options.json, "Print one JSON object");
    add_dialect_options(command, options);
}

void add_advertise(const Command& te, const std::shared_ptr<TeOptions>& options) {
    const Command command = te.subcommand(
        "advertise", "Run beside an agent, and keep an LSA for each of its links current in ospfd",
        "relight te advertise --config /etc/relight/node.txtpb");
    command.option("-c,--config", "FILE", options->config, "The agent's node file").required();
    add_ospfd_option(command, *options);
    add_writing_options(command, *options);
    command.runs([options]() -> ExitStatus {
        ospf::advertise(options->config, address_of(*options), settings_of(*options));
    });
}

void add_import(const Command& te, const std::shared_ptr<TeOptions>& options) {
    const Command command =
        te.subcommand("import", "Make a network file of what an ospfd or a capture has heard",
                      "relight te import -o network.txtpb");
    command.option("-o,--output", "FILE", options->output, "Write the network file here, not to the screen");
    add_reading_options(command, *options);
    command.runs([options] { return run_import(*options); });
}

void add_route(const Command& te, const std::shared_ptr<TeOptions>& options) {
    const Command command =
        te.subcommand("route", "Find a working route and a shared protection route from the advertisements",
                      "relight te route Paris Lyon");
    command.option("A", "", options->from, "A node's name or router id").required();
    command.option("B", "", options->to, "Another").required();
    command
        .option("--protect", "WHAT", options->protect,
                "link: any link or SRLG; node (the default): a transit node too")
        .one_of({"link", "node"});
    command.option("--priority", "N", options->priority, "Whose bandwidth counts, from 0 to 7 (default 7)");
    add_reading_options(command, *options);
    command.runs([options] { return run_route(*options); });
}

void add_export(const Command& te, const std::shared_ptr<TeOptions>& options) {
    const Command command = te.subcommand("export", "Write what every node would advertise to a capture",
                                          "relight te export examples/backbone.txtpb -o backbone.pcap");
    add_net_options(command, options->net);
    command.option("-o,--output", "FILE", options->output, "The capture").required();
    add_writing_options(command, *options);
    command.runs([options] { return run_export(*options); });
}

}  // namespace

void add_te_command(const Command& relight) {
    const Command te = relight.subcommand("te", "Advertise risk and sharing through OSPF, and read them back",
                                          "relight te route Paris Lyon");
    const auto options = std::make_shared<TeOptions>();
    add_advertise(te, options);
    add_import(te, options);
    add_route(te, options);
    add_export(te, options);
    te.runs([]() -> ExitStatus {
        throw InputError("relight te needs one of advertise, import, route and export; see --help");
    });
}

}  // namespace relight::commands
