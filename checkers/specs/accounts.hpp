#pragma once

#include <optional>
#include <vector>

#include "checkers/item.hpp"

namespace snag::checkers {

using Balances = std::vector<std::int64_t>;  // By account.

struct Transfer {
  std::uint32_t from = 0;
  std::uint32_t to = 0;
  std::int64_t amount = 0;
};

// A bank's accounts, numbered by their places in its initial value. That is an array of balances, or an
// object of them. JSON's keys are strings, so "3" and 3 name one account.
class Accounts {
 public:
  // Whether it lists some accounts, once each, with whole balances from 0 whose sum fits in 63 bits.
  static bool are_balances(const Value& initial);
  explicit Accounts(const Value& initial) : initial_(initial) {}

  std::size_t size() const { return initial_.items().size() / (initial_.is_object() ? 2 : 1); }
  Value name(std::uint32_t account) const {
    return initial_.is_object() ? initial_.items()[2 * account] : Value(account);
  }
  // Nothing unless it gives a whole balance for each account, and no other.
  std::optional<Balances> balances_in(const Value& listing) const;
  Balances first_balances() const { return *balances_in(initial_); }
  std::optional<Transfer> transfer_of(const Operation& operation) const;

 private:
  std::optional<std::uint32_t> find(const Value& name) const;

  const Value& initial_;
};

}  // namespace snag::checkers
