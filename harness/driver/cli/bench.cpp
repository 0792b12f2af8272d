#include "harness/driver/cli/bench.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdio>

#include "harness/core/quantities.hpp"
#include "harness/core/text.hpp"
#include "harness/driver/bench/baseline.hpp"
#include "harness/driver/bench/formats.hpp"
#include "harness/driver/bench/machine.hpp"
#include "harness/driver/bench/simulate.hpp"
#include "harness/driver/bench/sweep.hpp"
#include "harness/driver/cli/commands.hpp"
#include "harness/platform/process.hpp"
#include "harness/platform/resources.hpp"
#include "harness/toolchain/arguments.hpp"

namespace snag::cli {
namespace {

using bench::Comparison;
using bench::Contender;
using bench::Setting;
using bench::Stress;
using Words = std::vector<std::string>;

constexpr const char* usage = R"(Compare locks: correct first, then fast, then fair
Usage: snag bench [OPTIONS] [PATTERN|SOURCE...] [-- COMPILER FLAGS]

  PATTERN|SOURCE     Globs such as 'lock/*' (default: all locks), and source files to build first
  --suite SUITE      A suite built with --engine native or all (default: the bundled catalogue)
  --threads N,...    Default: 1, 2, the cores, and four times the cores
  --inside N,...     Work while holding the lock, in multiply-adds
  --outside N,...    Work between acquisitions (default: 20 inside with 40 outside; 200 with 1000)
  --readers N,...    Percent of acquisitions that are shared, for rwlocks (default: 0,90)
  --time TIME        For all measurements together (default: at most 35s)
  --watchdog TIME    How long threads may take to stop before the lock has stalled (default: 5s)
  --runs N           Executions in each lock's stress test
  --seed N           Of the stress test (default: 1)
  --baseline FILE    An earlier bench.json: exit 1 on a regression beyond the noise
  --out DIR          Receives bench.json, bench.csv and bench.html (default: snag-out)
  --json             Print bench.json in place of the tables
  --benchmark_*      Google Benchmark's flags, such as --benchmark_repetitions=5, --benchmark_filter=REGEX
                     and --benchmark_min_time=SECONDS (the length of one measurement)
)";

constexpr int most_work = 10'000'000;
constexpr std::size_t most_settings = 2000;

struct Options {
  Words words, compiler_flags;
  campaign::Plan plan{.seed = 1, .jobs = available_cores()};
  std::vector<int> threads, inside, outside, readers{0, 90};
  bench::SweepOptions sweep;
  Path baseline, out = "snag-out";
  bool json = false, help = false;
};

std::vector<int> parse_list(const std::string& text, int least, int most) {
  std::vector<int> numbers;
  for (std::size_t begin = 0, end = 0; end != std::string::npos; begin = end + 1) {
    end = text.find(',', begin);
    numbers.push_back(static_cast<int>(parse_count(text.substr(begin, end - begin), least, most)));
  }
  return numbers;
}

Options parse(const Words& arguments) {
  Options options;
  using Text = const std::string&;
  const std::map<std::string, std::function<void(Text)>> flags = {
      {"--suite", [&](Text value) { options.plan.suite = campaign::Suite(value); }},
      {"--threads", [&](Text value) { options.threads = parse_list(value, 1, bench::most_threads); }},
      {"--inside", [&](Text value) { options.inside = parse_list(value, 0, most_work); }},
      {"--outside", [&](Text value) { options.outside = parse_list(value, 0, most_work); }},
      {"--readers", [&](Text value) { options.readers = parse_list(value, 0, 100); }},
      {"--time", [&](Text value) { options.sweep.seconds = parse_seconds(value); }},
      {"--watchdog", [&](Text value) { options.sweep.watchdog = parse_seconds(value); }},
      {"--runs", [&](Text value) { options.plan.runs = parse_count(value, 1, INT64_MAX); }},
      {"--seed", [&](Text value) { options.plan.seed = parse_count(value, 0); }},
      {"--baseline", [&](Text value) { options.baseline = value; }},
      {"--out", [&](Text value) { options.out = value; }}};
  for (auto word = arguments.begin(); word != arguments.end(); ++word) {
    const std::string name = word->substr(0, word->find('='));
    if (*word == "--") {
      options.compiler_flags.assign(word + 1, arguments.end());
      break;
    }
    if (*word == "--json" || *word == "--help" || *word == "-h") {
      (*word == "--json" ? options.json : options.help) = true;
    } else if (word->starts_with("--benchmark_")) {
      options.sweep.benchmark_flags.push_back(*word);
    } else if (!word->starts_with('-')) {
      options.words.push_back(*word);
    } else if (const auto flag = flags.find(name); flag == flags.end()) {
      throw std::runtime_error("bench has no flag " + *word + "\nSee `snag bench --help`.");
    } else {
      const std::string value = name != *word                 ? word->substr(name.size() + 1)
                                : word + 1 != arguments.end() ? *++word
                                                              : "";
      try {
        if (value.empty()) throw std::invalid_argument("it needs a value");
        flag->second(value);
      } catch (const std::invalid_argument& error) {
        throw std::runtime_error(name + ": " + error.what());
      }
    }
  }
  return options;
}

std::vector<Setting> settings_for(Options options, int cores) {
  if (options.threads.empty()) options.threads = {1, 2, cores, std::min(4 * cores, bench::most_threads)};
  std::vector<std::pair<int, int>> work{{20, 40}, {200, 1000}};
  if (!options.inside.empty() || !options.outside.empty()) {
    if (options.inside.empty()) options.inside = {work[0].first};
    if (options.outside.empty()) options.outside = {work[0].second};
    work.clear();
  }
  if (options.threads.size() * options.readers.size() * options.inside.size() * options.outside.size() >
      most_settings) {
    throw std::runtime_error("--threads, --inside, --outside and --readers make more than 2,000 settings");
  }
  for (const int inside : options.inside) {
    for (const int outside : options.outside) work.emplace_back(inside, outside);
  }
  std::set<Setting> settings;
  for (const auto& [inside, outside] : work) {
    for (const int readers : options.readers) {
      for (const int threads : options.threads) settings.insert({inside, outside, readers, threads});
    }
  }
  return {settings.begin(), settings.end()};
}

void build_sources(Options& options) {
  BuildOptions building{.engine = "native", .flags = options.compiler_flags, .jobs = options.plan.jobs};
  std::copy_if(options.words.begin(), options.words.end(), std::back_inserter(building.sources),
               toolchain::is_source);
  std::erase_if(options.words, toolchain::is_source);
  if (building.sources.empty()) {
    if (options.compiler_flags.empty()) return;
    throw std::runtime_error("flags after -- are for the compiler, but no source file was given");
  }
  if (!options.plan.suite.path().empty()) throw std::runtime_error("give source files or --suite, not both");
  building.suite = options.out / "suite" / Path(building.sources.front()).stem();
  build(building);
  options.plan.suite = campaign::Suite(building.suite);
}

/// Planted bugs take part only if a pattern asks for them.
std::vector<Contender> choose_locks(campaign::Worker& worker, const Options& options) {
  std::vector<Contender> locks;
  for (const TargetInfo& target : campaign::select_targets(worker.hello(), options.words)) {
    const bool planted = !target.expected.empty();
    if (!target.is_lock || (planted && options.words.empty())) continue;
    locks.push_back({.name = target.name, .target = target.name, .planted = planted});
  }
  if (locks.empty()) throw std::runtime_error("none of the targets is a SNAG_LOCK with a lock()");
  const auto has_its_name = [](const Contender& lock) { return lock.name == "std::mutex"; };
  if (!options.plan.suite.path().empty() && std::none_of(locks.begin(), locks.end(), has_its_name)) {
    locks.push_back({.name = "std::mutex", .target = locks.front().target, .reference = true});
  }
  for (Contender& lock : locks) bench::describe_lock(worker, lock);
  return locks;
}

void add_warnings(Comparison& comparison, double free_share) {
  constexpr double quiet = 0.85, shortest_useful = 0.02;
  const int cores = comparison.machine.cores;
  if (free_share < quiet) {
    comparison.warnings.push_back("The machine is busy or throttled: only " +
                                  std::to_string(static_cast<int>(free_share * 100)) +
                                  "% of its CPU time was free, so the measured figures are unreliable.");
  }
  if (cores < 4) {
    comparison.warnings.push_back(
        "With " + counted(cores, "core") +
        ", more threads measure oversubscription, not scaling. For scaling, see the modelled transfers.");
  }
  if (comparison.seconds_each > 0 && comparison.seconds_each < shortest_useful) {
    comparison.warnings.emplace_back("Each measurement is only a few time slices long: give more --time.");
  }
}

int exit_code(const Comparison& comparison, bool undecided) {
  for (const Contender& lock : comparison.locks) {
    if (lock.stress == Stress::broken && !lock.planted) return 1;
    undecided = undecided || lock.stress == Stress::unknown;
    // Spin locks may well collapse when threads outnumber cores. Stalling with a core each looks like a bug.
    for (const auto& [setting, cell] : lock.cells) {
      undecided = undecided || (cell.stalled && setting.threads <= comparison.machine.cores);
    }
  }
  return !comparison.regressions.empty() ? 1 : undecided ? 3 : 0;
}

}  // namespace

