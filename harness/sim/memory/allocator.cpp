#include "harness/sim/memory/allocator.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include "harness/sim/machine.hpp"
#include "harness/sim/memory/accesses.hpp"
#include "harness/sim/memory/protection.hpp"

extern "C" void __libc_free(void*);

namespace snag::sim {
namespace {

using trace::Event;
using trace::Kind;

bool reuses_blocks(Execution& execution) {
  if (execution.heap.is_tight()) return true;
  // Prompt reuse shows ABA; quarantine shows use after free.
  std::optional<bool>& chosen = execution.reuses_blocks;
  if (!chosen) chosen = execution.scheduler.choose(Choice::reuse, 2) == 1;
  return *chosen;
}

void free_lasting_block(Execution& execution, void* pointer, const void* caller) {
  if (!is_runtime_code(address_of(caller))) {
    // Its next owner must not inherit this one's accesses.
    const Unwatched unwatched(execution.hooks);
    static const auto usable_size =
        reinterpret_cast<std::size_t (*)(void*)>(dlsym(RTLD_NEXT, "malloc_usable_size"));
    execution.shadow.for_each_live({address_of(pointer), address_of(pointer) + usable_size(pointer)},
                                   [](Cell& cell, Address) { Shadow::kill(cell); });
    execution.recent_primitives = {};
  }
  __libc_free(pointer);
}

}  // namespace

bool allocates_for_target(const Execution& execution, const void* caller) {
  const Address pc = address_of(caller);
  if (is_in_program(pc)) return !is_runtime_code(pc);
  return execution.machine.image.standard_library.contains(pc) || prebuilt_library_at(pc) != nullptr;
}

void* allocate(Thread& thread, std::size_t size, std::size_t alignment, const void* caller) {
  Execution& execution = *thread.execution;
  Heap& heap = execution.heap;
  if (size > PTRDIFF_MAX) return nullptr;
  Heap::Block* block = heap.can_reuse(size, alignment) && reuses_blocks(execution)
                           ? heap.reuse(size)
                           : heap.allocate(size, alignment);
  if (!block) {
    constexpr std::size_t absurd = std::size_t{1} << 40;  // Asked for to see the failure, so let it fail.
    if (size >= absurd) return nullptr;
    execution.give_up(fmt::format("a block of {} bytes does not fit in the simulator's heap of 4 GiB", size));
  }
  ++thread.effects;
  const Address address = block->address;
  // Prebuilt code may publish its blocks by atomics that have no hooks.
  if (!execution.scheduler.is_alone() && is_in_program(address_of(caller)) && thread.ignored_races == 0)
    block->allocation = access_by(thread, 0, 8, true, site_of(caller));
  if (execution.initialised) [[unlikely]]
    execution.initialised->on_allocation(*block);
  execution.report(thread, [&] { return Event{.kind = Kind::allocate, .address = address, .size = size}; });
  return &at<char>(address);
}

void deallocate(Thread& thread, void* pointer, const void* caller) {
  Execution& execution = *thread.execution;
  const Address address = address_of(pointer);
  if (!pointer) return;
  if (!is_targets_memory(address)) return free_lasting_block(execution, pointer, caller);
  Heap::Block* block = heap_range.contains(address) ? execution.heap.block_at(address) : nullptr;
  if (!block || block->address != address)
    execution.fail(Failure::misuse, "free of {}, which is not the start of an allocated block", address);
  execution.report(thread,
                   [&] { return Event{.kind = Kind::free, .address = address, .size = block->size}; });
  if (block->freed) execution.fail(Failure::double_free, "", address);
  // Prebuilt code may know that it is the last owner from atomics that have no hooks.
  retire_range(thread, {address, address + block->capacity}, site_of(caller),
               is_in_program(address_of(caller)));
  if (!execution.process.protections.empty()) [[unlikely]]
    end_protection(execution.process, {address, address + block->capacity});
  execution.heap.release(*block);
  ++thread.effects;
}

std::size_t block_size(Heap& heap, const void* pointer) {
  const Heap::Block* block = heap.block_at(address_of(pointer));
  return block ? block->size : 0;
}

void check_leaks(Execution& execution) {
  std::vector<Range> roots = execution.machine.image.statics;
  // Until a library has run, it can point to no block of this execution.
  for (const PrebuiltLibrary& library : prebuilt_libraries()) {
    if (execution.machine.prebuilt_libraries_are_changed) roots.push_back(library.statics);
  }
  const auto add = [&](const auto& items) {
    roots.push_back({address_of(items.data()), address_of(items.data() + items.size())});
  };
  for (const Thread& thread : execution.scheduler.threads()) {
    if (thread.state == Thread::State::finished) continue;
    roots.push_back(execution.machine.fibers.thread_locals(thread));
    roots.push_back({address_of(&thread.argument), address_of(&thread.argument + 1)});
    if (&thread != execution.hooks.current) roots.push_back({address_of(thread.context), thread.stack.end});
    add(thread.specifics);
  }
  const Heap::Block* leak = execution.heap.find_leak(std::move(roots));
  if (!leak) return;
  execution.outcome.place = fmt::format("a block of {} bytes", leak->size);
  execution.fail(Failure::leak,
                 fmt::format("{{}} ({} bytes) was never freed, and nothing points to it", leak->size),
                 leak->address);
}

}  // namespace snag::sim
