// run, resume and merge.
#include <csignal>

#include "accuracy/auto_step.hpp"
#include "base/console.hpp"
#include "base/errors.hpp"
#include "base/quantities.hpp"
#include "base/quoting.hpp"
#include "cli/conclusion.hpp"
#include "cli/progress.hpp"
#include "cli/requests.hpp"
#include "cli/summary.hpp"
#include "ensemble/extend.hpp"
#include "ensemble/merge.hpp"
#include "ensemble/supervisor.hpp"
#include "results/restart.hpp"
#include "results/writer.hpp"

namespace spde {
namespace {

// A signal handler can reach nothing but a global.
std::atomic<bool> signalled = false;

void catch_stop_signals() {
  struct sigaction action {};
  action.sa_handler = [](int /*signal*/) { signalled = true; };
  action.sa_flags = SA_RESTART;
  for (const int signal : {SIGINT, SIGTERM, SIGUSR1}) sigaction(signal, &action, nullptr);
}

/// A blow-up discards its whole case, so a finished result is kept here while it is being extended.
Path unextended(const Path& result) { return result.string() + ".unextended"; }

/// One invocation that computes, on rank 0.
class Launch {
 public:
  Launch(const Options& options, RemoteWorkers& remote, std::size_t threads)
      : options_(&options),
        remote_(&remote),
        threads_(threads),
        checkpoint_seconds_(parse_duration(options.checkpoint_every, "--checkpoint-every")),
        wall_seconds_(options.max_wall_time.empty()
                          ? HUGE_VAL
                          : parse_duration(options.max_wall_time, "--max-wall-time")) {}

  int run() {
    const ExperimentRequest request = experiment_request(*options_);
    Experiment experiment = plan_experiment(request);
    const Path path = options_->output.empty() ? Path(request.config.stem().string() + ".h5")
                                               : resolve_path(options_->output);
    if (std::error_code ignored; std::filesystem::equivalent(path, request.config, ignored)) {
      throw InputError(path.string(), "this is the config itself; name another file with -o");
    }
    if (options_->dry_run) {
      OutputFile::check(path, true);
      print_plan(experiment, threads_);
      return exit_done;
    }
    OutputFile output(path);
    OutputFile::check(path, options_->force);
    catch_stop_signals();
    settle_steps(experiment, threads_, options_->quiet);
    save(experiment, output);
    std::filesystem::remove(unextended(path));
    return carry_on(experiment, output, path);
  }

  int resume() {
    catch_stop_signals();
    const Path path = resolve_path(options_->files[0]);
    require_readable(path, path.string());
    OutputFile output(path);
    const auto folders = search_folders(*options_, path);
    const Registry registry(folders);
    Experiment experiment = restore(path, registry);
    experiment.plugin_folders = folders;
    const bool was_finished = !experiment.is_open();
    extend(experiment, overrides(*options_), registry);
    if (was_finished && experiment.is_open()) output.keep_as(unextended(path));
    for (std::size_t index = 0; index < experiment.cases.size(); ++index) {
      if (experiment.cases[index].has_failed()) experiment.tell_failure(index);
    }
    return carry_on(experiment, output, path);
  }

  static std::vector<Path> search_folders(const Options& options, const Path& result) {
    auto folders = plugin_folders(options);
    for (const auto& folder : stored_plugin_folders(result)) {
      if (std::count(folders.begin(), folders.end(), folder) == 0) folders.push_back(folder);
    }
    return folders;
  }

 private:
  int carry_on(Experiment& experiment, OutputFile& output, const Path& path) {
    if (experiment.is_open()) {
      Progress progress(options_->quiet);
      const auto should_stop = [&] {
        return signalled || std::chrono::steady_clock::now() - start_ >
                                std::chrono::duration<double>(wall_seconds_);
      };
      supervise(experiment, *remote_,
                {threads_, checkpoint_seconds_, should_stop, [&] { save(experiment, output); },
                 [&](double done, double total) { progress.show(done, total); }});
      save(experiment, output);
    }
    if (experiment.is_open()) {
      tell("stopped early, with all work saved. To go on:\n  spde resume " +
           shell_word(path.string().starts_with('-') ? "." / path : path));
      return exit_resumable;
    }
    if (!experiment.has_failed()) std::filesystem::remove(unextended(path));
    if (std::filesystem::exists(unextended(path))) {
      tell("the result from before the extension is kept as " + unextended(path).string());
    }
    print_results(experiment);
    fmt::print("result: {}\n", path.string());
    const int status = experiment.has_failed() ? exit_blew_up : exit_done;
    experiment = {};
    if (!options_->no_report) conclude(path);
    return status;
  }

  const Options* options_;
  RemoteWorkers* remote_;
  std::size_t threads_;
  double checkpoint_seconds_;
  double wall_seconds_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

int launch(const Options& options, int (Launch::*command)()) {
  Ranks ranks;
  const std::size_t threads = options.threads > 0 ? options.threads : ranks.cores();
  RemoteWorkers remote(ranks);
  int status = exit_done;
  try {
    if (ranks.rank() > 0) {
      catch_stop_signals();
      serve_rank_zero(ranks, threads, signalled);
      return exit_done;
    }
    Launch invocation(options, remote, threads);
    status = (invocation.*command)();
  } catch (...) {
    status = report_failure();
    if (ranks.rank() > 0) ranks.abort(status);
  }
  std::fflush(stdout);
  remote.dismiss(status);
  return status;
}

}  // namespace

int run_command(const Options& options) { return launch(options, &Launch::run); }
int resume_command(const Options& options) { return launch(options, &Launch::resume); }

int merge_command(const Options& options) {
  const Path path = resolve_path(options.output);
  OutputFile output(path);
  OutputFile::check(path, options.force);
  const Path first = resolve_path(options.files[0]);
  const auto folders = Launch::search_folders(options, first);
  const Registry registry(folders);
  Experiment experiment = restore(first, registry);
  experiment.plugin_folders = folders;
  require_complete(experiment, first);
  for (const auto& file : std::span(options.files).subspan(1)) {
    merge(experiment, restore(resolve_path(file), registry), file);
  }
  save(experiment, output);
  print_results(experiment);
  fmt::print("result: {}\n", path.string());
  return exit_done;
}

}  // namespace spde
