#include "checkers/definition.hpp"

#include <algorithm>

#include "checkers/specs/accounts.hpp"
#include "checkers/specs/machines.hpp"
#include "histories/text.hpp"

namespace snag::checkers {
namespace {

using histories::InputError;
using Words = std::vector<Word>;

Words operator+(Words left, const Words& right) {
  left.insert(left.end(), right.begin(), right.end());
  return left;
}

Words with_owners(Words words) {
  for (Word& word : words) word.arguments = 1, word.may_omit_arguments = true;
  return words;
}

std::vector<Definition> builtins() {
  using enum Verb;
  const Words front_out = {{"push", push_back, 1},  {"pop", pop_front},
                           {"peek", peek_front},    {"take", take_front},
                           {"size", size},          {"try_push", push_back, 1, true},
                           {"try_pop", pop_front},  {"enqueue", push_back, 1},
                           {"dequeue", pop_front},  {"empty", empty},
                           {"offer", push_back, 1}, {"poll", pop_front},
                           {"is_empty", empty},     {"length", size}};
  const Words both_ends = {{"push_front", push_front, 1},
                           {"push_back", push_back, 1},
                           {"pop_front", pop_front},
                           {"pop_back", pop_back},
                           {"peek_front", peek_front},
                           {"peek_back", peek_back},
                           {"take_front", take_front},
                           {"take_back", take_back},
                           {"size", size},
                           {"empty", empty}};
  const Words exclusive = {{"lock", lock},
                           {"try_lock", lock, 0, true},
                           {"unlock", unlock},
                           {"acquire", lock},
                           {"release", unlock}};
  const Words shared = {{"lock_shared", lock_shared},
                        {"try_lock_shared", lock_shared, 0, true},
                        {"unlock_shared", unlock_shared}};
  return {
      {"register",
       Kind::cell,
       make_cells,
       {{"read", read},
        {"write", write, 1},
        {"cas", cas, 2},
        {"txn", txn, 1},
        {"get", read},
        {"load", read},
        {"set", write, 1},
        {"put", write, 1},
        {"store", write, 1}}},
      {"counter", Kind::counter, make_counter, {{"add", add, 1}, {"read", read}}},
      {"clock", Kind::clock, make_counter, {{"tick", tick}, {"read", read}}},
      {"queue", Kind::queue, make_collection, front_out},
      {"stack", Kind::stack, make_collection, front_out},
      {"priority-queue", Kind::priority_queue, make_collection, front_out},
      {"deque", Kind::deque, make_collection, both_ends},
      {"set",
       Kind::set,
       make_set,
       {{"insert", insert, 1},
        {"erase", erase, 1},
        {"contains", contains, 1},
        {"size", size},
        {"empty", empty},
        {"read", read},
        {"add", insert, 1},
        {"remove", erase, 1},
        {"delete", erase, 1}}},
      {"map",
       Kind::map,
       make_cells,
       {{"get", read, 1},
        {"put", write, 2},
        {"append", append, 2},
        {"cas", cas, 3},
        {"insert", insert, 2},
        {"erase", erase, 1},
        {"contains", contains, 1},
        {"size", size},
        {"empty", empty},
        {"txn", txn, 1},
        {"read", read, 1},
        {"write", write, 2},
        {"set", write, 2},
        {"remove", erase, 1},
        {"delete", erase, 1}}},
      {"mutex", Kind::mutex, make_lock, exclusive},
      {"rwlock", Kind::rwlock, make_lock, exclusive + shared},
      {"semaphore",
       Kind::semaphore,
       make_lock,
       {{"acquire", acquire}, {"try_acquire", acquire, 0, true}, {"release", release}}},
      {"barrier", Kind::barrier, make_barrier, {{"arrive_and_wait", arrive}}},
      {"condition", Kind::condition, make_condition,
       exclusive + Words{{"wait", wait}, {"signal", signal}, {"broadcast", broadcast}}},
      {"reentrant-mutex", Kind::reentrant_mutex, make_reentrant_mutex, with_owners(exclusive)},
      {"bank", Kind::bank, make_bank, {{"transfer", transfer, 3}, {"read", read}}},
      {"list-append", Kind::lists, make_lists, {{"txn", txn, 1}}},
  };
}

bool same_name(std::string_view left, std::string_view right) {
  const auto fold = [](char letter) {
    return letter == '-' ? '_' : letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
  };
  return std::equal(left.begin(), left.end(), right.begin(), right.end(),
                    [&](char one, char other) { return fold(one) == fold(other); });
}

void validate_parameters(const Definition& spec) {
  using enum Kind;
  const auto is = [&](auto... kinds) { return ((spec.kind == kinds) || ...); };
  const auto require = [&](bool holds, const char* complaint) {
    if (!holds) throw InputError("the " + spec.name + " spec " + complaint);
  };
  const auto& [initial, capacity] = spec.parameters;
  const bool collection = is_collection(spec.kind);
  require(!capacity || collection || is(semaphore, barrier, reentrant_mutex), "takes no capacity");
  require(capacity || !is(barrier), "needs a capacity: its number of parties");
  require(!capacity || *capacity >= (is(semaphore) ? 0 : 1), "cannot have so small a capacity");
  if (is(bank)) {
    return require(
        Accounts::are_balances(initial),
        R"(needs each account's first balance as its initial value, such as {"a": 100, "b": 0} or [100, 0])");
  }
  if (initial.is_null() || is(cell, map)) return;
  if (is(counter, clock, semaphore)) {
    require(initial.integer().has_value(), "needs a whole number as its initial value");
    require(!is(semaphore) || (*initial.integer() >= 0 && !capacity), "needs one count of permits, from 0");
    return;
  }
  require(collection || is(set), "takes no initial value");
  require(initial.is_array(), "needs an array as its initial value");
  require(std::ssize(initial.items()) <= capacity.value_or(never),
          "cannot start with more than its capacity");
}

const Word& find_word(const Definition& spec, const Operation& operation) {
  for (const Word& word : spec.words) {
    if (word.name == operation.name) return word;
  }
  for (const Word& word : spec.words) {
    if (same_name(word.name.text(), operation.name.text())) return word;
  }
  std::string known;
  for (const Word& word : spec.words) known.append(known.empty() ? "" : ", ").append(word.name.text());
  throw InputError("unknown operation " + histories::shortened(operation.name.json(), 60) + ": the " +
                       spec.name + " spec has " + known,
                   operation.line);
}

void validate_arguments(const Definition& spec, const Word& word, const Item& item) {
  const Operation& operation = *item.operation;
  const auto refuse = [&](const std::string& complaint) {
    throw InputError(std::string(word.name.text()) + " " + complaint + ": " + describe(operation),
                     operation.line);
  };
  if (operation.args.size() != word.arguments && !(word.may_omit_arguments && operation.args.empty())) {
    refuse("takes " + std::to_string(word.arguments) + (word.arguments == 1 ? " argument" : " arguments"));
  }
  if (word.verb == Verb::add && !item.last_argument().integer()) refuse("takes a 64-bit whole number");
  if (word.verb == Verb::append && !item.last_argument().is_string()) refuse("takes a string");
  // Finding a core forgets results, and then reads the steps in the argument.
  const auto is_valid = [&](const Value& steps) {
    return is_transaction(steps, spec.kind == Kind::lists ? Verb::append : Verb::write);
  };
  if (word.verb == Verb::txn && !(is_valid(transaction_steps(item)) &&
                                  (item.last_argument().items().empty() || is_valid(item.last_argument())))) {
    refuse(spec.kind == Kind::lists ? R"(takes an array of ["r", key, list] and ["append", key, value])"
                                    : R"(takes an array of ["r", key, value] and ["w", key, value])");
  }
  if (word.verb == Verb::transfer && !Accounts(spec.parameters.initial).transfer_of(operation))
    refuse("takes two accounts that the initial value lists, and a whole amount from 0");
  const bool needs_bool =
      word.tries || word.verb == Verb::cas || word.verb == Verb::contains || word.verb == Verb::empty;
  if (needs_bool && item.answered && !operation.result.is_bool()) refuse("must return true or false");
}

}  // namespace

const Definition& as_used(const Definition& spec, const History& history) {
  const auto appends = [](const Operation& operation) {
    return operation.args.size() == 1 && operation.args[0].is_array() &&
           same_name(operation.name.text(), "txn") &&
           std::ranges::any_of(operation.args[0].items(),
                               [](const Value& step) { return transaction_verb(step) == Verb::append; });
  };
  const Value& initial = spec.parameters.initial;
  const bool starts_empty = initial.is_null() || (initial.is_array() && initial.items().empty());
  if ((spec.kind != Kind::map && spec.kind != Kind::cell) || !starts_empty ||
      std::ranges::none_of(history.operations, appends))
    return spec;
  static const Spec lists = builtin_spec("list-append");
  return lists.definition();
}

Item resolve(const Definition& spec, const Operation& operation) {
  const bool returned = operation.returned();
  if (returned && operation.return_time < operation.call) {
    throw InputError("the operation returns before its call", operation.line);
  }
  // The last stamp is kept for `never`. Moving a stamp onto its neighbour can only make a tie.
  Item item{.call = std::min(operation.call, never - 1),
            .deadline = returned ? std::min(operation.return_time, never - 1) : never,
            .operation = &operation,
            .thread = operation.thread,
            .verb = Verb::custom,
            .need = returned            ? Need::required
                    : operation.blocked ? Need::blocked
                                        : Need::optional,
            .answered = returned,
            .tries = false};
  if (spec.kind == Kind::custom) return item;

  const Word& word = find_word(spec, operation);
  item.verb = word.verb;
  item.tries = word.tries || operation.result.is_bool();
  if (spec.kind == Kind::stack && word.verb == Verb::push_back) item.verb = Verb::push_front;
  validate_arguments(spec, word, item);
  return item;
}

Spec::Spec(std::string name, std::function<std::unique_ptr<detail::Model>()> make_model)
    : definition_(std::make_shared<Definition>(Definition{
          .name = std::move(name), .make_machine = make_custom, .make_model = std::move(make_model)})) {}

const std::string& Spec::name() const { return definition_->name; }

Spec builtin_spec(std::string_view name, const Parameters& parameters) {
  std::string known;
  for (Definition& spec : builtins()) {
    if (same_name(spec.name, name)) {
      spec.parameters = parameters;
      validate_parameters(spec);
      return Spec(std::make_shared<Definition>(std::move(spec)));
    }
    known += (known.empty() ? "" : ", ") + spec.name;
  }
  throw InputError("unknown spec '" + histories::shortened(name, 60) + "': choose from " + known);
}

std::vector<std::string> builtin_spec_names() {
  std::vector<std::string> names;
  for (const Definition& spec : builtins()) names.push_back(spec.name);
  return names;
}

}  // namespace snag::checkers
