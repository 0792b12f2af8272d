#include "harness/scenario/spec_operations.hpp"

namespace snag {
namespace {

constexpr Values key = between(1, 3);
constexpr std::string_view collections = " queue stack priority-queue ";

constexpr SpecOperation table[] = {
    {" register counter clock ", "read", 0, {}, Observes::once},
    {" register ", "write", 1, {distinct}},
    {" register ", "cas", 2, {between(0, 2), between(1, 3)}},
    {" counter ", "add", 1, {between(1, 3)}},
    {" clock ", "tick"},
    {" queue stack ", "push", 1, {distinct}},
    {" priority-queue ", "push", 1, {between(1, 9)}},
    {collections, "pop", 0, {}, Observes::by_draining},
    {collections, "peek"},
    {collections, "take", 0, {}, Observes::nothing, true},
    {" queue stack priority-queue deque set ", "size"},
    {" deque ", "push_front", 1, {distinct}},
    {" deque ", "push_back", 1, {distinct}},
    {" deque ", "pop_front", 0, {}, Observes::by_draining},
    {" deque ", "pop_back", 0, {}, Observes::by_draining},
    {" deque ", "peek_front"},
    {" deque ", "peek_back"},
    {" set ", "insert", 1, {key}},
    {" set map ", "erase", 1, {key}},
    {" set ", "contains", 1, {key}, Observes::every_key},
    {" map ", "get", 1, {key}, Observes::every_key},
    {" map ", "put", 2, {key, distinct}},
    {" map ", "cas", 3, {key, between(1, 3), distinct}},
    {" mutex rwlock condition ", "lock"},
    {" mutex rwlock ", "try_lock"},
    {" mutex rwlock condition ", "unlock"},
    {" rwlock ", "lock_shared"},
    {" rwlock ", "try_lock_shared"},
    {" rwlock ", "unlock_shared"},
    {" semaphore ", "acquire"},
    {" semaphore ", "try_acquire"},
    {" semaphore ", "release"},
    {" barrier ", "arrive_and_wait"},
    {" condition ", "wait", 0, {}, Observes::nothing, true},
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
