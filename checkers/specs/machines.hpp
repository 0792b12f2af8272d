#pragma once

#include <memory>

#include "checkers/machine.hpp"

namespace snag::checkers {

std::unique_ptr<Machine> make_cells(const Binding& binding);  // register and map
std::unique_ptr<Machine> make_counter(const Binding& binding);
std::unique_ptr<Machine> make_collection(const Binding& binding);
std::unique_ptr<Machine> make_set(const Binding& binding);
std::unique_ptr<Machine> make_lock(const Binding& binding);  // mutex, rwlock and semaphore
std::unique_ptr<Machine> make_reentrant_mutex(const Binding& binding);
std::unique_ptr<Machine> make_bank(const Binding& binding);
std::unique_ptr<Machine> make_lists(const Binding& binding);
std::unique_ptr<Machine> make_barrier(const Binding& binding);
std::unique_ptr<Machine> make_condition(const Binding& binding);
std::unique_ptr<Machine> make_custom(const Binding& binding);

// A transaction's result, if it has one, is its argument with the reads filled in.
inline const Value& transaction_steps(const Item& item) {
  return item.answered && item.result().is_array() ? item.result() : item.last_argument();
}
// Read, write or append; nothing if it is not a step.
std::optional<Verb> transaction_verb(const Value& step);
// Whether each step is a read or an `update`.
bool is_transaction(const Value& steps, Verb update);

}  // namespace snag::checkers
