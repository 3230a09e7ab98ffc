#include "tools/commands/command_line.h"

#include <CLI/CLI.hpp>
#include <algorithm>
#include <charconv>
#include <cmath>
#include <iostream>

#include "model/text.h"

namespace relight::commands {
namespace {

template <typename Number>
Number parse_number(const std::string& names, const std::string& text) {
    Number number{};
    const char* const end = text.data() + text.size();
    const auto [rest, error] = std::from_chars(text.data(), end, number);
    if (error != std::errc() || rest != end || !std::isfinite(static_cast<double>(number))) {
        throw CLI::ValidationError(
            names, model::quote(text) +
                       (std::is_integral_v<Number> ? " is not a whole number from 0" : " is not a number"));
    }
    return number;
}

template <typename Target>
void store(const std::string& names, const std::string& text, Target& target) {
    if constexpr (std::is_same_v<Target, std::optional<Duration>>) {
        target = parse_duration(text);
        if (!target)
            throw CLI::ValidationError(names, model::quote(text) + " is not a time, such as 10ms or 1.5s");
    } else if constexpr (std::is_assignable_v<Target&, std::string>) {
        target = text;
    } else {
        target = parse_number<typename Target::value_type>(names, text);
    }
}

/// A network file writes SUB_SEGMENT, and JSON cross_connects, where the command line has small letters and
/// hyphens.
std::string as_choice(std::string word) {
    std::ranges::replace(word, '_', '-');
    return model::lower_case(word);
}

/// Output that a full disk has cut short must not pass for a success.
ExitStatus with_output_written(ExitStatus status) {
    if (std::cout.flush()) return status;
    std::cerr << "relight: cannot write to standard output\n";
    return status == ExitStatus::done ? ExitStatus::bad_input : status;
}

}  // namespace

Option Option::required() const {
    return Option(*option_->required());
}

Option Option::one_of(const std::vector<std::string>& choices) const {
    return Option(*option_->transform(CLI::IsMember(choices, as_choice).description("")));
}

Option Option::excludes(Option other) const {
    return Option(*option_->excludes(other.option_));
}

Option Option::needs(Option other) const {
    return Option(*option_->needs(other.option_));
}

Command Command::subcommand(const std::string& name, const std::string& summary,
                            const std::string& example) const {
    return {*app_->add_subcommand(name, summary)->footer("Example:\n  " + example), *chosen_};
}

template <typename Target>
Option Command::option(const std::string& names, const std::string& value, Target& target,
                       const std::string& help) const {
    if constexpr (std::is_same_v<Target, std::vector<std::string>>) {
        // An option takes one value each time, so that it cannot swallow a positional argument.
        return Option(
            *app_->add_option(names, target, help)->type_name(value)->allow_extra_args(names[0] != '-'));
    } else {
        const auto take = [names, &target](const std::string& text) { store(names, text, target); };
        return Option(*app_->add_option_function<std::string>(names, take, help)->type_name(value));
    }
}

using Text = const std::string&;
template Option Command::option(Text, Text, std::string&, Text) const;
template Option Command::option(Text, Text, std::vector<std::string>&, Text) const;
template Option Command::option(Text, Text, std::optional<std::string>&, Text) const;
template Option Command::option(Text, Text, std::optional<double>&, Text) const;
template Option Command::option(Text, Text, std::optional<std::uint64_t>&, Text) const;
template Option Command::option(Text, Text, std::optional<Duration>&, Text) const;

Option Command::flag(const std::string& names, bool& target, const std::string& help) const {
    return Option(*app_->add_flag(names, target, help));
}

void Command::runs(std::function<ExitStatus()> action) const {
    // CLI11 calls an inner command's callback before that of the command around it.
    app_->callback([chosen = chosen_, action = std::move(action)] {
        if (!*chosen) *chosen = action;
    });
}

ExitStatus run(int argc, char** argv, const std::function<void(Command)>& define) {
    CLI::App app(
        "Plans, simulates and operates the restoration of light in a mesh of photonic cross-connects.",
        "relight");
    app.set_version_flag("--version", "relight " RELIGHT_VERSION);
    app.require_subcommand(0, 1);
    std::function<ExitStatus()> chosen;
    define(Command(app, chosen));

    try {
        app.parse(argc, argv);
        if (chosen) return with_output_written(chosen());
        std::cerr << app.help();
    } catch (const CLI::ParseError& error) {
        if (app.exit(error) == 0) return ExitStatus::done;
    } catch (const model::InputError& error) {
        std::cerr << error.what() << '\n';
    } catch (const std::exception& error) {
        std::cerr << "relight: " << error.what() << '\n';
    }
    return ExitStatus::bad_input;
}

}  // namespace relight::commands
