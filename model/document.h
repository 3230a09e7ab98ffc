// A file in protobuf text format, and the places in it, so that every error can say "file:line:column".
#pragma once

#include <google/protobuf/message.h>
#include <google/protobuf/text_format.h>

#include <string>
#include <string_view>

#include "model/time.h"

namespace relight::model {

/// A message or a field of a document. Where a field was not written, its place is that of its message.
class Place {
public:
    /// For content that has no lines, such as an imported network.
    explicit Place(std::string_view file) : file_(file) {}

    /// The place of a field of this message, or of its entry `index` if it is repeated.
    Place operator()(std::string_view field, int index = -1) const;

    /// Throws InputError with the place in front.
    [[noreturn]] void fail(std::string_view cause) const;

    /// The time that `field` of this message spells as `text`, or `fallback` if that is empty.
    Duration duration(std::string_view field, const std::string& text, Duration fallback) const;

    /// Refuses a `format_version` that is missing, or newer than `newest`.
    void check_version(unsigned version, unsigned newest) const;

private:
    friend class Document;

    std::string_view file_;
    const google::protobuf::TextFormat::ParseInfoTree* tree_ = nullptr;
    const google::protobuf::Descriptor* type_ = nullptr;
    google::protobuf::TextFormat::ParseLocation location_;
};

/// Outlives its places.
class Document {
public:
    /// Parses `text` into `message`. Throws InputError.
    Document(std::string file, const std::string& text, google::protobuf::Message& message);

    Place top() const;

private:
    std::string file_;
    const google::protobuf::Descriptor* type_;
    google::protobuf::TextFormat::ParseInfoTree tree_;
};

/// Text format, with each top-level entry on a line of its own.
std::string to_text(const google::protobuf::Message& message);

}  // namespace relight::model
