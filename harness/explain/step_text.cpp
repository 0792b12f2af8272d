#include "harness/explain/step_text.hpp"

#include <array>

#include "harness/core/explanation.hpp"
#include "harness/explain/waits.hpp"
#include "harness/platform/symbols/symbols.hpp"

namespace snag::explain {

using namespace symbols;
namespace {

using trace::Event;
using trace::Kind;

std::string access_text(const Event& event, int index, bool failed, bool at_fault, const std::string& subject,
                        Names& names) {
  const auto value = [&](__uint128_t bits) { return names.value(bits, index); };
  const auto read = [&] { return value(event.value); };
  if (is_plain(event)) {
    const bool reads = event.kind == Kind::read;
    if (!at_fault && names.is_bookkeeping(index)) {
      return (reads ? "read " : "change ") + names.container(index) + " in " + library_call(event.stack);
    }
    std::string text = (reads ? "read " : "write ") + subject;
    if (failed && !reads) return text;                       // It was stopped before its value could be seen.
    if (!names.is_known(event.address, index)) return text;  // Its value was not looked at.
    if (event.size > 8) return text + " (" + std::to_string(event.size) + " bytes)";
    return text + (reads ? " -> " : " = ") + read();
  }
  if (event.unfinished) return "atomic " + noun_of(event) + " of " + subject + " (" + order_of(event) + ")";
  if (event.kind == Kind::load) return subject + ".load(" + order_of(event) + ") -> " + read();
  if (event.kind == Kind::store) return subject + ".store(" + read() + ", " + order_of(event) + ")";
  if (event.kind == Kind::compare_exchange) {
    std::string text = subject + ".cas(" + value(event.expected);
    text += ", " + value(event.operand) + ", " + order_of(event) + ")";
    return text + (event.succeeded ? " -> ok" : event.spurious ? " fails" : " fails: " + read());
  }
  // The trace has the values before and after, from which only a sum's operand can be recovered.
  const std::string name = event.name, before = read();
  const std::string start = subject + "." + name + "(";
  if (name == "exchange") return start + value(event.operand) + ", " + order_of(event) + ") -> " + before;
  if ((name == "fetch_add" || name == "fetch_sub") && event.size <= 8) {
    const std::size_t unused = 64 - event.size * 8;
    const auto change = static_cast<std::uint64_t>(name == "fetch_add" ? event.operand - event.value
                                                                       : event.value - event.operand);
    const std::int64_t amount = static_cast<std::int64_t>(change << unused) >> unused;
    return start + std::to_string(amount) + ", " + order_of(event) + ") -> " + before;
  }
  const std::string after = event.operand == event.value ? "unchanged" : "now " + value(event.operand);
  return start + order_of(event) + ") -> " + before + ", " + after;
}

}  // namespace

std::string order_of(const Event& event) { return std::string(name_of(event.order)); }

std::string noun_of(const Event& event) {
  switch (event.kind) {
    case Kind::read:
      return "read";
    case Kind::write:
      return "write";
    case Kind::load:
      return "load";
    case Kind::store:
      return "store";
    case Kind::compare_exchange:
      return "cas";
    case Kind::allocate:
      return "allocation";
    case Kind::free:
      return "free";
    default:
      return trace::changes_life(event.name) || event.kind == Kind::block ? "access" : event.name;
  }
}

std::string at_place(const trace::Stack& stack) {
  return users_frame(stack) != nullptr ? " at " + place_of(stack) : "";
}

std::string subject_of(const trace::Trace& trace, int index, Names& names) {
  const Event& event = trace.events[index];
  if (event.kind == Kind::allocate || event.kind == Kind::free) {
    if (Block* block = names.heap().block_at(event.address, index)) return names.block_name(*block);
  }
  return names.location(event.address, is_access(event) ? event.size : 0, index);
}

std::string step_text(const trace::Trace& trace, int index, Names& names) {
  const Event& event = trace.events[index];
  const std::string subject = event.address != 0 || is_access(event) ? subject_of(trace, index, names) : "";
  std::string name = event.name;
  switch (event.kind) {
    case Kind::fence:
      return "fence(" + order_of(event) + ")";
    case Kind::sync:
      if (is_waiter_pool(event.address)) return name;
      return (subject.empty() ? name : name + " " + subject) + (event.succeeded ? "" : " fails");
    case Kind::block:
      if (name.find("lock") != std::string::npos) return "waits to " + name + " " + subject;
      if (!subject.empty()) return "sleeps on " + sleeps_on(trace, event.thread, event.address, index, names);
      return event.other_thread >= 0 ? "waits for " + thread_name(event.other_thread) : "sleeps in " + name;
    case Kind::wake:
      return name;
    case Kind::spawn:
      return "start " + thread_name(event.other_thread);
    case Kind::join:
      return "join " + thread_name(event.other_thread);
    case Kind::finish:
      return "ends";
    case Kind::allocate:
      return "allocate " + subject;
    case Kind::free:
      return "free " + subject;
    case Kind::choose:
      return "choose(" + std::to_string(static_cast<long>(event.operand)) + ") -> " +
             std::to_string(static_cast<long>(event.value));
    case Kind::call:
      return "call " + event.text + (event.text.ends_with(')') ? "" : "()") +
             (name.empty() ? "" : " as " + name);
    case Kind::returns:
      return event.text.empty() ? "return" : "return " + event.text;
    case Kind::note:
      return "(" + event.text + ")";
    default:
      return access_text(event, index, index == trace.failing_event,
                         index == trace.failing_event || index == trace.earlier_event, subject, names);
  }
}

}  // namespace snag::explain
