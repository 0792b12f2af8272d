#include "checkers/specs/accounts.hpp"

#include <algorithm>
#include <charconv>

namespace snag::checkers {

bool Accounts::are_balances(const Value& initial) {
  const std::optional<Balances> balances = Accounts(initial).balances_in(initial);
  std::int64_t total = 0;
  const auto fits = [&](std::int64_t balance) {
    return balance >= 0 && !__builtin_add_overflow(total, balance, &total);
  };
  return balances && !balances->empty() && std::ranges::all_of(*balances, fits);
}

std::optional<std::uint32_t> Accounts::find(const Value& wanted) const {
  Value alias = wanted.is_number() ? Value(wanted.json()) : wanted;
  const std::string_view text = wanted.text();
  if (std::int64_t number = 0;
      std::from_chars(text.begin(), text.end(), number).ec == std::errc() && std::to_string(number) == text)
    alias = number;
  for (const Value& spelling : {wanted, alias}) {
    // Names ascend, in an array as in an object.
    std::uint32_t low = 0;
    for (std::uint32_t high = size(); low < high;) {
      const std::uint32_t middle = low + (high - low) / 2;
      std::is_lt(name(middle) <=> spelling) ? low = middle + 1 : high = middle;
    }
    if (low < size() && name(low) == spelling) return low;
  }
  return std::nullopt;
}

std::optional<Balances> Accounts::balances_in(const Value& listing) const {
  const Accounts listed(listing);
  if (listed.size() != size()) return std::nullopt;
  Balances balances(size());
  std::vector<bool> given(size());
  for (std::uint32_t at = 0; at < size(); ++at) {
    const std::optional<std::uint32_t> account = find(listed.name(at));
    const std::optional<std::int64_t> balance =
        listing.items()[listing.is_object() ? 2 * at + 1 : at].integer();
    if (!account || !balance || given[*account]) return std::nullopt;
    given[*account] = true;
    balances[*account] = *balance;
  }
  return balances;
}

std::optional<Transfer> Accounts::transfer_of(const Operation& operation) const {
  const auto from = find(operation.args[0]), to = find(operation.args[1]);
  const std::int64_t amount = operation.args[2].integer().value_or(-1);
  return from && to && amount >= 0 ? std::optional(Transfer{*from, *to, amount}) : std::nullopt;
}

}  // namespace snag::checkers
