#include "report/page.hpp"

#include "base/console.hpp"
#include "base/errors.hpp"
#include "base/text.hpp"
#include "files/output_file.hpp"
#include "report/figures/gallery.hpp"
#include "report/figures/gnuplot.hpp"
#include "report/tables.hpp"

namespace spde {
namespace {

constexpr std::string_view head = R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="generator" content="spde">
)";

constexpr std::string_view style =
    R"(<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.5 system-ui, sans-serif; color: #1b1b1b; background: #fff; max-width: 84rem; margin: 2rem auto; padding: 0 1rem; }
h2 { margin-top: 2rem; border-bottom: 1px solid #ccc; }
.table { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { text-align: left; padding: .15rem 1.4rem .15rem 0; border-bottom: 1px solid #e6e6e6; }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(34rem, 100%), 1fr)); gap: 1.5rem; }
figure { margin: 0; }
img { width: 100%; }
figcaption { color: #444; }
.warning { border-left: 4px solid #D55E00; padding-left: .7rem; }
pre { background: #f5f5f5; padding: .7rem; overflow-x: auto; }
</style>
)";

std::string escaped(std::string_view text) {
  std::string result;
  for (const char c : text) {
    result += std::string_view("<>&\"'").find(c) == std::string_view::npos
                  ? std::string(1, c)
                  : fmt::format("&#{};", static_cast<int>(c));
  }
  return result;
}

std::string base64(std::string_view bytes) {
  constexpr std::string_view digits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string result;
  for (std::size_t i = 0; i < bytes.size(); i += 3) {
    std::uint32_t bits = 0;
    for (std::size_t k = i; k < i + 3; ++k) {
      bits = bits << 8U | (k < bytes.size() ? static_cast<unsigned char>(bytes[k]) : 0U);
    }
    for (std::size_t k = 0; k < 4; ++k) {
      result += i + k <= bytes.size() ? digits[bits >> (18 - 6 * k) & 63U] : '=';
    }
  }
  return result;
}

std::string table(const std::vector<std::vector<std::string>>& rows) {
  std::string html = "<div class=\"table\"><table>\n";
  for (std::size_t r = 0; r < rows.size(); ++r) {
    html += "<tr>";
    for (const auto& cell : rows[r]) {
      html += fmt::format("<{0}>{1}</{0}>", r == 0 ? "th" : "td", escaped(cell));
    }
    html += "</tr>\n";
  }
  return html + "</table></div>\n";
}

std::string setup(const std::vector<StoredCase>& cases) {
  std::vector<std::vector<std::string>> rows{{"case", "equation", "discretization", "points",
                                              "length", "end", "stepper", "step", "replicas",
                                              "status"}};
  std::string warnings;
  for (const auto& c : cases) {
    const auto value = [&](const char* table, const char* key) {
      return to_inline_toml(*c.config.find_path({table, key}));
    };
    std::vector<std::string> equation;
    for (const auto& entry : c.config.find("equation")->entries()) {
      equation.push_back(entry.key == "name" ? c.text({"equation", "name"})
                                             : entry.key + " = " + to_inline_toml(entry.value));
    }
    rows.push_back(
        {std::to_string(c.index), join(equation, ", "),
         c.text({"discretization", "name"}) + ", " + c.text({"discretization", "precision"}),
         value("grid", "points"), value("grid", "length"), value("time", "end"),
         c.text({"time", "stepper"}), value("time", "step"), std::to_string(c.replicas), c.status});
    for (const auto& line : c.warnings) {
      warnings += fmt::format("<p class=\"warning\">Case {}: {}</p>\n", c.index, escaped(line));
    }
  }
  return "<h2>Set-up</h2>\n" + table(rows) + warnings;
}

std::string exponents(const Analysis& analysis) {
  std::string html = "<h2>Exponents</h2>\n";
  if (!analysis.estimates.empty()) {
    html += table(estimate_rows(analysis)) +
            "<p>An exponent's error is one standard error, from resampled blocks of replicas, "
            "together with its dependence on the fit window.</p>\n";
  }
  html += "<ul>\n";
  for (const auto& line : remark_lines(analysis)) html += "<li>" + escaped(line) + "</li>\n";
  return html + "</ul>\n";
}

/// Each figure is an image of its own, in which a browser runs nothing.
std::string figures_section(const Gallery& gallery, const Path& kept) {
  std::optional<TemporaryFolder> temporary;
  const Path folder = kept.empty() ? temporary.emplace().path() : kept;
  const std::string trouble = draw(gallery.figures, folder, !kept.empty());
  std::string html = "<h2>Figures</h2>\n";
  if (!trouble.empty()) {
    warn(trouble);
    html += "<p class=\"warning\">" + escaped(trouble) + "</p>\n";
  }
  if (gallery.cases.size() > most_curves) {
    html += fmt::format("<p>The figures show the first {} cases.</p>\n", most_curves);
  }
  html += "<div class=\"figures\">\n";
  for (const auto& figure : gallery.figures) {
    const Path file = folder / (figure.name + ".svg");
    const std::string svg = std::filesystem::exists(file) ? read_file(file) : "";
    if (svg.find("</svg>") == std::string::npos) continue;
    html += fmt::format(R"(<figure id="{0}"><img alt="{1}" src="data:image/svg+xml;base64,{2}">
<figcaption><b>{1}.</b> {3}</figcaption></figure>
)",
                        figure.name, escaped(figure.title), base64(svg), escaped(figure.caption));
  }
  return html + "</div>\n";
}

/// Whether `path` is absent, empty, or an earlier report.
bool is_replaceable(const Path& path) {
  return !std::filesystem::is_regular_file(path) || std::filesystem::is_empty(path) ||
         read_file(path, head.size()) == head;
}

}  // namespace

void write_report(const std::vector<StoredCase>& cases, const Analysis& analysis,
                  const ReportRequest& request) {
  if (!request.force && !is_replaceable(request.page)) {
    throw InputError(request.page.string(),
                     "the file exists and is no report; use `spde report` with -o or --force");
  }
  OutputFile output(request.page);
  Gallery gallery(cases, analysis);
  add_growth_figures(gallery);
  add_correlation_figures(gallery);
  add_height_figures(gallery);
  if (!request.figure_folder.empty()) {
    create_folder(request.figure_folder);
    if (!request.force) require_no_edited_script(gallery.figures, request.figure_folder);
  }
  const std::string title = escaped(cases.at(0).file.filename().string()) +
                            (cases[0].file != cases.back().file ? " and others" : "");
  std::string html =
      fmt::format("{0}{1}<title>{2}</title>\n</head>\n<body>\n<h1>{2}</h1>\n", head, style, title);
  html += setup(cases) + exponents(analysis) + figures_section(gallery, request.figure_folder) +
          "<h2>Resolved configs</h2>\n";
  for (const auto& c : cases) {
    html += fmt::format("<details><summary>Case {}: {}, {} {}</summary><pre>{}</pre></details>\n",
                        c.index, escaped(c.file.filename().string()), c.group, escaped(c.label),
                        escaped(to_toml(c.config)));
  }
  html += "<p>Written by spde " SPDE_VERSION ".</p>\n</body>\n</html>\n";
  output.replace([&](const Path& path) { write_file(path, html); }, false);
}

}  // namespace spde
