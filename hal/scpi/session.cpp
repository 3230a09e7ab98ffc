#include "hal/scpi/session.h"

#include <fmt/format.h>
#include <sys/socket.h>

#include <algorithm>
#include <cstring>

#include "model/text.h"

namespace relight::hal::scpi {
namespace {

constexpr Duration shortest_retry = 10ms;
constexpr Duration longest_retry = 1s;

constexpr std::string_view any_to_any =
    "it is an any-to-any (NxCC) switch, and only switches with fixed inputs and outputs are supported";

std::string quotation(std::string_view text) {
    constexpr std::size_t longest = 80;
    return model::quote(text.substr(0, longest));
}

}  // namespace

Session::Session(Loop loop, model::ScpiFabric settings, model::FabricSize size, Listener& listener)
    : settings_(std::move(settings)),
      size_(size),
      listener_(listener),
      stream_(loop, *this),
      timer_(loop, [this] { on_time(); }) {}

void Session::ask(std::string_view lines) {
    if (awaited_ == 0) timer_.set_in(settings_.timeout);
    awaited_ += std::ranges::count(lines, '\n');
    stream_.send(lines);
}

void Session::note_success() {
    retry_delay_ = {};
    last_loss_.clear();
}

void Session::on_time() {
    if (!stream_.is_open()) return connect();

    // If it is the agent that was held up, the answer is there to be read.
    if (stream_.has_input()) return timer_.set(long_ago);
    on_broken(fmt::format("no answer within {}", format_duration(settings_.timeout)));
}

void Session::connect() {
    const model::Address address = settings_.address.resolved();
    if (address.lacks_interface()) return on_broken("there is no such interface");
    Descriptor socket(::socket(address.family(), SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    if (!socket || (::connect(socket.get(), address.data(), address.size()) != 0 && errno != EINPROGRESS))
        return on_broken(std::strerror(errno));

    stream_.open(std::move(socket));
    stage_ = Stage::identity;
    ask("*idn?\n:oxc:swit:size?\n");
}

void Session::on_line(std::string_view line, Instant arrived) {
    bool makes_sense = awaited_ > 0;
    if (makes_sense) {
        if (--awaited_ == 0) timer_.set(never);
        switch (stage_) {
            case Stage::identity: makes_sense = take_identity(line); break;
            case Stage::size: makes_sense = take_size(line); break;
            case Stage::greeted: makes_sense = listener_.on_reply(line, arrived); break;
        }
    }
    if (!makes_sense) on_broken("unexpected reply " + quotation(line));
}

bool Session::take_identity(std::string_view line) {
    const Identity identity = parse_identity(line);
    if (identity.model.empty()) return false;

    stage_ = Stage::size;
    if (model::lower_case(identity.model).find("xcc") != std::string::npos) {
        on_broken(any_to_any);
    } else if (!settings_.serial.empty() && identity.serial != settings_.serial) {
        on_broken(fmt::format("its serial number is {}, and the node file says {}",
                              quotation(identity.serial), model::quote(settings_.serial)));
    }
    return true;
}

bool Session::take_size(std::string_view line) {
    const std::optional<model::FabricSize> size = parse_size(line);
    if (!size) return false;

    if (size->outputs == 0) {
        on_broken(any_to_any);
    } else if (*size != size_) {
        on_broken(fmt::format("it is {}x{}, and the node file says {}x{}", size->inputs, size->outputs,
                              size_.inputs, size_.outputs));
    } else {
        stage_ = Stage::greeted;
        listener_.on_greeted();
    }
    return true;
}

void Session::on_broken(std::string_view reason) {
    stream_.close();
    awaited_ = 0;
    timer_.set_in(retry_delay_);
    retry_delay_ = std::clamp(2 * retry_delay_, shortest_retry, longest_retry);

    const bool is_news = std::exchange(last_loss_, reason) != reason;
    listener_.on_lost(fmt::format("the switch at {}: {}", to_string(settings_.address), reason), is_news);
}

}  // namespace relight::hal::scpi
