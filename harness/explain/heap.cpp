#include "harness/explain/heap.hpp"

#include <dwarf.h>

#include <algorithm>

#include "harness/platform/symbols/symbols.hpp"
#include "harness/platform/symbols/types.hpp"

namespace snag::explain {

using namespace symbols;
namespace {

using trace::Event;
using trace::Kind;

const std::vector<Die>& scopes_at(std::uintptr_t pc) {
  static auto& cache = *new std::map<std::uintptr_t, std::vector<Die>>;
  const auto [entry, fresh] = cache.try_emplace(pc);
  if (fresh) entry->second = code_at(pc).scopes;
  return entry->second;
}

/// The functions that a stack is in, inlined or not, outermost first.
std::vector<Die> functions_in(const trace::Stack& stack) {
  std::vector<Die> functions;
  for (auto frame = stack.rbegin(); frame != stack.rend(); ++frame) {
    for (const Die& scope : scopes_at(frame->pc)) {
      if (tag_of(scope) != DW_TAG_lexical_block) functions.push_back(scope);
    }
  }
  return functions;
}

std::optional<Die> pointee_of(Die die) {
  const auto type = type_of(die);
  return type && is_pointer(*type) ? type_of(*type) : std::nullopt;
}

/// std::allocator<T>::allocate and its like say what they return.
std::optional<Die> allocators_type(const Event& allocation) {
  const std::vector<Die> functions = functions_in(allocation.stack);
  if (functions.empty() || name_in(functions.back()) != "allocate") return std::nullopt;
  const auto type = pointee_of(functions.back());
  return type && !is_raw_storage(*type) ? type : std::nullopt;
}

/// The class of a constructor that was entered after the allocation and fills the whole block.
std::optional<Die> constructed_type(const Event& allocation, const Event& access) {
  const std::vector<Die> before = functions_in(allocation.stack), now = functions_in(access.stack);
  const auto same = [](const Die& a, const Die& b) { return a.addr == b.addr; };
  for (auto function = std::mismatch(now.begin(), now.end(), before.begin(), before.end(), same).first;
       function != now.end(); ++function) {
    const auto owner = owner_of(*function);
    if (!owner || without_arguments(name_in(*owner)) != without_arguments(name_in(*function))) continue;
    const Die type = definition_of(*owner);
    if (size_of(type) == allocation.size) return type;
  }
  return std::nullopt;
}

/// What the allocating function's pointer variables point to: all, or those declared on the allocating line.
std::vector<Die> variables_pointees(const Event& allocation, bool on_its_line) {
  std::vector<Die> pointees;
  if (allocation.stack.empty()) return pointees;
  const std::uintptr_t pc = allocation.stack.front().pc;
  const std::vector<Die>& scopes = scopes_at(pc);
  for (auto scope = scopes.rbegin(); scope != scopes.rend(); ++scope) {
    std::vector<Die> candidates = children_of(*scope);
    std::erase_if(candidates, [&](Die die) {
      if (tag_of(die) != DW_TAG_variable)
        return tag_of(die) != DW_TAG_formal_parameter || on_its_line || name_in(die) == "this";
      return on_its_line && number_in(die, DW_AT_decl_line) != frames_at(pc).front().line;
    });
    const bool is_function = tag_of(*scope) != DW_TAG_lexical_block;
    if (is_function && !on_its_line) candidates.push_back(*scope);
    for (const Die& die : candidates) {
      const auto pointee = pointee_of(die);
      if (pointee && size_of(*pointee) == allocation.size && !is_raw_storage(*pointee))
        pointees.push_back(*pointee);
    }
    if (is_function) break;
  }
  return pointees;
}

std::optional<Die> the_only(const std::vector<Die>& types) {
  const auto differs = [&](const Die& type) { return type.addr != types.front().addr; };
  if (types.empty() || std::any_of(types.begin(), types.end(), differs)) return std::nullopt;
  return types.front();
}

}  // namespace

bool is_plain(const Event& event) { return event.kind == Kind::read || event.kind == Kind::write; }

bool is_access(const Event& event) { return event.kind <= Kind::compare_exchange; }

bool Block::is_array() const {
  const std::size_t width = type ? size_of(*type) : 0;
  if (from_allocator && !is_class(*type)) return true;
  if (width == 0 || size <= width || size % width != 0) return false;
  const std::vector<Member> members = members_of(*type);
  return members.empty() || members.back().bits != 0;  // Else the rest is a flexible array member.
}

bool Block::is_thread_state() const { return type && name_in(*type).starts_with("_State_impl<"); }

Heap::Heap(const trace::Trace& trace) {
  const int count = static_cast<int>(trace.events.size());
  for (int i = 0; i < count; ++i) {
    const Event& event = trace.events[i];
    if (event.kind != Kind::allocate) continue;
    const auto type = allocators_type(event);
    blocks_.emplace(event.address, Block{event.address, event.size, i, type, type.has_value()});
    largest_ = std::max(largest_, event.size);
  }
  if (const std::vector<Die>& factory = scopes_at(trace.object_factory);
      trace.object != 0 && !factory.empty()) {
    const auto type = first_template_argument(factory.front());
    const auto starts = [](const Event& event) { return event.kind == Kind::call; };
    const auto first_call =
        std::find_if(trace.events.begin(), trace.events.end(), starts) - trace.events.begin();
    Block* object = block_at(trace.object, static_cast<int>(first_call));
    if (object == nullptr) {
      object = &blocks_.emplace(trace.object, Block{trace.object, type ? size_of(*type) : 0})->second;
      largest_ = std::max(largest_, object->size);
    }
    object->type = type;
    object->is_object = true;
  }
  constexpr int construction_steps = 200;
  for (int i = 0; i < count; ++i) {
    const Event& event = trace.events[i];
    Block* block = is_access(event) ? block_at(event.address, i) : nullptr;
    if (block == nullptr || block->type || block->allocated < 0 || i - block->allocated > construction_steps)
      continue;
    const Event& allocation = trace.events[block->allocated];
    if (allocation.thread == event.thread) block->type = constructed_type(allocation, event);
  }
  for (auto& [address, block] : blocks_) {
    if (block.type || block.allocated < 0) continue;
    block.type = the_only(variables_pointees(trace.events[block.allocated], true));
  }
}

Block* Heap::block_at(std::uintptr_t address, int event) {
  Block* newest = nullptr;
  for (auto entry = blocks_.upper_bound(address); entry != blocks_.begin();) {
    Block& block = (--entry)->second;
    if (address - block.begin > largest_) break;
    if (address - block.begin >= std::max<std::size_t>(block.size, 1) || block.allocated > event) continue;
    if (newest == nullptr || block.allocated > newest->allocated) newest = &block;
  }
  return newest;
}

Block* Heap::piece_at(std::uintptr_t address, int event) {
  Block* block = block_at(address, event);
  if (block == nullptr) return nullptr;
  const auto piece =
      std::ranges::find_if(block->pieces, [&](const Block& it) { return address - it.begin < it.size; });
  return piece != block->pieces.end() ? &*piece : block;
}

bool Heap::suggest(Block& block, Die pointee) {
  const std::size_t size = size_of(pointee);
  if (size == 0 || size > block.size || block.is_object || is_raw_storage(pointee)) return false;
  // A constructor of the only member, such as std::atomic's, looks like the block's own.
  if (block.type) {
    const std::vector<Member> members = members_of(pointee);
    if (members.size() != 1 || members.front().type.addr != block.type->addr) return false;
  }
  block.type = pointee;
  return true;
}

void Heap::guess_from_variables(const trace::Trace& trace) {
  for (auto& [address, block] : blocks_) {
    if (block.type || block.allocated < 0) continue;
    block.type = the_only(variables_pointees(trace.events[block.allocated], false));
  }
}

}  // namespace snag::explain
