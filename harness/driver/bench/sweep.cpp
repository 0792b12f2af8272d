#include "harness/driver/bench/sweep.hpp"

#include <benchmark/benchmark.h>

#include <regex.h>
#include <algorithm>
#include <fstream>
#include <numeric>
#include <sstream>

#include "harness/driver/bench/progress.hpp"

namespace snag::bench {
namespace {

constexpr double shortest_measurement = 0.01, longest_measurement = 0.1;
/// A timed run is this much of an untimed one.
constexpr double timed_share = 0.5;

Measurement ask(campaign::Worker& worker, const Contender& lock, MeasureRequest request, double watchdog) {
  request.reference = lock.reference;
  const Request message{.target = lock.target, .command = measure_command, .payload = encode(request)};
  return decode<Measurement>(worker.ask(message, request.seconds + watchdog).payload);
}

/// Passes each report on to several reporters, with the worker's threads and CPU time in place of this
/// process's.
class Relay : public benchmark::BenchmarkReporter {
 public:
  std::vector<benchmark::BenchmarkReporter*> reporters;

  bool ReportContext(const Context& context) override {
    for (auto* reporter : reporters) reporter->ReportContext(context);
    return true;
  }
  void ReportRuns(const std::vector<Run>& given) override {
    std::vector<Run> runs = given;
    for (Run& run : runs) {
      const std::string& name = run.run_name.function_name;
      run.threads = std::atoi(name.c_str() + name.rfind("/threads:") + std::size("/threads"));
      const auto cpu = run.counters.find("cpu_ns");
      if (cpu == run.counters.end()) continue;
      const bool is_time = run.aggregate_unit == benchmark::kTime;
      run.cpu_accumulated_time =
          cpu->second.value * (is_time ? 1e-9 * static_cast<double>(run.iterations) : 1);
    }
    for (auto* reporter : reporters) reporter->ReportRuns(runs);
  }
  void Finalize() override {
    for (auto* reporter : reporters) reporter->Finalize();
  }
};

/// Google Benchmark opens --benchmark_out and hands this the stream.
class FileRelay : public Relay {
 public:
  explicit FileRelay(std::string_view format) {
    if (format == "console") {
      inner_ = std::make_unique<benchmark::ConsoleReporter>(benchmark::ConsoleReporter::OO_None);
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
    } else if (format == "csv") {
      inner_ = std::make_unique<benchmark::CSVReporter>();
#pragma GCC diagnostic pop
    }
    reporters = {inner_.get()};
  }
  bool ReportContext(const Context& context) override {
    inner_->SetOutputStream(&GetOutputStream());
    inner_->SetErrorStream(&GetErrorStream());
    return Relay::ReportContext(context);
  }

 private:
  std::unique_ptr<benchmark::BenchmarkReporter> inner_ = std::make_unique<benchmark::JSONReporter>();
};

}  // namespace

/// Counts the benchmarks that --benchmark_filter leaves, so that the time is shared among those alone.
class Filter {
 public:
  explicit Filter(const std::string& pattern) : negative_(pattern.starts_with('-')) {
    const char* expression =
        pattern.empty() || pattern == "all" ? "." : pattern.c_str() + (negative_ ? 1 : 0);
    if (regcomp(&compiled_, expression, REG_EXTENDED | REG_NOSUB) != 0) {
      throw std::runtime_error("--benchmark_filter: '" + pattern + "' is not a regular expression");
    }
  }
  Filter(const Filter&) = delete;
  Filter& operator=(const Filter&) = delete;
  ~Filter() { regfree(&compiled_); }

  [[nodiscard]] bool keeps(const std::string& name) const {
    return (regexec(&compiled_, (name + "/iterations:1/manual_time").c_str(), 0, nullptr, 0) == 0) !=
           negative_;
  }

