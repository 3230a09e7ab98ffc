#pragma once

#include <iosfwd>
#include <optional>
#include <string>
#include <vector>

namespace relight::bench {

class Samples {
public:
    Samples() = default;
    Samples(double only) : values_{only} {}

    void add(double value) { values_.push_back(value); }
    void add(const Samples& more) { values_.insert(values_.end(), more.values_.begin(), more.values_.end()); }
    std::size_t size() const { return values_.size(); }

    /// By nearest rank. Throws std::runtime_error if there are none.
    double quantile(double share) const;
    double median() const { return quantile(0.5); }

private:
    std::vector<double> values_;
};

struct Figure {
    std::string name;
    std::string unit;
    Samples samples;
    /// The median of the peer that it is compared with.
    std::optional<double> reference;
};

class Results {
public:
    /// Prints a part's figures at once, and keeps them.
    void add(const std::string& part, const std::vector<Figure>& figures);
    void write_json(std::ostream& out) const;

private:
    struct Part {
        std::string name;
        std::vector<Figure> figures;
    };

    std::vector<Part> parts_;
};

}  // namespace relight::bench
