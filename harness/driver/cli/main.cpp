// The command line: every flag, and nothing else.
#include <fcntl.h>

#include "harness/core/results/wording.hpp"
#include "harness/driver/cli/bench.hpp"
#include "harness/driver/cli/check.hpp"
#include "harness/driver/cli/commands.hpp"
#include "harness/driver/cli/console.hpp"
#include "harness/driver/cli/flags.hpp"
#include "harness/platform/process.hpp"
#include "harness/platform/resources.hpp"
#include "harness/toolchain/arguments.hpp"

namespace snag::cli {
namespace {

constexpr const char* overview = R"(Examples:
  snag run my_queue_test.cpp          build a test and stress it
  snag run 'lock/*' --time 1m         stress the bundled locks
  snag orders my_queue_test.cpp       say which memory orders are too weak or too strong
  snag replay snag-out/failures/NAME.repro.json --gdb
  snag check history.jsonl --spec queue

Exit codes: 0 all as expected, 1 an unexpected failure or a missed planted bug, 2 bad usage or input,
3 nothing failed but something is undecided. `snag COMMAND --help` lists a command's flags.)";

class CommandLine {
 public:
  CommandLine(std::string program, Words compiler_flags) : compiler_flags_(std::move(compiler_flags)) {
    common_.program = std::move(program);
    common_.plan.jobs = available_cores();
    app_.set_version_flag("--version", "snag " SNAG_VERSION);
    app_.footer(overview);
    app_.get_formatter()->column_width(26);
    app_.require_subcommand(0, 1);
    add_build();
    add_list();
    add_search("run", "Stress targets", run);
    add_search("orders", "Find the weakest memory orders with which the targets pass", find_orders);
    add_replay("replay", "Repeat one execution and explain it");
    add_replay("shrink", "Make a failure smaller than `run` did");
    add_check();
    app_.add_subcommand("bench", "Compare locks");  // For the help alone: it reads its own flags.
    add_merge();
  }

  int execute(Words words) {
    if (!words.empty() && !words.front().starts_with('-')) require_command(words.front());
    std::ranges::reverse(words);
    try {
      app_.parse(words);
    } catch (const CLI::ParseError& error) {
      if (error.get_exit_code() == 0) return app_.exit(error);
      const auto used = app_.get_subcommands();
      warn(error.what() +
           ("\nSee `snag " + (used.empty() ? "" : used.front()->get_name() + ' ') + "--help`."));
      return 2;
    }
    if (!app_.get_subcommands().empty()) return status_;
    std::fputs(app_.help().c_str(), stderr);
    return 2;
  }

 private:
  void require_command(const std::string& word) const {
    const auto distance = [&](const CLI::App* command) {
      return campaign::edit_distance(word, command->get_name());
    };
    const std::string nearest = std::ranges::min(app_.get_subcommands({}), {}, distance)->get_name();
    if (nearest != word)
      throw std::runtime_error("there is no command '" + word + "'; did you mean '" + nearest + "'?");
  }

  void add_engine(Flags& flags, bool or_all, const std::string& help) {
    Words choices = {"sim", "tsan", "relacy", "native"};
    if (or_all) choices.emplace_back("all");
    flags.choice("--engine", choices, help, [this](const std::string& name) { common_.engine = name; });
  }
  void add_suite(Flags& flags) {
    flags.value("--suite", "SUITE", "A suite made by `snag build` (default: the bundled catalogue)",
                [this](const std::string& path) {
                  if (path.empty()) throw std::invalid_argument("it is empty");
                  common_.plan.suite = campaign::Suite(path);
                });
  }
  void add_json(Flags& flags) {
    flags.flag("--json", common_.json, "Print one JSON report and nothing else");
  }
  void add_trace(Flags& flags) {
    flags.choice("--trace", {"cause", "full"}, "Print the steps that lead to a failure, or all of them",
                 [this](const std::string& given) { common_.full_trace = given == "full"; });
  }
  void add_out(Flags& flags, const std::string& help = "Where reports and failures go (default: snag-out)") {
    flags.text("--out", "DIR", common_.out, help);
  }
  void add_jobs(Flags& flags) {
    flags.count("-j,--jobs", common_.plan.jobs, 1, 1024, "How many to use at once (default: every core)");
  }
  void add_baseline(Flags& flags) {
    flags.text("--baseline", "REPORT", run_.triage.baseline,
               "Mark failures as new or known against an earlier report");
    flags.choice("--fail-on", {"any", "new"}, "Which failures make the exit code 1",
                 [this](const std::string& given) { run_.triage.fails_only_on_new = given == "new"; });
  }

