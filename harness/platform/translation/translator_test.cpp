#include "harness/platform/translation/translator.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <csignal>
#include <cstring>
#include <map>

#include "harness/core/random.hpp"
#include "harness/platform/cpu.hpp"
#include "harness/platform/elf_file.hpp"

#define SUBJECT extern "C" [[gnu::noinline, gnu::used]]

// Ordinary compiled code: jump tables, calls of each kind, vectors, the x87, thread-locals and exceptions.
thread_local std::uint64_t subject_total;
SUBJECT std::uint64_t subject_recurse(std::uint64_t n) {
  return n < 2 ? n : subject_recurse(n - 1) * 3 ^ subject_recurse(n - 2);
}
SUBJECT std::uint64_t subject_throw(std::uint64_t n) { return n % 3 == 0 ? throw n + 1 : n; }
std::uint64_t (*volatile chosen[])(std::uint64_t) = {subject_recurse, subject_throw};

SUBJECT std::uint64_t subject_interpret(std::uint64_t* cells, const std::uint8_t* code, std::size_t size) {
  subject_total = 0;
  long double wide = 1;
  for (std::size_t i = 0; i < size; ++i) {
    std::uint64_t& cell = cells[code[i] >> 4];
    switch (code[i] % 8) {
      case 0:
        subject_total += __atomic_fetch_add(&cell, i, __ATOMIC_SEQ_CST);
        break;
      case 1:
        try {
          cell += chosen[i % 2](cell % 7);
        } catch (std::uint64_t thrown) {
          cell -= thrown;
        }
        break;
      case 2:
        for (int k = 0; k < 16; ++k) cells[k] += subject_total;
        break;
      case 3:
        wide = wide / 2 + static_cast<long double>(cell % 100);
        break;
      case 4:
        cell = static_cast<std::uint64_t>(std::sqrt(static_cast<double>(cell % 1000)) * 1.5) + i;
        break;
      case 5:
        std::memmove(cells, cells + 1, cell % 64);
        break;
      case 6:
        subject_total += __sync_bool_compare_and_swap(&cell, cells[0], i);
        break;
      default:
        subject_total ^= cell < subject_total ? cell : ~cell;
    }
  }
  return subject_total + static_cast<std::uint64_t>(wide);
}

namespace snag::translation {
namespace {

Translator* translator;
std::map<Operation::Kind, int> counts;
std::map<Address, int> locked_addresses;

void count_and_clobber(Frame& frame, std::span<const std::uint64_t, 32>) {
  ++counts[frame.operation->kind];
  if (frame.operation->kind == Operation::Kind::locked && !frame.operation->is_done)
    ++locked_addresses[frame.address()];
  asm volatile("pcmpeqd %%xmm0, %%xmm0; pcmpeqd %%xmm1, %%xmm1; mov $-1, %%r11; add %%r11, %%r11"
               :
               :
               : "xmm0", "xmm1", "r11", "cc");
}

void translate_subjects() {
  std::vector<Range> functions;
  program_files()[0].for_each_symbol([&](const ElfSymbol& symbol) {
    if (symbol.is_function && symbol.name.starts_with("subject_")) functions.push_back(symbol.range);
  });
  set_handler(count_and_clobber);
  translator = new Translator({std::ranges::min(functions, {}, &Range::begin).begin,
                               std::ranges::max(functions, {}, &Range::end).end});
  struct sigaction action {};
  action.sa_flags = SA_SIGINFO;
  action.sa_sigaction = [](int, siginfo_t*, void* context) {
    const std::optional<Address> copy = translator->on_trap(cpu::interrupted(context).pc);
    copy ? cpu::resume(context, *copy, false) : std::abort();
  };
  sigaction(SIGILL, &action, nullptr);
  for (const Range function : functions) translator->add_function(function);
}

TEST(Translator, ComputesWhatTheOriginalDoesAndNamesEachLockedAccess) {
  static std::array<std::uint64_t, 16> cells;
  std::map<Address, int> expected_addresses;
  const auto run_all = [&] {
    Random random(1);
    std::vector<std::uint64_t> results;
    expected_addresses.clear();
    for (int round = 0; round < 200; ++round) {
      std::array<std::uint8_t, 40> code{};
      for (std::uint64_t& cell : cells) cell = random.next();
      for (std::uint8_t& byte : code) {
        byte = random.below(256);
        if (byte % 8 == 0 || byte % 8 == 6) ++expected_addresses[address_of(&cells[byte >> 4])];
      }
      results.push_back(subject_interpret(cells.data(), code.data(), code.size()));
      results.insert(results.end(), cells.begin(), cells.end());
    }
    return results;
  };
  const std::vector<std::uint64_t> native = run_all();
  translate_subjects();
  EXPECT_EQ(run_all(), native);
  EXPECT_EQ(locked_addresses, expected_addresses);
  EXPECT_GT(counts[Operation::Kind::load], 8000);
  EXPECT_GT(counts[Operation::Kind::store], 2000);
}

}  // namespace
}  // namespace snag::translation
