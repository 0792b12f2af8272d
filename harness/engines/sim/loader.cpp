#include "harness/engines/sim/loader.hpp"

#include <unistd.h>
#include "harness/engines/sim/engine.hpp"
#include "harness/engines/sim/files.hpp"
#include "harness/platform/linkage.hpp"
#include "harness/worker/frameworks/framework.hpp"

extern "C" int snag_suite_main(int, char**, char**) __asm__("main");

namespace snag::sim {
namespace {

// A fixed name, so that nothing the program does depends on where the suite lies.
char program_name[] = "main";
char* program_arguments[] = {program_name, nullptr};

Checkpoint initialised, described, at_case;
const Checkpoint* targets_start = &initialised;
void (*describe_again)(Target&) = nullptr;
MainCall main_call;
/// Those for which `main_call` and `at_case` were made.
std::optional<SearchOptions> prepared_options;
bool pauses_at_case = false;

void initialise_again() {
  run_initialisers(1, program_arguments);
  static Target unused;
  if (describe_again) describe_again(unused = {});
}

int call_main() { return main_call(snag_suite_main, program_name); }

/// What comes before any execution's own work is run once, on a schedule with no surprises.
template <class Work>
const Outcome& execute_once(const SearchOptions& options, bool reuses_blocks, Work work) {
  struct Once : Program {
    explicit Once(Work& given) : work(given) {}
    void run(Thread&) override {
      work();
      execution.end(Ending::finished);
    }
    Work& work;
  } program(work);
  struct Thrifty : Uneventful {
    std::uint32_t choose(Choice kind, std::uint32_t, const Task&) override {
      return kind == Choice::reuse && reuses;
    }
    bool reuses = false;
  } strategy;
  strategy.reuses = reuses_blocks;
  static Settings settings;
  settings = {.options = options, .runs_on = true, .has_long_loops = true};
  const Watchdog watchdog(machine, 10);
  while (machine.execute(program, settings, strategy).ending == Ending::unprepared) {
  }
  return execution.outcome;
}

/// These keep state in the C library, which no checkpoint holds.
bool may_use_hidden_state() {
  constexpr std::string_view names[] = {
      "strtok",    "getopt",   "__posix_getopt", "getopt_long", "getopt_long_only", "setlocale", "uselocale",
      "setenv",    "putenv",   "unsetenv",       "clearenv",    "localtime",        "gmtime",    "ctime",
      "asctime",   "ecvt",     "fcvt",           "l64a",        "hcreate",          "tzset",     "inet_ntoa",
      "initstate", "setstate", "lcong48",        "seed48",      "ungetc",           "setvbuf",   "setbuf",
      "mblen",     "mbtowc",   "wctomb",         "tmpnam"};
  bool uses = !machine.image.unseen_libraries.empty();
  for_each_call_slot([&](const CallSlot& slot) {
    const bool is_targets = is_in_program(slot.address) || prebuilt_library_at(slot.address);
    uses |= is_targets && std::ranges::count(names, slot.name) > 0;
  });
  return uses;
}

/// Before any request has said what it wants.
SearchOptions starting_options() {
  const char* asked = std::getenv("SNAG_WORKER_PRIVATE");
  const bool is_private =
      (asked && *asked ? *asked == '1' : linked_framework() != nullptr) && prepare_private_files();
  return {.files = is_private ? Files::private_copy : Files::real};
}

}  // namespace

void start_up() {
  machine.keeps_set_ups = !may_use_hidden_state();
  machine.start_from(initialised = machine.checkpoint());
  const Outcome& outcome = execute_once(starting_options(), linked_framework() != nullptr,
                                        [] { run_initialisers(1, program_arguments); });
  // Otherwise every execution runs the initialisers, and the description, again.
  if (outcome.ending == Ending::finished && machine.can_checkpoint()) {
    initialised = machine.checkpoint();
  } else {
    initialised.prelude = initialise_again;
  }
  machine.damaged = false;
}

void ask_main(const MainCall& call) {
  machine.start_from(initialised);
  prepared_options.reset();
  main_call = call;
  execute_once(starting_options(), true, [] { exit_program(*current, (call_main(), 0), true); });
  machine.damaged = false;
}

void load_target(const Registration& registration, Target& target) {
  machine.start_from(*(targets_start = &initialised));
  machine.clock_width = Clocks::narrowest;
  describe_again = nullptr;
  prepared_options.reset();
  target.main = call_main;
  if (target.test_case) target.options.files = Files::private_copy;
  if (target.is_program) return;
  const Outcome& outcome = execute_once({}, false, [&] { registration.describe(target); });
  if (outcome.ending != Ending::finished) target.error = "it failed before it could run: " + outcome.message;
  if (initialised.prelude) {
    describe_again = registration.describe;
  } else {
    execution.open_files = {};  // What a description opens stays open.
    targets_start = &(described = machine.checkpoint());
  }
}

void prepare_target(const Target& target, const SearchOptions& options) {
  if (prepared_options == options) return;
  if (options.files == Files::private_copy && !prepare_private_files())
    throw BadInput("--files private needs seccomp filters, which this kernel refuses; use --files real");
  prepared_options = options;
  machine.start_from(*targets_start);
  main_call = main_call_for(target, options);
  if (!target.test_case || initialised.prelude || !options.input.empty()) return;
  // The framework's start-up is run once. If it cannot be kept, each execution runs it.
  pauses_at_case = true;
  const Outcome& outcome = execute_once(options, true, [] { exit_program(*current, call_main(), true); });
  pauses_at_case = machine.damaged = false;
  if (outcome.ending == Ending::paused) machine.start_from(at_case = machine.checkpoint());
}

void begin_case() {
  if (pauses_at_case) machine.can_checkpoint() ? machine.pause(*current) : execution.end(Ending::abandoned);
  execution.case_has_started = true;
}

}  // namespace snag::sim