 private:
  bool negative_;
  regex_t compiled_{};
};

class Sweep::Implementation {
 public:
  Implementation(campaign::Worker& worker, Comparison& comparison, const SweepOptions& options)
      : worker_(worker), comparison_(comparison), options_(options) {
    flags_.insert(flags_.end(), options.benchmark_flags.begin(), options.benchmark_flags.end());
    for (const char* name : {"format", "out_format"}) {
      const std::string format = flag(name, "json");
      if (format == "json" || format == "csv" || format == "console") continue;
      throw std::runtime_error("--benchmark_" + std::string(name) + ": '" + format +
                               "' is not one of console|json|csv");
    }
    repetitions_ = static_cast<int>(number("repetitions", 1, 10'000));
    if (has("min_time")) comparison.seconds_each = number("min_time", 1e-4, 3600);
    if (const std::string out = flag("out"); has("out") && !std::ofstream(out, std::ios::app)) {
      throw std::runtime_error("--benchmark_out: cannot write " + out);
    }
    std::vector<char*> words;
    for (std::string& word : flags_) words.push_back(word.data());
    int count = static_cast<int>(words.size());
    benchmark::Initialize(&count, words.data());
    if (count > 1) throw std::runtime_error(std::string("Google Benchmark does not accept ") + words[1]);
    filter_.emplace(benchmark::GetBenchmarkFilter());
  }

  /// The value of the last --benchmark_NAME.
  [[nodiscard]] std::string flag(const std::string& name, const char* otherwise = "") const {
    const std::string start = "--benchmark_" + name;
    for (auto word = flags_.rbegin(); word != flags_.rend(); ++word) {
      if (*word == start) return "true";
      if (word->starts_with(start + "=")) return word->substr(start.size() + 1);
    }
    return otherwise;
  }
  [[nodiscard]] bool has(const std::string& name) const { return !flag(name).empty(); }

  [[nodiscard]] bool only_lists() const {
    const std::string value = flag("list_tests", "false");
    return value != "false" && value != "0" && value != "no" && value != "off";
  }

  std::string run() {
    const std::size_t cells = register_all();
    std::ostringstream json;
    benchmark::JSONReporter ours;
    ours.SetOutputStream(&json);
    Relay display;
    display.reporters = {&ours};
    if (has("format")) display.reporters.push_back(benchmark::CreateDefaultDisplayReporter());
    FileRelay file(flag("out_format", "json"));
    if (cells == 0) return "";

    const Machine& machine = comparison_.machine;
    benchmark::AddCustomContext("processor", machine.processor);
    benchmark::AddCustomContext("system", machine.system);
    benchmark::AddCustomContext("compiler", machine.compiler);
    benchmark::AddCustomContext("usable_cores", std::to_string(machine.cores));
    progress_.emplace("measuring", cells * repetitions_);
    benchmark::RunSpecifiedBenchmarks(&display, has("out") ? &file : nullptr);
    progress_.reset();
    if (error_) std::rethrow_exception(error_);
    return json.str();
  }

  Cell repeat(Contender& lock, const Setting& setting) {
    Cell cell;
    for (int i = 0; i < repetitions_ && !cell.stalled; ++i) sample(lock, setting, cell);
    return cell;
  }

 private:
  [[nodiscard]] double number(const std::string& name, double least, double most) const {
    const std::string text = flag(name);
    char* end = nullptr;
    const double value = std::strtod(text.c_str(), &end);
    if (*end == '\0' && value >= least && value <= most) return value;
    std::ostringstream message;
    message << "--benchmark_" << name << ": '" << text << "' is not a number from " << least << " to "
            << most;
    throw std::runtime_error(message.str());
  }

  std::size_t register_all() {
    std::set<Setting> settings(comparison_.settings.begin(), comparison_.settings.end());
    settings.insert(uncontended);
    std::size_t cells = 0;
    double shares = 0;
    bool any_sound = false;
    for (Contender& lock : comparison_.locks) {
      for (const Setting& setting : settings) {
        if (lock.stress == Stress::broken || !lock.can_run(setting)) continue;
        any_sound = true;
        const std::string name = benchmark_name(lock.name, setting);
        if (!filter_->keeps(name)) continue;
        ++cells;
        shares += setting.threads > 1 ? 1 + timed_share : 1;
        const auto body = [this, &lock, setting](benchmark::State& state) { iterate(state, lock, setting); };
        benchmark::RegisterBenchmark(name.c_str(), body)->Iterations(1)->UseManualTime();
      }
    }
    if (cells == 0 && any_sound) throw std::runtime_error("--benchmark_filter matches no benchmark");
    if (comparison_.seconds_each == 0 && cells > 0) {
      // The default time is a ceiling that small comparisons need not fill.
      const double longest =
          options_.seconds == SweepOptions{}.seconds ? longest_measurement : options_.seconds;
      comparison_.seconds_each =
          std::max(std::min(options_.seconds / (shares * repetitions_), longest), shortest_measurement);
    }
    return cells;
  }

  /// One iteration is one measurement, and its time is that of one acquisition.
  void iterate(benchmark::State& state, Contender& lock, const Setting& setting) {
    Cell& cell = lock.cells[setting];
    for ([[maybe_unused]] auto iteration : state) {
      progress_->show(done_++);
      try {
        // After a stall, more threads would only stall again.
        for (const auto& [other, figures] : lock.cells)
          cell.stalled |= figures.stalled && other.threads <= setting.threads;
        if (!error_ && !cell.stalled && lock.stress != Stress::broken) sample(lock, setting, cell);
      } catch (...) {
        error_ = std::current_exception();
      }
      if (error_ || cell.stalled || lock.stress == Stress::broken) {
        state.SkipWithError(error_ ? "interrupted" : cell.stalled ? "stalled" : "broken");
        return;
      }
      const Sample& last = cell.samples.back();
      state.SetIterationTime(1 / last.throughput);
      state.counters = {{"items_per_second", last.throughput},
                        {"cpu_ns", last.cpu},
                        {"jain", last.jain},
                        {"least_share", last.least},
                        {"p50_ns", last.p50},
                        {"p99_ns", last.p99},
                        {"p999_ns", last.p999},
                        {"longest_wait_ns", last.longest_wait}};
    }
  }

  void sample(Contender& lock, const Setting& setting, Cell& cell) {
    const auto condemn = [&](const std::string& why) {
      lock.stress = Stress::broken;
      lock.why = why + " with " + std::to_string(setting.threads) + " real threads";
    };
    try {
      const double seconds = comparison_.seconds_each;
      const Measurement plain = ask(worker_, lock, {setting, seconds}, options_.watchdog);
      const Measurement timed =
          setting.threads > 1 ? ask(worker_, lock, {setting, seconds * timed_share, true}, options_.watchdog)
                              : Measurement{};
      if (!plain.excluded || !timed.excluded) return condemn("updates made under the lock were lost");
      // None in the time allowed counts as one: an upper bound, and one that has a logarithm.
      const double count =
          std::max(std::accumulate(plain.acquisitions.begin(), plain.acquisitions.end(), 0.0), 1.0);
      cell.samples.push_back({count / plain.seconds, plain.cpu_seconds * 1e9 / count,
                              jain_index(plain.acquisitions), least_share(plain.acquisitions), timed.p50,
                              timed.p99, timed.p999, timed.longest_wait});
    } catch (const campaign::WorkerLost& lost) {
      if (lost.cause == campaign::WorkerLost::Cause::killed) throw;
      if (lost.cause == campaign::WorkerLost::Cause::crashed) return condemn("it crashed");
      cell.stalled = true;
    }
  }

  campaign::Worker& worker_;
  Comparison& comparison_;
  SweepOptions options_;
  std::vector<std::string> flags_{"snag", "--benchmark_repetitions=5",
                                  "--benchmark_enable_random_interleaving=true"};
  int repetitions_ = 0;
  std::optional<Filter> filter_;
  std::optional<Progress> progress_;
  std::size_t done_ = 0;
  std::exception_ptr error_;
};

Sweep::Sweep(campaign::Worker& worker, Comparison& comparison, const SweepOptions& options)
    : implementation_(std::make_unique<Implementation>(worker, comparison, options)) {}
Sweep::~Sweep() = default;

bool Sweep::only_lists() const { return implementation_->only_lists(); }
bool Sweep::prints_itself() const { return implementation_->has("format"); }
std::string Sweep::run() { return implementation_->run(); }
Cell Sweep::repeat(Contender& lock, const Setting& setting) { return implementation_->repeat(lock, setting); }

void describe_lock(campaign::Worker& worker, Contender& lock) {
  constexpr double longest_silence = 60;
  const Measurement description = ask(worker, lock, {}, longest_silence);
  lock.max_threads = description.max_threads;
  lock.shared = description.shared;
}

}  // namespace snag::bench
