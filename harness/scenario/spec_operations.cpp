#include "harness/scenario/spec_operations.hpp"

namespace snag {
namespace {

constexpr Values key = between(1, 3);
constexpr std::string_view collections = " queue stack priority-queue ";
constexpr std::string_view containers = " queue stack priority-queue deque set map ";

using enum Answers;

constexpr SpecOperation table[] = {
    {" register ", "read", element, 0, {}, Observes::once},
    {" counter clock ", "read", anything, 0, {}, Observes::once},
    {" register ", "write", anything, 1, {distinct}},
    {" register ", "cas", truth, 2, {between(0, 2), between(1, 3)}},
    {" counter ", "add", anything, 1, {between(1, 3)}},
    {" clock ", "tick"},
    {" queue stack ", "push", success, 1, {distinct}},
    {" priority-queue ", "push", success, 1, {between(1, 9)}},
    {collections, "pop", element, 0, {}, Observes::by_draining},
    {collections, "peek", element},
    {collections, "take", element, 0, {}, Observes::nothing, true},
    {containers, "size"},
    {containers, "empty", truth},
    {" deque ", "push_front", success, 1, {distinct}},
    {" deque ", "push_back", success, 1, {distinct}},
    {" deque ", "pop_front", element, 0, {}, Observes::by_draining},
    {" deque ", "pop_back", element, 0, {}, Observes::by_draining},
    {" deque ", "peek_front", element},
    {" deque ", "peek_back", element},
    {" deque ", "take_front", element, 0, {}, Observes::nothing, true},
    {" deque ", "take_back", element, 0, {}, Observes::nothing, true},
    {" set ", "insert", truth, 1, {key}},
    {" map ", "insert", truth, 2, {key, distinct}},
    {" set map ", "erase", truth, 1, {key}},
    {" set map ", "contains", truth, 1, {key}, Observes::every_key},
    {" map ", "get", element, 1, {key}, Observes::every_key},
    {" map ", "put", anything, 2, {key, distinct}},
    {" map ", "cas", truth, 3, {key, between(1, 3), distinct}},
    {" mutex rwlock condition ", "lock", success},
    {" mutex rwlock ", "try_lock", truth},
    {" mutex rwlock condition ", "unlock"},
    {" rwlock ", "lock_shared", success},
    {" rwlock ", "try_lock_shared", truth},
    {" rwlock ", "unlock_shared"},
    {" semaphore ", "acquire", success},
    {" semaphore ", "try_acquire", truth},
    {" semaphore ", "release"},
    {" barrier ", "arrive_and_wait"},
    {" condition ", "wait", anything, 0, {}, Observes::nothing, true},
    {" condition ", "signal"},
    {" condition ", "broadcast"},
};

}  // namespace

bool SpecOperation::belongs_to(std::string_view spec) const {
  for (std::size_t at = specs.find(spec); at != std::string_view::npos; at = specs.find(spec, at + 1)) {
    if (at > 0 && specs[at - 1] == ' ' && specs.substr(at + spec.size()).starts_with(' ')) return true;
  }
  return false;
}

std::span<const SpecOperation> spec_operations() { return table; }

const SpecOperation* find_spec_operation(std::string_view spec, std::string_view name) {
  for (const SpecOperation& operation : table) {
    if (operation.name == name && operation.belongs_to(spec)) return &operation;
  }
  return nullptr;
}

}  // namespace snag
