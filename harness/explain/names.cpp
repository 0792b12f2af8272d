#include "harness/explain/names.hpp"

#include <algorithm>
#include <set>

#include "harness/core/explanation.hpp"
#include "harness/explain/locals.hpp"
#include "harness/platform/symbols/symbols.hpp"

namespace snag::explain {

using namespace symbols;
namespace {

using trace::Event;
using trace::Kind;

std::string owned_by(const std::string& name, int thread) {
  return thread == 0 ? name : name + "@" + thread_name(thread);
}

bool holds(const trace::Region& region, std::uintptr_t address) {
  return region.begin <= address && address < region.end;
}

}  // namespace

Names::Names(const trace::Trace& trace) : trace_(trace), heap_(trace) {
  for (std::size_t i = 0; i < trace.events.size(); ++i) {
    const Event& event = trace.events[i];
    if (!event.stack.empty()) events_with_stacks_[event.thread].push_back(static_cast<int>(i));
    uses_.emplace(event.address, i);
  }
  // A newly typed block has typed pointers of its own. Events run forwards, so few rounds are needed.
  constexpr int most_rounds = 4;
  for (int round = 0; round < most_rounds && learn_from_pointers();) ++round;
  heap_.guess_from_variables(trace);
  carve_raw_storage();
  name_arrays_by_their_owners();
}

bool Names::learn_from_pointers() {
  bool learnt = false;
  for (int i = 0; i < static_cast<int>(trace_.events.size()); ++i) {
    const Event& event = trace_.events[i];
    if (!is_access(event) || event.size < sizeof(void*)) continue;
    for (const __uint128_t bits : {event.value, event.operand}) {
      for (std::size_t half = 0; half < 2 && half * 8 < event.size; ++half) {
        const auto word = static_cast<std::uint64_t>(bits >> (half * 64));
        Block* block = block_behind(word, i);
        if (block == nullptr || (word & 0xffff'ffff'fff8) != block->begin) continue;
        const auto whole = whole_at(event.address, i);
        const auto type = whole ? part_in(*whole, event.address + half * 8, 8).type : std::nullopt;
        const auto pointee = type && is_pointer(*type) ? type_of(*type) : std::nullopt;
        if (pointee && Heap::suggest(*block, *pointee)) learnt = true;
      }
    }
  }
  return learnt;
}

/// The storage of `std::vector<Slot> slots_` reads best as slots_[2], provided that it is never replaced.
void Names::name_arrays_by_their_owners() {
  using Owner =
      std::tuple<Block*, std::string, std::string>;  // A block or a variable, and the path within it.
  std::map<Owner, std::set<Block*>> held;
  std::vector<Owner> owners;
  for (int i = 0; i < static_cast<int>(trace_.events.size()); ++i) {
    const Event& event = trace_.events[i];
    if (!is_access(event) || event.size != sizeof(void*)) continue;
    Block* block = heap_.piece_at(static_cast<std::uintptr_t>(event.value), i);
    if (block == nullptr || block->begin != event.value || !block->is_array()) continue;
    const auto whole = whole_at(event.address, i);
    if (!whole || !whole->type || whole->name.starts_with("__")) continue;
    // A deque's chunks are held by a table of its own, whose name would tell nothing.
    if (whole->block != nullptr && whole->block->from_allocator && is_pointer(*whole->type)) continue;
    // An older block cannot be owned in turn by this one.
    if (whole->block != nullptr && whole->block->allocated >= block->allocated) continue;
    const Part part = part_in(*whole, event.address, event.size);
    // The end of one vector may be the start of the next block.
    if (part.path.ends_with(".finish") || part.path.ends_with(".end_of_storage")) continue;
    // A pointer of another type, such as the one that raw storage is held by, would count in other units.
    const auto pointee = part.type && is_pointer(*part.type) ? type_of(*part.type) : std::nullopt;
    if (part.type && (!pointee || size_of(*pointee) != size_of(*block->type))) continue;
    owners.emplace_back(whole->block, whole->name, part.users_path);
    held[owners.back()].insert(block);
  }
  for (const Owner& owner : owners) {
    Block& block = **held[owner].begin();
    if (held[owner].size() != 1 || !block.name.empty() || block.owner != nullptr) continue;
    const auto& [holder, variable, path] = owner;
    block.owner = holder;
    (holder != nullptr ? block.owners_member : block.name) = variable + path;
  }
}

Block* Names::block_behind(std::uint64_t word, int event) {
  return heap_.block_at(word & 0xffff'ffff'ffff, event);
}

std::optional<Names::Whole> Names::on_stack(const trace::Region& stack, std::uintptr_t address, int event) {
  // The owner's frames are known only at its own events: try the nearest ones on either side.
  const std::vector<int>& own = events_with_stacks_[stack.thread];
  const auto next = std::upper_bound(own.begin(), own.end(), event) - own.begin();
  for (const int distance : {-1, 0, -2, -3, -4, -8, -16}) {
    if (next + distance < 0 || next + distance >= std::ssize(own)) continue;
    if (const auto local = local_at(trace_.events[own[next + distance]].stack, address)) {
      return Whole{owned_by(local->name, stack.thread), local->begin, local->type};
    }
  }
  return std::nullopt;
}

std::optional<Names::Whole> Names::whole_at(std::uintptr_t address, int event) {
  if (Block* block = heap_.piece_at(address, event)) return Whole{"", block->begin, block->type, block};
  for (const trace::Region& region : trace_.thread_locals) {
    const auto variable = holds(region, address) ? thread_local_at(address, region.end) : std::nullopt;
    if (variable)
      return Whole{variable->name + "@" + thread_name(region.thread), variable->begin, variable->type};
  }
  for (const trace::Region& region : trace_.stacks) {
    if (!holds(region, address)) continue;
    if (auto local = on_stack(region, address, event)) return local;
  }
  const auto [entry, fresh] = statics_.try_emplace(address);
  if (!fresh) return entry->second;
  if (const auto symbol = symbol_at(address)) {
    const bool made_by_compiler = symbol->name.find(" for ") != std::string::npos;  // Guards and vtables.
    const auto variable = made_by_compiler ? std::nullopt : static_at(address);
    entry->second = variable ? Whole{variable->name, variable->begin, variable->type}
                             : Whole{symbol->name, symbol->begin};
  }
  return entry->second;
}

Part Names::part_in(const Whole& whole, std::uintptr_t address, std::size_t size, bool outermost) {
  const std::size_t offset = address - whole.begin;
  if (!whole.type) {
    const std::string path = offset == 0 ? "" : "+" + std::to_string(offset);
    return {.path = path, .users_path = path};
  }
  if (whole.block == nullptr || !whole.block->is_array())
    return part_of(*whole.type, offset, size, outermost);
  const std::size_t width = size_of(*whole.type), first = offset / width;
  if (size > width)
    return {"[" + std::to_string(first) + ".." + std::to_string((offset + size - 1) / width) + "]"};
  Part part = part_of(*whole.type, offset % width, size, outermost);
  for (std::string* path : {&part.path, &part.users_path}) path->insert(0, "[" + std::to_string(first) + "]");
  return part;
}

std::string Names::block_name(Block& block) {
  if (!block.name.empty()) return block.name;
  if (Block* owner = block.owner)
    return block.name = join({"", owner->begin, owner->type, owner}, block.owners_member);
  const std::string noun = block.type ? noun_for(*block.type) + (block.is_array() ? "_array" : "") : "block";
  block.name = block.is_object ? noun : noun + "#" + std::to_string(++blocks_called_[noun]);
  return block.name;
}

std::string Names::join(const Whole& whole, const std::string& path) {
  if (whole.block == nullptr) return whole.name + path;
  if (!whole.block->is_object || !path.starts_with('.')) return block_name(*whole.block) + path;
  // The object's members go by their own names, as do those of a lock inside snag's wrapper.
  const bool wrapped = without_arguments(name_in(*whole.type)) == "Guarded" && path.starts_with(".lock.");
  return path.substr(wrapped ? std::string_view(".lock.").size() : 1);
}

std::string Names::location(std::uintptr_t address, std::size_t size, int event) {
  if (const auto whole = whole_at(address, event)) return join(*whole, part_in(*whole, address, size).path);
  constexpr std::uintptr_t first_page = 4096;
  if (address < first_page) return address == 0 ? "null" : "null+" + std::to_string(address);
  const int number = unknown_addresses_.try_emplace(address, unknown_addresses_.size() + 1).first->second;
  for (const trace::Region& region : trace_.stacks) {
    if (holds(region, address)) return owned_by("local#" + std::to_string(number), region.thread);
  }
  return "memory#" + std::to_string(number);
}

bool Names::is_known(std::uintptr_t address, int event) {
  const auto has_it = [&](const trace::Region& stack) { return holds(stack, address); };
  return whole_at(address, event) || std::any_of(trace_.stacks.begin(), trace_.stacks.end(), has_it);
}

bool Names::is_bookkeeping(int event) {
  const Event& access = trace_.events[event];
  if (!is_plain(access) || library_call(access.stack).empty()) return false;
  const auto whole = whole_at(access.address, event);
  if (!whole || !whole->type) return false;
  const Part part = part_in(*whole, access.address, access.size);
  // A wide access spans several fields, and so names none.
  return part.path != part.users_path || (access.size > sizeof(void*) && !part.type);
}

std::string Names::container(int event) {
  const Event& access = trace_.events[event];
  const auto whole = whole_at(access.address, event);
  return whole ? join(*whole, part_in(*whole, access.address, 0).users_path) : "";
}

std::optional<Die> Names::type_accessed(int event) {
  const Event& access = trace_.events[event];
  const auto whole = whole_at(access.address, event);
  return whole ? part_in(*whole, access.address, access.size).type : std::nullopt;
}

}  // namespace snag::explain
