#include "tools/capture/decode.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <ostream>

#include "lmp/fields.h"
#include "model/text.h"
#include "tools/capture/udp_capture.h"
#include "tools/format/json_writer.h"

namespace relight::capture {
namespace {

using lmp::Field;
using lmp::Message;
using lmp::Object;

bool is_lmp(const Options& options, const Datagram& datagram, const Message& message) {
    const std::uint64_t port = options.port.value_or(lmp::udp_port);
    if (datagram.source.port == port || datagram.destination.port == port) return true;
    if (options.port || message.flaw() != lmp::Flaw::none) return false;

    if (!message.trailer().empty()) return !lmp::trailer_fields(datagram.payload).empty();
    return message.begin() != message.end() && lmp::is_known((*message.begin()).type);
}

/// Empty if nothing is wrong.
std::string_view flaw_of(const Datagram& datagram, const Message& message) {
    if (message.flaw() != lmp::Flaw::none) return to_string(message.flaw());
    const bool stray_bytes = !message.trailer().empty() && lmp::trailer_fields(datagram.payload).empty();
    return stray_bytes ? "what follows the message is no authentication trailer" : "";
}

std::string to_string(const Endpoint& endpoint) {
    return fmt::format("{}:{}", endpoint.host, endpoint.port);
}

// ---- Text

std::string joined(const std::vector<Field>& fields) {
    std::string text;
    for (const Field& field : fields)
        text += fmt::format("{}{} {}", text.empty() ? "" : ", ", field.name, field.text);
    return text;
}

/// The word in brackets, or else the whole of it.
std::string_view gloss(const Field& field) {
    const std::string_view text = field.text;
    const std::size_t open = text.find('(');
    return open == std::string_view::npos ? text : text.substr(open + 1, text.size() - open - 2);
}

/// What one line has room to say of an object.
std::string brief(const Object& object) {
    const std::vector<Field> fields = lmp::fields_of(object);
    const auto field = [&](std::string_view name) {
        return gloss(*std::ranges::find(fields, name, &Field::name));
    };

    if (object.type == lmp::object::message_id) return fmt::format(" id {}", field("id"));
    if (object.type == lmp::object::message_id_ack) return fmt::format(" for {}", field("id"));
    if (object.type == lmp::object::hello)
        return fmt::format(" {}/{}", field("tx_seq_num"), field("rcv_seq_num"));
    if (object.type == lmp::object::te_link) return fmt::format(" link {}", field("local"));
    if (object.type == lmp::object::verify_error || object.type == lmp::object::summary_error) {
        return fmt::format(": {}", field("errors"));
    }
    if (object.type != lmp::object::record) return "";

    const std::string channel = field("channel") == "0" ? "" : fmt::format("/{}", field("channel"));
    return fmt::format(" [{}: {} {}{} {}]", field("origin"), field("kind"), field("id"), channel,
                       field("condition"));
}

void print_text(const Options& options, const Datagram& datagram, const Message& message, std::ostream& out) {
    out << fmt::format("{:>6} {:>11.6f}  {} > {}  ", datagram.frame,
                       std::chrono::duration<double>(datagram.time).count(), to_string(datagram.source),
                       to_string(datagram.destination));
    if (const std::string_view flaw = flaw_of(datagram, message); !flaw.empty()) {
        out << "malformed: " << flaw << '\n';
        return;
    }

    out << lmp::name_of(message.type());
    for (const Object object : message) out << brief(object);
    if ((message.flags() & lmp::header_flag::control_channel_down) != 0) out << " (ControlChannelDown)";
    if ((message.flags() & lmp::header_flag::restart) != 0) out << " (LMP Restart)";
    out << '\n';
    if (!options.verbose) return;

    for (const Object object : message) {
        out << fmt::format("        {}{}: {}\n", lmp::name_of(object.type),
                           object.negotiable ? " (negotiable)" : "", joined(lmp::fields_of(object)));
    }
    const std::vector<Field> trailer = lmp::trailer_fields(datagram.payload);
    if (!trailer.empty()) out << "        authentication: " << joined(trailer) << '\n';
}

// ---- JSON

void write_fields(format::JsonWriter& json, std::string_view name, const std::vector<Field>& fields) {
    json.begin_array(name);
    for (const Field& field : fields) {
        json.begin_object().field("name", field.name).key("value");
        if (field.is_identifier || !field.number) {
            json.value(field.text);
        } else if (*field.number >= 0 && *field.number <= UINT32_MAX &&
                   *field.number == std::floor(*field.number)) {
            json.value(static_cast<std::uint32_t>(*field.number));
        } else {
            json.value(*field.number);
        }
        json.end();
    }
    json.end();
}

void write_json(const Datagram& datagram, const Message& message, format::JsonWriter& json) {
    json.begin_object().field("frame", datagram.frame).field("time_us", datagram.time);
    json.field("source", to_string(datagram.source)).field("destination", to_string(datagram.destination));
    if (const std::string_view flaw = flaw_of(datagram, message); !flaw.empty()) {
        json.field("malformed", flaw).end();
        return;
    }

    json.field("type", static_cast<unsigned>(message.type())).field("name", lmp::name_of(message.type()));
    json.field("flags", unsigned{message.flags()}).field("length", message.length()).begin_array("objects");
    for (const Object object : message) {
        json.begin_object().field("name", lmp::name_of(object.type));
        json.field("class", static_cast<unsigned>(object.type.object_class));
        json.field("c_type", unsigned{object.type.c_type}).field("negotiable", object.negotiable);
        write_fields(json, "fields", lmp::fields_of(object));
        json.end();
    }
    json.end();

    if (!message.trailer().empty())
        write_fields(json, "authentication", lmp::trailer_fields(datagram.payload));
    json.end();
}

class Printer {
public:
    Printer(const Options& options, std::ostream& out) : options_(options), out_(out), json_(out) {}

    void take(const Datagram& datagram) {
        const Message message(datagram.payload);
        if (!is_lmp(options_, datagram, message)) return;
        begin();
        const bool malformed = !flaw_of(datagram, message).empty();
        ++messages_;
        malformed_ += malformed ? 1 : 0;

        if (options_.no_hellos && !malformed && message.type() == lmp::MessageType::hello) return;
        if (options_.json) return write_json(datagram, message, json_);
        print_text(options_, datagram, message, out_);
    }

    void finish(std::uint64_t frames) {
        begin();
        if (options_.json) {
            json_.end().field("frames", frames).field("malformed", malformed_).end();
        } else {
            out_ << fmt::format("{} in {}, {} malformed\n", model::counted(messages_, "LMP message"),
                                model::counted(frames, "frame"), malformed_);
        }
    }

private:
    /// Put off until there is something to say, so that a file that cannot be read prints nothing.
    void begin() {
        if (options_.json && messages_ == 0) json_.begin_object().begin_array("messages");
    }

    const Options& options_;
    std::ostream& out_;
    format::JsonWriter json_;
    std::uint64_t messages_ = 0;
    std::uint64_t malformed_ = 0;
};

}  // namespace

void print_capture(const Options& options, std::ostream& out) {
    if (options.port && (*options.port == 0 || *options.port > UINT16_MAX)) {
        throw model::InputError(fmt::format("--port is {}: a port is from 1 to 65535", *options.port));
    }

    Printer printer(options, out);
    printer.finish(read_capture(options.file, [&](const Datagram& datagram) { printer.take(datagram); }));
}

}  // namespace relight::capture
