#include "harness/worker/frameworks/events.hpp"

#include <fmt/format.h>

#include <sstream>

#include <utility>
#include "harness/core/explanation.hpp"
#include "harness/core/text.hpp"

namespace snag::frameworks {
namespace {

CaseListener* engine = nullptr;
const Target* running = nullptr;
/// Another case, which a framework's filter could not tell from ours, or one that is allowed to fail.
bool ignores_checks = false;

std::string on_one_line(const std::string& text) {
  constexpr std::size_t longest = 600;
  std::istringstream words(text);
  std::string line;
  for (std::string word; line.size() <= longest && words >> word;) line += (line.empty() ? "" : " ") + word;
  return line.size() > longest ? clipped(printable(line), longest) : line;
}

bool is_spelt(std::string_view whole, std::initializer_list<std::string_view> parts) {
  for (const std::string_view part : parts) {
    if (!whole.starts_with(part)) return false;
    whole.remove_prefix(part.size());
  }
  return whole.empty();
}

}  // namespace

void set_listener(CaseListener& listener) { engine = &listener; }

void set_running(const Target* target) {
  running = target;
  ignores_checks = false;
}

void case_starts(std::initializer_list<std::string_view> name, bool may_fail) {
  if (!engine) return;
  if (!running) engine->on_skip("its main() ignores its arguments");
  ignores_checks = may_fail;
  if (!running || !running->test_case) return;
  ignores_checks = !is_spelt(running->test_case->name, name);
  if (ignores_checks) return;
  if (may_fail) engine->on_skip("it is marked as allowed to fail");
  engine->on_case_start();
  ignores_checks = false;  // Each execution may begin here.
}

void case_ends() {
  if (!std::exchange(ignores_checks, false) && running && running->test_case) engine->on_case_end();
}

void case_skips(std::string_view reason) {
  if (running && running->is_frameworks_case() && !ignores_checks) engine->on_skip(reason);
}

void check_fails(Failure kind, std::string_view file, long line,
                 const std::function<std::string()>& describe) {
  if (!running || ignores_checks) return;
  // The call below does not return, so nothing that it is given may need destroying.
  char message[1024], place[512];
  engine->run_unwatched([&] {
    const std::string where = line > 0 ? short_place(std::string(file), static_cast<int>(line)) : "";
    *fmt::format_to_n(place, sizeof place - 1, "{}", where).out = '\0';
    *fmt::format_to_n(message, sizeof message - 1, "{}{}{}", where, where.empty() ? "" : ": ",
                      on_one_line(describe()))
         .out = '\0';
  });
  engine->on_failed_check(kind, message, place);
}

}  // namespace snag::frameworks