  void add_build() {
    Flags flags(app_, "build", "Compile and link a suite");
    flags.words("SOURCE", words_, "C and C++ files")->required();
    flags.text("-o,--output", "SUITE", suite_to_build_, "The suite to make")->required();
    add_engine(flags, true, "Also build for this engine; sim is always built");
    add_jobs(flags);
    flags.choice("--asserts", {"keep", "as-given"},
                 "Whether assert() stays in spite of NDEBUG (default: keep)",
                 [this](const std::string& given) { keeps_asserts_ = given == "keep"; });
    flags->footer("Flags after -- go to the compiler or the linker. CC and CXX choose the compilers.");
    flags->callback([this] {
      status_ = build(
          {words_, suite_to_build_, common_.engine, compiler_flags_, common_.plan.jobs, keeps_asserts_});
    });
  }

  void add_list() {
    Flags flags(app_, "list", "Name a suite's targets");
    flags.words("PATTERN", words_, "Globs such as 'lock/*' (default: all)");
    add_suite(flags);
    add_engine(flags, false, "As this engine sees them");
    add_json(flags);
    flags->callback([this] { status_ = list(common_, words_); });
  }

  void add_search_options(Flags& flags) {
    for (const Option& option : all_options()) {
      if (!option.flag.empty()) flags.option(option, common_.plan.options);
    }
  }

  void add_search(const char* name, const char* help, int (*command)(CommonOptions, RunOptions)) {
    campaign::Plan& plan = common_.plan;
    Flags flags(app_, name, help);
    flags.words("PATTERN|SOURCE", run_.words,
                "Globs such as 'lock/*' (default: all), and source files to build first");
    add_suite(flags);
    flags
        .value("--self", "PROGRAM", "",
               [this](const std::string& path) {
                 common_.plan.suite = campaign::Suite(path);
                 common_.is_for_program = true;
               })
        ->group("");
    add_engine(flags, true, "What runs the code");
    flags.count("--runs", plan.runs, 1, INT64_MAX, "Executions for each target");
    flags.time("--time", plan.time, "Time for all targets together: 90s, 10m, 8h");
    flags.count("--seed", run_.seed, 0, UINT64_MAX, "Makes the run repeatable (default: a fresh one)");
    add_jobs(flags);
    flags.value("--max-memory", "SIZE",
                "For all workers together, as 512M or 2G (default: 90% of what there is)",
                [this](const std::string& text) { run_.max_memory = parse_bytes(text); });
    flags.value("--shard", "I/N", "Run part I of N, counting from 0",
                [this](const std::string& text) { run_.shard = parse_shard(text); });
    flags.flag("--keep-going", plan.keep_going, "Search on after a target's first failure");
    flags->add_flag_callback(
        "--no-shrink", [&] { plan.shrink_seconds = 0; }, "Report failures as they were found");
    add_search_options(flags);
    flags.text("--regressions", "DIR", run_.regressions, "First check the repro files in this folder");
    flags.text("--corpus", "DIR", run_.corpus,
               "Begin from the schedules kept in this folder, and keep the best new ones there");
    add_baseline(flags);
    flags.flag("--keep-suite", run_.keep_suite,
               "Copy the suite beside the report, so its seeds replay anywhere");
    add_out(flags);
    add_trace(flags);
    add_json(flags);
    flags->footer("Of a list of choices, the first is the default. Flags after -- go to the compiler.");
    flags->callback([this, command] {
      run_.flags = compiler_flags_;
      status_ = command(common_, run_);
    });
  }

  void add_replay(const char* name, const char* help) {
    const bool shrink = std::string_view(name) == "shrink";
    Flags flags(app_, name, help);
    flags.text("REPRO|TARGET", "", replay_.subject, "A repro file, or a target")->required();
    flags.text("SEED", "", replay_.seed, "After a target: the seed that a run printed");
    add_suite(flags);
    add_engine(flags, false, "The engine that the seed is from");
    flags.time("--hang-time", replay_.hang_seconds, "CPU time with no step that counts as a hang");
    flags.count("--runs", common_.plan.runs, 1, INT64_MAX, "Executions to try if the code has changed");
    add_jobs(flags);
    add_trace(flags);
    add_json(flags);
    if (shrink) {
      flags.time("--time", shrink_seconds_, "Longest time to spend (default: 60s)");
      add_out(flags);
    } else {
      flags.flag("--gdb", replay_.gdb, "Stop in gdb at the failing step")->excludes("--json");
      add_out(flags, "Also write a report and the failure's files here");
    }
    flags->callback([this, shrink] {
      replay_.shrink = shrink;
      common_.plan.shrink_seconds = shrink_seconds_;
      common_.plan.shrink_effort = 20;
      status_ = replay(common_, replay_);
    });
  }

