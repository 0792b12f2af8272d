// Transfers keep the total and never overdraw, so a read that shows otherwise is wrong by itself.
#include "checkers/monitors/monitors.hpp"
#include "checkers/specs/accounts.hpp"

namespace snag::checkers {
namespace {

std::optional<std::int64_t> total_of(const Balances& balances) {
  std::int64_t total = 0;
  for (const std::int64_t balance : balances) {
    if (__builtin_add_overflow(total, balance, &total)) return std::nullopt;
  }
  return total;
}

// Empty if it could be right.
std::string fault_in(const Value& read, const Accounts& accounts, std::int64_t total) {
  const std::optional<Balances> balances = accounts.balances_in(read);
  if (!balances) return "a read gave " + quoted(read) + ", which is not a balance for each account";
  if (const auto least = std::ranges::min_element(*balances); *least < 0)
    return "a read shows account " + quoted(accounts.name(least - balances->begin())) + " overdrawn, at " +
           std::to_string(*least);
  const std::optional<std::int64_t> sum = total_of(*balances);
  if (sum == total) return "";
  return "a read's balances add up to " + (sum ? std::to_string(*sum) : "more than 63 bits") +
         ", but the bank holds " + std::to_string(total);
}

}  // namespace

Finding monitor_bank(const Problem& problem, const Timeline& /*timeline*/, Budget& budget) {
  const Accounts accounts(problem.spec.parameters.initial);
  const std::int64_t total = *total_of(accounts.first_balances());
  for (std::uint32_t index = 0; index < problem.items.size(); ++index) {
    const Item& item = problem.items[index];
    if (item.verb != Verb::read || !item.answered) continue;
    budget.spend();
    if (std::string fault = fault_in(item.result(), accounts, total); !fault.empty()) {
      Finding finding = failure(problem, {index}, std::move(fault));
      finding.violation.read_window = problem.consistency == Consistency::window;
      return finding;
    }
  }
  return {};
}

}  // namespace snag::checkers
