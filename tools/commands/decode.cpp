#include <iostream>
#include <memory>

#include "tools/capture/decode.h"
#include "tools/commands/commands.h"

namespace relight::commands {

void add_decode_command(const Command& relight) {
    const auto options = std::make_shared<capture::Options>();
    const Command command = relight.subcommand("decode", "Show the LMP messages in a capture",
                                               "relight decode lab.pcap --no-hellos");

    command.option("FILE", "", options->file, "A pcap or pcapng file, or - for standard input").required();
    command.option("--port", "N", options->port,
                   "Take the datagrams of this UDP port for LMP, and no others");
    command.flag("--no-hellos", options->no_hellos, "Leave out Hello messages");
    const Option verbose = command.flag("-v,--verbose", options->verbose, "Show every field of every object");
    command.flag("--json", options->json, "Print every field as JSON").excludes(verbose);

    command.runs([options] {
        capture::print_capture(*options, std::cout);
        return ExitStatus::done;
    });
}

}  // namespace relight::commands
