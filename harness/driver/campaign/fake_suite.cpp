// A worker whose targets follow a script, for testing the runner alone. Its engine is its file name's ending,
// and its build is $FAKE_BUILD.
#include <algorithm>
#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <utility>

#include "harness/core/protocol.hpp"
#include "harness/core/random.hpp"
#include "harness/platform/channel.hpp"

namespace snag {
namespace {

const std::string markup = "<b>\"x\" & 'y' | `z`</b> $(id)";
Engine engine = Engine::sim;
std::string build = "1";

std::vector<TargetInfo> targets() {
  const std::vector<Failure> race = {Failure::data_race};
  return {
      {.name = "ok/plain"},
      {.name = "ok/own-budget", .runs = 300},
      {.name = "ok/long-executions"},
      {.name = "ok/sleeps"},
      {.name = "ok/slow", .slow = true},
      {.name = "endless/first"},
      {.name = "endless/second"},
      {.name = "lengthy/first-try"},
      {.name = "bad/rare"},
      {.name = "bad/exits"},
      {.name = "bad/aborts"},
      {.name = "bad/silent"},
      {.name = "bad/dies-once"},
      {.name = "bad/kills-shrinker"},
      {.name = "bad/unrepeatable"},
      {.name = "bad/only-on-threads"},
      {.name = "bad/" + markup},
      {.name = "doubt/fence"},
      {.name = "planted/found", .expected = race},
      {.name = "planted/missed", .expected = race, .runs = 1000},
      {.name = "planted/wrong-kind", .expected = race, .runs = 1000},
      {.name = "planted/sim-only", .expected = race, .skipped = engine == Engine::sim ? "" : "it needs sim"},
      {.name = "planted/outcome", .expected = race, .expected_outcomes = {"1"}},
      {.name = "empty/sequential"},
      {.name = "empty/never-succeeds"},
      {.name = "empty/unseen", .expected_outcomes = {"2"}},
      {.name = "empty/skipped", .skipped = "it uses assembly"},
      {.name = "empty/unknown"},
      {.name = "mistaken", .file = "a.cpp", .line = 3, .error = "it has no operations"}};
}

struct Fault {
  Failure kind;
  std::string place;
};

// Some targets never come back from this.
std::optional<Fault> execute(const std::string& target, std::uint64_t seed, std::uint64_t run) {
  const std::uint64_t draw = hash_pair(seed, run);
  if (target == "ok/sleeps") ::usleep(200);
  if (target == "bad/silent" && run == 300) ::pause();
  if (target == "bad/aborts" && run == 700) {
    std::fputs("last words\n", stderr);
    std::raise(SIGUSR1);
  }
  if (const char* mark = std::getenv("FAKE_MARK");
      target == "bad/dies-once" && mark && !std::filesystem::exists(mark)) {
    std::ofstream(mark).close();
    std::raise(std::atoi(std::getenv("FAKE_SIGNAL")));
  }
  if (std::getenv("FAKE_FIXED") != nullptr) return std::nullopt;
  if (target == "bad/rare" && draw % 3000 == 0)
    return Fault{Failure::assertion, draw % 7 < 3 ? "a.cpp:1" : "b.cpp:2"};
  if (target == "bad/exits" && run % 1000 == 600) return Fault{Failure::crash, "null"};
  if (target == "bad/aborts" && run == 600) return Fault{Failure::assertion, "before"};
  if (target == "bad/" + markup) return Fault{Failure::assertion, markup + "\033[2J"};
  const bool early = target == "bad/kills-shrinker" || target == "bad/unrepeatable" ||
                     target == "doubt/fence" || target == "planted/outcome" || target == "planted/sim-only" ||
                     (target == "bad/only-on-threads" && engine != Engine::sim);
  if (early && run % 100 == 10) return Fault{Failure::data_race, "c.cpp:3"};
  if ((target == "planted/found" || target == "planted/wrong-kind") && run % 400 == 5)
    return Fault{Failure::assertion, "aside"};
  if (target == "planted/found" && run % 2000 == 1500) return Fault{Failure::data_race, "d.cpp:4"};
  return std::nullopt;
}

std::string seed_word(std::uint64_t seed, std::uint64_t run) {
  return build + '-' + std::to_string(seed) + '-' + std::to_string(run);
}

Explanation explanation_of(const std::string& target, const std::string& seed,
                           const std::optional<Fault>& fault, int operations) {
  Explanation explanation{.target = target,
                          .engine = engine,
                          .seed = seed,
                          .scenario = "push(1) | pop",
                          .threads = 2,
                          .operations = operations};
  explanation.history = "{\"thread\":1,\"op\":\"push\",\"args\":[1],\"call\":1,\"return\":2}\n";
  if (fault) {
    explanation.kind = fault->kind;
    explanation.place = fault->place;
    explanation.sentence = "It went wrong at " + fault->place;
  }
  return explanation;
}

void count_run(SearchSummary& summary, const std::string& target, std::uint64_t run) {
  ++summary.runs;
  summary.steps += target == "ok/long-executions" ? 50'000 : 10;
  summary.concurrent_runs += target != "empty/sequential";
  summary.scenarios.add(hash_pair(run % 10, 0));
  summary.histories.add(hash_pair(run, 0));
  summary.successes["pop"] += target != "empty/never-succeeds";
  ++summary.outcomes[run % 3000 == 2900 ? "1" : "0"];
  if (target == "empty/unknown" && run == 900) summary.unknown = "it called poll";
}

Reply search(const TargetInfo& target, const SearchRequest& request, const Channel& channel) {
  Reply reply{.search = SearchSummary{}};
  SearchSummary& summary = *reply.search;
  static bool has_dropped_one = false;
  if (target.name.starts_with("endless/") ||
      (target.name == "lengthy/first-try" && !std::exchange(has_dropped_one, true))) {
    summary.unfinished_steps = 1000;
    return reply;
  }
  const auto start = std::chrono::steady_clock::now();
  for (; summary.whole_blocks < request.blocks; ++summary.whole_blocks) {
    const std::uint64_t first = (request.first_block + summary.whole_blocks * request.stride) * block_size;
    for (std::uint64_t run = first; run < std::min(first + block_size, request.end_run); ++run) {
      const std::string seed = seed_word(request.seed, run);
      if (request.announce) channel.send(encode(Reply{.starting = Starting{run, seed}}));
      const auto fault = execute(target.name, request.seed, run);
      count_run(summary, target.name, run);
      summary.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
      if (!summary.unknown.empty() || (!fault && request.seconds > 0 && summary.seconds > request.seconds))
        return reply;
      if (!fault) continue;

      Finding finding{fault->kind, fault->place, "It went wrong at " + fault->place, seed, run};
      if (target.name == "doubt/fence") finding.doubt = "it has fences";
      if (engine != Engine::sim) finding.explanation = explanation_of(target.name, seed, fault, 9);
      if (const auto same = std::ranges::find(summary.findings, fault->place, &Finding::place);
          same != summary.findings.end()) {
        ++same->count;
      } else {
        summary.findings.push_back(finding);
      }
      reply.exiting = fault->kind == Failure::crash;
      const bool wanted =
          target.expected.empty() || engine != Engine::sim || target.expected.front() == fault->kind;
      if (reply.exiting || (wanted && !request.keep_going)) return reply;
    }
  }
  if (request.options.strategy == StrategyKind::exhaustive && request.options.preemptions >= 0)
    summary.complete = "bounded";
  return reply;
}

Reply replay(const std::string& target, const ReplayRequest& request) {
  const std::string word = request.stored ? request.stored->choices : request.seed;
  char from[16] = "";
  std::uint64_t seed = 0, run = 0;
  if (std::sscanf(word.c_str(), "%15[^-]-%lu-%lu", from, &seed, &run) != 3)
    return {.error = "'" + word + "' is not a seed"};
  if (from != build)
    return {.replay =
                ReplayReply{.other_build = true, .scenario = request.stored ? request.stored->scenario : ""}};

  const bool shrink = request.shrink_seconds > 0;
  if (shrink && target == "bad/kills-shrinker") std::raise(SIGUSR1);
  const auto fault = target == "bad/unrepeatable" ? std::nullopt : execute(target, seed, run);
  const int operations = shrink || request.stored ? 2 : 9;
  return {.replay = ReplayReply{.explanation = explanation_of(target, word, fault, operations),
                                .stored = {.build = build, .scenario = "push(1) | pop", .choices = word}}};
}

}  // namespace
}  // namespace snag

int main(int, char** argv) {
  using namespace snag;
  const std::string program = argv[0];
  engine = named<Engine>(program.substr(program.rfind('.') + 1)).value_or(Engine::sim);
  if (const char* other = std::getenv("FAKE_BUILD")) build = other;
  const char* socket = std::getenv("SNAG_WORKER_FD");
  if (socket == nullptr) return 2;

  const std::vector<TargetInfo> all = targets();
  Channel channel(std::atoi(socket));
  channel.send(encode(Reply{.hello = Hello{.engine = engine, .build = build, .targets = all}}));
  while (const auto line = channel.receive()) {
    const Request request = decode_request(*line);
    const TargetInfo& target = *std::ranges::find(all, request.target, &TargetInfo::name);
    const Reply reply =
        request.search ? search(target, *request.search, channel) : replay(target.name, *request.replay);
    if (!channel.send(encode(reply)) || reply.exiting) break;
  }
}
