// What the parts of a hardware section have in common: lines, and the fabric's ports.
#pragma once

#include <map>
#include <set>

#include "model/document.h"
#include "model/hardware.h"
#include "model/hardware.pb.h"

namespace relight::model {

Duration read_interval(const Place& place, std::string_view field, const std::string& text,
                       Duration fallback);
double read_threshold(double dbm, std::string_view field, const Place& place);

/// The inputs, or the outputs, of a fabric, each of which can be given out once.
class FabricSide {
public:
    FabricSide(std::string_view name, std::uint32_t size) : name_(name), size_(size) {}

    std::uint32_t take(std::uint32_t number, const std::string& user, const Place& place);

private:
    std::string_view name_;
    std::uint32_t size_;
    std::map<std::uint32_t, std::string> users_;
};

/// Gives out each GPIO line, and each line of the plug-in, once.
class LineReader {
public:
    enum class Use { input, output };

    /// `hardware` is the section as far as it has been read.
    explicit LineReader(const Hardware& hardware) : hardware_(hardware) {}

    Line read(const file::Line& entry, const Place& place, Use use);
    std::optional<Line> read_if(bool given, const file::Line& entry, const Place& place, Use use);

    void use_plugin(const Place& place);
    bool plugin_is_used() const { return plugin_is_used_; }

private:
    Line read_power_line(const file::Line& entry, const Place& place, Use use) const;

    const Hardware& hardware_;
    std::set<std::string> lines_;
    bool plugin_is_used_ = false;
};

}  // namespace relight::model
