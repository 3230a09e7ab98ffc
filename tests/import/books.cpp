#include "tests/import/books.h"

#include <fmt/format.h>
#include <zip.h>

#include <algorithm>
#include <stdexcept>

#include "model/text_file.h"
#include "tests/support/files.h"

namespace relight::test {
namespace {

std::string escaped(const std::string& text, const std::vector<std::pair<char, std::string>>& escapes) {
    std::string written;
    for (const char letter : text) {
        const auto found = std::ranges::find(escapes, letter, &std::pair<char, std::string>::first);
        written += found == escapes.end() ? std::string(1, letter) : found->second;
    }
    return written;
}

std::string for_xml(const std::string& text) {
    return escaped(text, {{'&', "&amp;"}, {'<', "&lt;"}, {'"', "&quot;"}});
}

std::string for_json(const std::string& text) {
    return escaped(text, {{'\\', "\\\\"}, {'"', "\\\""}, {'\n', "\\n"}, {'\t', "\\t"}});
}

std::vector<std::string> ends_in(const Cells& rows) {
    std::vector<std::string> nodes;
    for (std::size_t row = 1; row < rows.size(); ++row) {
        for (const std::string& end : {rows[row][0], rows[row][1]}) {
            if (std::ranges::count(nodes, end) == 0) nodes.push_back(end);
        }
    }
    return nodes;
}

std::string csv_of(const Cells& rows) {
    std::string csv;
    for (const std::vector<std::string>& row : rows) {
        for (const std::string& cell : row) csv += '"' + escaped(cell, {{'"', "\"\""}}) + "\",";
        csv.back() = '\n';
    }
    return csv;
}

std::string json_of(const Cells& rows) {
    std::string json = R"({"nodes": [)";
    for (const std::string& node : ends_in(rows)) json += fmt::format(R"({{"id": "{}"}},)", node);
    json.back() = ']';
    json += R"(, "links": [)";
    for (std::size_t row = 1; row < rows.size(); ++row) {
        json += '{';
        for (std::size_t column = 0; column < rows[row].size(); ++column) {
            json += fmt::format(R"("{}": "{}",)", rows[0][column], for_json(rows[row][column]));
        }
        json.back() = '}';
        json += ',';
    }
    json.back() = ']';
    return json + '}';
}

std::string gml_of(const Cells& rows) {
    std::string gml = "graph [\n";
    for (const std::string& node : ends_in(rows)) gml += fmt::format("node [ id \"{}\" ]\n", node);
    for (std::size_t row = 1; row < rows.size(); ++row) {
        gml += "edge [";
        for (std::size_t column = 0; column < rows[row].size(); ++column) {
            const std::string key = escaped(rows[0][column], {{' ', "_"}, {'[', "_"}, {']', "_"}});
            gml += fmt::format(" {} \"{}\"", key, for_xml(rows[row][column]));
        }
        gml += " ]\n";
    }
    return gml + ']';
}

std::string graphml_of(const Cells& rows) {
    std::string xml = "<graphml>";
    for (std::size_t column = 2; column < rows[0].size(); ++column) {
        xml += fmt::format(R"(<key id="d{}" for="edge" attr.name="{}"/>)", column, rows[0][column]);
    }
    xml += R"(<graph edgedefault="undirected">)";
    for (const std::string& node : ends_in(rows)) xml += fmt::format(R"(<node id="{}"/>)", node);
    for (std::size_t row = 1; row < rows.size(); ++row) {
        xml += fmt::format(R"(<edge source="{}" target="{}">)", rows[row][0], rows[row][1]);
        for (std::size_t column = 2; column < rows[row].size(); ++column) {
            xml += fmt::format(R"(<data key="d{}">{}</data>)", column, for_xml(rows[row][column]));
        }
        xml += "</edge>\n";
    }
    return xml + "</graph></graphml>";
}

}  // namespace

std::string zip_of(const Parts& parts) {
    const ScratchFolder folder;
    const std::string path = folder.path() / "archive.zip";
    zip_t* const archive = zip_open(path.c_str(), ZIP_CREATE, nullptr);
    for (const auto& [name, content] : parts) {
        const zip_int64_t index = zip_file_add(
            archive, name.c_str(), zip_source_buffer(archive, content.data(), content.size(), 0), 0);
        zip_set_file_compression(archive, index, ZIP_CM_DEFLATE, 1);
    }
    if (zip_close(archive) != 0) throw std::runtime_error("cannot write " + path);
    return model::read_file(path);
}

std::string sheet_of(const Cells& rows, const std::string& after_the_rows) {
    std::string xml = "<worksheet><sheetData>";
    for (std::size_t row = 0; row < rows.size(); ++row) {
        xml += fmt::format(R"(<row r="{}">)", row + 1);
        for (std::size_t column = 0; column < rows[row].size(); ++column) {
            const std::string& cell = rows[row][column];
            const std::string place = fmt::format("{}{}", static_cast<char>('A' + column), row + 1);
            if (cell.starts_with("<c")) {
                xml += cell;
            } else if (!cell.empty() && cell.find_first_not_of("0123456789.") == cell.npos &&
                       cell[0] != '.') {
                xml += fmt::format(R"(<c r="{}"><v>{}</v></c>)", place, cell);
            } else {
                xml += fmt::format(R"(<c r="{}" t="inlineStr"><is><t>{}</t></is></c>)", place, for_xml(cell));
            }
        }
        xml += "</row>";
    }
    return xml + "</sheetData>" + after_the_rows + "</worksheet>";
}

std::string workbook_of(const Parts& sheets, Parts others) {
    std::string list;
    std::string relationships = R"(<Relationship Id="t" Type="x/sharedStrings" Target="/xl/strings.xml"/>)"
                                R"(<Relationship Id="s" Type="x/styles" Target="styles.xml"/>)";
    for (std::size_t index = 0; index < sheets.size(); ++index) {
        list += fmt::format(R"(<sheet name="{}" r:id="r{}"/>)", sheets[index].first, index);
        relationships +=
            fmt::format(R"(<Relationship Id="r{0}" Type="x/worksheet" Target="sheets/{0}.xml"/>)", index);
        others.emplace_back(fmt::format("xl/sheets/{}.xml", index), sheets[index].second);
    }
    others.emplace_back("xl/workbook.xml", "<workbook><sheets>" + list + "</sheets></workbook>");
    others.emplace_back("xl/_rels/workbook.xml.rels", "<Relationships>" + relationships + "</Relationships>");
    return zip_of(others);
}

std::vector<std::string> in_each_format(const Cells& rows) {
    return {csv_of(rows), workbook_of({{"Sheet1", sheet_of(rows)}}), json_of(rows), gml_of(rows),
            graphml_of(rows)};
}

}  // namespace relight::test
