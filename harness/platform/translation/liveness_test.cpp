#include "harness/platform/translation/liveness.hpp"

#include <gtest/gtest.h>

#include <string>

// Each begins just after a call, in a frame of 16 bytes above which %rbx is saved.
// NOLINTBEGIN(bugprone-macro-parentheses): a name, and strings that are joined.
#define SNIPPET(name, code)     \
  extern "C" const char name[]; \
  asm(".text\n" #name ":\n" code "\nadd $16, %rsp\npop %rbx\nret\n")
// NOLINTEND(bugprone-macro-parentheses)

asm(".text\nplain_hook: ret\ncomparing_hook: ret\nother_function: ret\nfatal_function: ret\n");
extern "C" const char plain_hook[], comparing_hook[], fatal_function[];

SNIPPET(overwrites, "mov %rax, %rbx\nmov %rax, 8(%rsp)\nadd 8(%rsp), %rbx");
SNIPPET(reads_first, "add 8(%rsp), %rbx\nmov %rax, %rbx\nmov %rax, 8(%rsp)");
SNIPPET(reads_on_one_path, "test %eax, %eax\nje 1f\nmov %rax, %rbx\nmovq $0, (%rsp)\n1: add (%rsp), %rbx");
SNIPPET(writes_in_part, "mov %al, %bl\nmovl $0, (%rsp)\nadd (%rsp), %rbx");
SNIPPET(may_write, "cmove %rax, %rbx\nmov %rbx, %rax");
SNIPPET(zeroes, "xor %ebx, %ebx\nmov %rbx, %rax");
SNIPPET(counts, "1: call plain_hook\ninc %rbx\ntest %eax, %eax\njne 1b");
SNIPPET(follows_a_pointer, "mov (%rax), %rax");
SNIPPET(calls_a_hook, "call plain_hook");
SNIPPET(calls_another, "call other_function");
SNIPPET(compares, "lea 8(%rsp), %rsi\ncall comparing_hook");
SNIPPET(compares_through_rbp, "mov %rbp, %rsi\ncall comparing_hook");
SNIPPET(jumps_anywhere, "jmp *%rax");
SNIPPET(may_die, "test %eax, %eax\nje 1f\ncall fatal_function\npush %rbx\n1:");

namespace snag::translation {
namespace {

/// Whether %rbx is live, and then each half of the frame's two words.
std::string live_in(const char* code, std::int16_t rbp_offset = -1) {
  const Liveness live =
      find_liveness(address_of(code), {-1, rbp_offset, -1, -1, -1, -1}, [](Address, Address, Address target) {
        if (target == address_of(plain_hook)) return Callee{true, false};
        if (target == address_of(comparing_hook)) return Callee{true, false, 8};
        return Callee{target != address_of(fatal_function)};
      });
  EXPECT_EQ(live.frame[2], UINT64_MAX) << "the saved register";
  EXPECT_EQ(live.frame.back(), UINT64_MAX) << "the callers' frames";
  EXPECT_TRUE(live.registers.back()) << "a register of the callers'";
  std::string text = live.registers[0] ? "rbx " : "--- ";
  for (int half = 0; half < 4; ++half)
    text += static_cast<std::uint32_t>(live.frame[half / 2] >> half % 2 * 32) ? 'L' : '-';
  return text;
}

TEST(Liveness, IsOfWhatSomePathReadsBeforeItWrites) {
  EXPECT_EQ(live_in(overwrites), "--- ----");
  EXPECT_EQ(live_in(reads_first), "rbx --LL");
  EXPECT_EQ(live_in(reads_on_one_path), "rbx LL--");
  EXPECT_EQ(live_in(writes_in_part), "rbx -L--");
  EXPECT_EQ(live_in(may_write), "rbx ----");
  EXPECT_EQ(live_in(zeroes), "--- ----");
  EXPECT_EQ(live_in(counts), "rbx ----");
}

TEST(Liveness, TakesWhatItCannotFollowAsARead) {
  EXPECT_EQ(live_in(follows_a_pointer), "--- LLLL");
  EXPECT_EQ(live_in(calls_a_hook), "--- ----");
  EXPECT_EQ(live_in(calls_another), "--- LLLL");
  EXPECT_EQ(live_in(compares), "--- --LL");
  EXPECT_EQ(live_in(compares_through_rbp), "--- LLLL");
  EXPECT_EQ(live_in(compares_through_rbp, 0), "--- LL--");
  EXPECT_EQ(live_in(jumps_anywhere), "rbx LLLL");
  EXPECT_EQ(live_in(may_die), "--- LLLL");
}

}  // namespace
}  // namespace snag::translation