  void add_check() {
    Flags flags(app_, "check", "Judge recorded histories");
    flags
        .words("FILE", check_.files,
               "JSON, CSV, TSV, or Jepsen's EDN or log, perhaps gzipped; - is standard input")
        ->required();
    flags.text("--spec", "NAME|FILE.cpp", check_.spec,
               "Such as register, queue or map, or your own (default: the file's header's)");
    flags.text("--initial", "JSON", check_.initial, "The first value");
    flags.count("--capacity", check_.capacity, 0, INT64_MAX,
                "Room in a collection, or a semaphore's permits");
    flags.choice("--consistency", {"linearizable", "window", "sequential"}, "The promise to check",
                 [this](const std::string& name) { check_.consistency = name; });
    flags.flag("--independent", check_.independent, "Values are Jepsen's [key value] pairs");
    flags.pairs("--field", check_.fields, "The file's name for a field, as in call=start; repeatable");
    flags.pairs("--op", check_.operations, "The file's name for an operation, as in erase=evict; repeatable");
    flags.time("--time", check_.seconds, "For each file; past it the verdict is unknown");
    flags.value("--max-memory", "SIZE", "Likewise, as 512M or 2G (default: half of what is free)",
                [this](const std::string& text) { check_.max_memory = parse_bytes(text); });
    add_jobs(flags);
    add_out(flags, "Where failures' pages go (default: snag-out); if given, junit.xml too");
    add_json(flags);
    flags->callback([this] {
      check_.jobs = common_.plan.jobs;
      check_.json = common_.json;
      check_.out = common_.out;
      status_ = check(check_);
    });
  }

  void add_merge() {
    Flags flags(app_, "merge", "Join the output of shards");
    flags.words("DIR", words_, "Each shard's --out folder")->required();
    add_baseline(flags);
    flags.flag("--any-age", of_any_age_, "Also merge shards that seem to be from different nights");
    add_out(flags);
    add_json(flags);
    flags->callback([this] {
      status_ = merge(common_, {words_.begin(), words_.end()}, run_.triage, of_any_age_);
    });
  }

  CLI::App app_{"Stress tests for concurrent C and C++, and a checker for recorded histories.", "snag"};
  Words compiler_flags_;
  Words words_;
  Path suite_to_build_;
  bool keeps_asserts_ = true;
  bool of_any_age_ = false;
  CommonOptions common_;
  RunOptions run_;
  CheckOptions check_;
  ReplayOptions replay_;
  double shrink_seconds_ = 60;
  int status_ = 0;
};

int dispatch(const std::string& program, Words words) {
  const std::string command = words.empty() ? "" : words.front();
  // A program that hands itself over: see worker/start.cpp.
  if (const char* options = std::getenv("SNAG_OPTIONS");
      options && words.size() > 1 && words[1] == "--self") {
    std::ranges::copy(toolchain::split_words(options), std::back_inserter(words));
    catch_interrupts();
    return CommandLine(program, {}).execute(std::move(words));
  }
  Words compiler_flags;
  if (const auto dashes = std::ranges::find(words, "--");
      dashes != words.end() && (command == "build" || command == "run" || command == "orders")) {
    compiler_flags.assign(dashes + 1, words.end());
    words.erase(dashes, words.end());
  }
  if (command != "list") catch_interrupts();
  if (command == "bench") return bench({words.begin() + 1, words.end()});
  return CommandLine(program, std::move(compiler_flags)).execute(std::move(words));
}

}  // namespace
}  // namespace snag::cli

int main(int argc, char** argv) {
  // Were a standard stream closed, a worker's socket could take its number.
  for (int stream = 0; stream < 3; ++stream) {
    if (::fcntl(stream, F_GETFD) < 0) ::open("/dev/null", O_RDWR);
  }
  try {
    const int status = snag::cli::dispatch(argv[0], {argv + 1, argv + argc});
    if (std::fflush(stdout) == 0 && std::ferror(stdout) == 0) return status;
    if (!snag::interrupted()) snag::cli::warn("cannot write to standard output");
    return status == 0 ? 2 : status;
  } catch (const snag::Interrupted&) {
    snag::cli::warn("interrupted");
    return 3;
  } catch (const std::exception& error) {
    snag::cli::warn(error.what());
    return 2;
  }
}
