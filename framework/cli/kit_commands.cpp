// new and validate: the commands for those who write plugins.
#include <cstring>

#include "base/console.hpp"
#include "base/errors.hpp"
#include "base/machine.hpp"
#include "base/process.hpp"
#include "base/quoting.hpp"
#include "base/text.hpp"
#include "cli/requests.hpp"
#include "kit/scaffold.hpp"
#include "kit/trials.hpp"

namespace spde {
namespace {

// A child marks its own lines, since a plugin may print, or exit with any status it likes.
constexpr std::string_view mark = "\x1e";

/// In the child: lists the trials, or runs one.
int run_trial(const Options& options) {
  const auto plugins = load_library(resolve_path(options.files[0]));
  Registry registry(plugin_folders(options));
  const auto trials = trials_for(plugins, registry);
  if (options.trial == "list") {
    for (const auto& trial : trials) say("\n{}{}\n", mark, trial.title);
    return exit_done;
  }
  try {
    trials.at(std::stoul(options.trial)).run();
    say("\n{}ok\n", mark);
  } catch (const Declined& declined) {
    say("\n{0}declined\n{0}{1}\n", mark, declined.what());
  } catch (const std::exception& finding) {
    say("\n{0}FINDING\n{0}{1}\n", mark, finding.what());
  }
  return exit_done;
}

struct Child {
  Finished finished;
  std::vector<std::string> lines;  // the marked ones
  std::string accident;            // a crash, a hang or an exit
};

Child run_child(const Options& options, const std::string& trial) {
  std::vector<std::string> command{executable(), "validate",
                                   std::filesystem::absolute(resolve_path(options.files[0])),
                                   "--trial", trial};
  for (const auto& folder : plugin_folders(options)) {
    command.insert(command.end(), {"--plugin-dir", folder});
  }
  Child child{run_program(command, ".", options.timeout), {}, {}};
  for (const auto& line : split(child.finished.output.c_str(), '\n')) {
    if (line.starts_with(mark)) child.lines.push_back(line.substr(mark.size()));
  }
  if (child.finished.how == Finished::How::timed_out) {
    child.accident = fmt::format("it hangs: no answer within {:g} s", options.timeout);
  } else if (child.finished.how == Finished::How::signalled) {
    child.accident = fmt::format("it crashed: {}", strsignal(child.finished.code));
  } else if (!child.finished.succeeded() || child.lines.empty()) {
    child.accident = fmt::format("the process exited with status {}", child.finished.code);
  }
  if (!child.accident.empty() && !child.finished.output.empty()) {
    child.accident += "\n" + child.finished.output.substr(0, 2000);
  }
  return child;
}

}  // namespace

int new_command(const Options& options) {
  const std::string kind =
      as_choice({options.kind, "spde new"}, "kind", {"equation", "discretization", "observable"});
  Path folder = resolve_path(options.name);
  if (!folder.has_filename()) folder = folder.parent_path();
  scaffold(kind, folder);
  const std::string name = folder.filename();
  const std::string build = shell_word(folder / "build");
  say("Wrote {}. Edit it, then:\n", (folder / (name + ".cpp")).string());
  say("  cmake -S {0} -B {1} && cmake --build {1}\n", shell_word(folder), build);
  say("  spde validate {}\n", shell_word(folder / "build" / (name + ".so")));
  say("  spde run {}\n", shell_word(folder / (name + ".toml")));
  return exit_done;
}

int validate_command(const Options& options) {
  if (!options.trial.empty()) return run_trial(options);
  require_readable(resolve_path(options.files[0]), options.files[0]);
  std::map<std::string, std::size_t> counts;
  const auto show = [&](const std::string& outcome, const std::string& title,
                        const std::string& detail) {
    ++counts[outcome];
    say("{:<9}{}{}\n", outcome, title, detail.empty() ? "" : "\n         " + detail);
  };
  const Child list = run_child(options, "list");
  show(list.accident.empty() ? "ok" : "FINDING",
       "the library loads, and its ABI version and declarations are valid", list.accident);
  if (list.finished.how == Finished::How::exited && list.finished.code == exit_bad_input) {
    return exit_bad_input;
  }
  for (std::size_t index = 0; list.accident.empty() && index < list.lines.size(); ++index) {
    const Child child = run_child(options, std::to_string(index));
    if (child.accident.empty()) {
      show(child.lines[0], list.lines[index], child.lines.size() > 1 ? child.lines[1] : "");
    } else {
      show("FINDING", list.lines[index], child.accident);
    }
  }
  say("{} ok, {} declined, {}\n", counts["ok"], counts["declined"],
      counted(counts["FINDING"], "finding"));
  return counts["FINDING"] == 0 ? exit_done : exit_failed;
}

}  // namespace spde
