// analyze, report and export: they read result files, and nothing else.
#include <fstream>
#include <iostream>

#include "base/console.hpp"
#include "base/errors.hpp"
#include "base/text.hpp"
#include "cli/commands.hpp"
#include "cli/conclusion.hpp"
#include "files/output_file.hpp"
#include "report/csv.hpp"
#include "report/movie.hpp"
#include "report/page.hpp"
#include "report/tables.hpp"
#include "report/xdmf.hpp"

namespace spde {
namespace {

std::vector<Path> files(const Options& options) {
  std::vector<Path> paths;
  for (const auto& file : options.files) paths.push_back(resolve_path(file));
  return paths;
}

Path page_beside(Path result) {
  return result.replace_extension(result.extension() == ".html" ? ".report.html" : ".html");
}

std::string case_lines(const std::vector<StoredCase>& cases) {
  std::string text;
  for (const auto& c : cases) {
    text += fmt::format("case {}: {} {}{}\n", c.index, c.file.string(), c.group,
                        c.label.empty() ? "" : " (" + c.label + ")");
  }
  return text;
}

/// A movie, or XDMF with its HDF5 file beside it.
void export_fields(const Options& options, const Path& path) {
  const auto cases = load_cases(files(options), Load::averages);
  if (options.case_number >= cases.size()) {
    throw InputError("--case", "the file has {}, numbered from 0", counted(cases.size(), "case"));
  }
  const StoredCase& stored = cases[options.case_number];
  OutputFile output(path);
  OutputFile::check(path, options.force);
  if (path.extension() == ".mp4" || path.extension() == ".gif") {
    return output.replace(
        [&](const Path& partial) {
          write_movie(stored, options.datasets, path.extension().string().substr(1), partial);
        },
        false);
  }
  const Path heavy = path.string() + ".h5";
  if (heavy.filename().string().find(':') != std::string::npos) {
    throw InputError(path.string(), "XDMF cannot refer to a name with a colon; choose another");
  }
  OutputFile numbers(heavy);
  OutputFile::check(heavy, options.force);
  std::string xml;
  numbers.replace(
      [&](const Path& partial) {
        xml = write_xdmf(stored, options.datasets, partial, heavy.filename());
      },
      false);
  output.replace([&](const Path& partial) { write_file(partial, xml); }, false);
}

void report(const std::vector<StoredCase>& cases, const Analysis& analysis,
            const ReportRequest& request) {
  write_report(cases, analysis, request);
  say("report: {}\n", request.page.string());
}

}  // namespace

int analyze_command(const Options& options) {
  const Windows windows = parse_windows(options.windows);
  const auto cases = load_cases(files(options), Load::averages);
  const Analysis analysis = analyze(cases, windows);
  for (const auto& c : cases) {
    for (const auto& line : c.warnings) warn(fmt::format("case {}: {}", c.index, line));
  }
  say("{}", options.json ? to_json(analysis, cases) : case_lines(cases) + to_text(analysis));
  return exit_done;
}

int report_command(const Options& options) {
  const Windows windows = parse_windows(options.windows);
  const auto cases = load_cases(files(options), Load::averages);
  const Path page =
      options.output.empty() ? page_beside(cases.at(0).file) : resolve_path(options.output);
  report(cases, analyze(cases, windows), {page, resolve_path(options.figures), options.force});
  return exit_done;
}

int export_command(const Options& options) {
  if (const Path ending = Path(options.output).extension();
      ending == ".mp4" || ending == ".gif" || ending == ".xdmf" || ending == ".xmf") {
    export_fields(options, resolve_path(options.output));
    return exit_done;
  }
  const auto cases =
      load_cases(files(options), options.datasets.empty() ? Load::averages : Load::everything);
  for (const auto& c : cases) {
    if (c.status != "complete") {
      warn(fmt::format("case {} has the status {}, and holds {}", c.index, c.status,
                       counted(c.replicas, "replica")));
    }
  }
  if (options.output.empty()) {
    write_csv(cases, options.datasets, std::cout);
    write_output("");
    return exit_done;
  }
  const Path path = resolve_path(options.output);
  OutputFile output(path);
  OutputFile::check(path, options.force);
  output.replace(
      [&](const Path& partial) {
        std::ofstream file(partial);
        write_csv(cases, options.datasets, file);
        if (!file.flush()) throw std::system_error(errno, std::generic_category());
      },
      false);
  return exit_done;
}

void analyze_and_report(const Path& result) {
  try {
    const auto cases = load_cases({result}, Load::averages);
    const Analysis analysis = analyze(cases, {});
    say("\n{}", to_text(analysis));
    report(cases, analysis, {page_beside(result)});
  } catch (const std::exception& error) {
    warn(std::string("the result is saved, but there is no report: ") + error.what());
  }
}

}  // namespace spde