int bench(std::vector<std::string> arguments) {  // NOLINT(performance-unnecessary-value-param): as `check` is
  Options options = parse(arguments);
  if (options.help) return std::fputs(usage, stdout), 0;
  std::optional<bench::Baseline> baseline;
  if (!options.baseline.empty()) {
    const Path file =
        std::filesystem::is_directory(options.baseline) ? options.baseline / "bench.json" : options.baseline;
    baseline = bench::parse_baseline(read_text(file), file.string());
  }
  Comparison comparison{.settings = settings_for(options, available_cores())};
  build_sources(options);
  const Path native = options.plan.suite.executable(Engine::native);
  comparison.machine = bench::describe_machine(native);
  campaign::Worker worker(native);
  bench::Sweep sweep(worker, comparison, options.sweep);
  if (options.json && sweep.prints_itself())
    throw std::runtime_error("give --json or --benchmark_format, not both");
  comparison.locks = choose_locks(worker, options);
  if (sweep.only_lists()) return sweep.run(), 0;
  make_folder(options.out);

  bench::stress_locks(options.plan, comparison.locks);
  bench::model_locks(options.plan, comparison.locks);
  const double free_before = bench::free_share(comparison.machine.cores);
  const std::string benchmark_json = sweep.run();
  add_warnings(comparison, std::min(free_before, bench::free_share(comparison.machine.cores)));
  const auto measure_again = [&](Contender& lock, const Setting& setting) {
    return sweep.repeat(lock, setting);
  };
  const bool undecided = baseline && !bench::compare_with(*baseline, comparison, measure_again);

  const std::string json = bench::json_text(comparison, benchmark_json);
  if (options.json) {
    std::fputs(json.c_str(), stdout);
  } else if (!sweep.prints_itself()) {
    const char* no_colour = std::getenv("NO_COLOR");
    const bool colour = isatty(STDOUT_FILENO) != 0 && (no_colour == nullptr || *no_colour == '\0');
    std::fputs(bench::terminal_text(comparison, colour).c_str(), stdout);
    std::printf("Charts: %s\n", printable((options.out / "bench.html").string()).c_str());
  }
  write_atomically(options.out / "bench.json", json);
  write_atomically(options.out / "bench.csv", bench::csv_text(comparison));
  write_atomically(options.out / "bench.html", bench::page_text(comparison));
  return exit_code(comparison, undecided);
}

}  // namespace snag::cli
