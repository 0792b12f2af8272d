// Failures that take two accesses: races, and uses of freed memory.
#include <set>

#include "harness/engines/common/child.hpp"
#include "harness/engines/common/crash_analysis.hpp"
#include "harness/engines/relacy/memory.hpp"

namespace snag::engines::bridge {
namespace {

// Set in a site that is an event's index. A suite is not position-independent, so its pcs are below this.
constexpr std::uint32_t is_event = 1U << 31;

std::map<std::uint32_t, Address> pc_of_event;

struct Party {
  int thread;
  const char* action;
  std::uint32_t site;

  [[nodiscard]] Address pc() const { return (site & is_event) != 0 ? pc_of_event[site] : site; }
  [[nodiscard]] int event() const { return (site & is_event) != 0 ? static_cast<int>(site - is_event) : -1; }
};

Report make_report(Failure kind, const char* message, const Party& later, const Party& earlier) {
  Report report{.kind = kind};
  report.message.append(message);
  for (const Party& party : {later, earlier}) {
    Report::Side& side = report.sides[report.side_count++];
    side.action.append(party.action);
    side.stack = {party.thread, 1, {party.pc()}};
  }
  // Of the earlier access only the pc is kept, but the later one's callers are still here.
  std::array<trace::RawFrame, 16> frames;
  CallStack& stack = report.sides[0].stack;
  stack.depth = unwind(frames);
  for (std::size_t i = 0; i < stack.depth; ++i) stack.pcs[i] = frames[i].pc;
  return report;
}

[[noreturn]] void fail_with(const Report& report, const Party& later, const Party& earlier) {
  if (!execution.tracing()) {
    // The supervisor has the debug information at hand.
    shared_record->reports[0] = report;
    shared_record->report_count = 1;
    abandon_execution();
  }
  execution.trace.failing_event = later.event();
  execution.trace.earlier_event = earlier.event();
  const Explanation explanation = explain_report(*execution.job, report).value_or(Explanation{});
  fail_execution(report.kind, explanation.sentence, explanation.place);
}

}  // namespace

std::uint32_t site_of(Address pc, int event) {
  if (event < 0) return static_cast<std::uint32_t>(pc < is_event ? pc : 0);
  pc_of_event[event | is_event] = site_of(pc, -1);
  return event | is_event;
}

void report_race(bool writes, std::uint32_t site, const machine::Conflict& conflict) {
  const SearchOptions& options = execution.job->options;
  if (options.tolerate_races) return;
  const Party later{self().number, writes ? "wrote" : "read", site};
  const Party earlier{number_of_slot(conflict.slot), conflict.wrote ? "wrote" : "read", conflict.site};
  static std::set<std::pair<Address, Address>> tolerated;
  if (tolerated.contains({later.pc(), earlier.pc()})) return;
  const Report report = make_report(Failure::data_race, "nothing orders two accesses", later, earlier);
  if (explain_report(*execution.job, report)) fail_with(report, later, earlier);
  tolerated.emplace(later.pc(), earlier.pc());
}

void fail_on_freed(Failure kind, std::uint32_t site, int freed_by, std::uint32_t free_site) {
  const bool twice = kind == Failure::double_free;
  const Party later{self().number, twice ? "freed it again" : "used it", site},
      earlier{freed_by, "freed it", free_site};
  fail_with(make_report(kind, twice ? "a block was freed twice" : "freed memory was used", later, earlier),
            later, earlier);
}

}  // namespace snag::engines::bridge
