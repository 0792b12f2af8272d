#include "harness/toolchain/assembly.hpp"

#include <gmock/gmock.h>

#include <regex>

#include "harness/core/added_hooks.hpp"

#include "harness/toolchain/assembly_marks.hpp"

namespace snag::toolchain {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

std::string function(std::string body) {
  std::ranges::replace(body, ';', '\n');
  return "f:\n\t.cfi_startproc\n" + body + "\n\t.cfi_endproc\n\t.size\tf, .-f\n";
}
std::string by_gcc(const std::string& body) { return function("call __tsan_func_entry@PLT;" + body); }
std::string by_clang(const std::string& body) { return "# -- Begin function f\n" + function(body); }

/// As "write 8 (%rbx)".
std::vector<std::string> added(const std::string& assembly) {
  constexpr const char* kinds[] = {"read", "word", "write", "update", "return"};
  const std::string text = with_added_hooks(assembly);
  const std::regex hook(R"(lea (\S+),%rdi; push \$(\w+))");
  std::vector<std::string> hooks;
  for (std::sregex_iterator it(text.begin(), text.end(), hook); it != std::sregex_iterator(); ++it) {
    const std::uint32_t code = std::stoul((*it)[2], nullptr, 16);
    hooks.push_back(std::string(kinds[static_cast<int>(added_hook::kind_in(code))]) + ' ' +
                    std::to_string(added_hook::size_in(code)) + ' ' + (*it)[1].str());
  }
  return hooks;
}

TEST(AddedHooks, GoOnlyWhereNoHookAnnouncedTheAccess) {
  EXPECT_THAT(added(by_gcc("call __tsan_write8;movq %rax, (%rbx)")), IsEmpty());
  EXPECT_THAT(added(by_gcc("call make;movq %rax, (%rbx)")), ElementsAre("write 8 (%rbx)"));
  EXPECT_THAT(added(by_gcc("call __tsan_read4;movl (%rbx), %edi;movdqu 8(%rbx,%rax,4), %xmm0;call take")),
              ElementsAre("read 16 8(%rbx,%rax,4)"));
  EXPECT_THAT(
      added(by_gcc("call __tsan_write16;call __tsan_read16;movups (%rax), %xmm0;movups %xmm0, (%rbx)")),
      IsEmpty());
}

TEST(AddedHooks, FollowAJumpFromAVolatileHook) {
  const std::string store = ".L2:;movl $1, flag(%rip);call wait;";
  EXPECT_THAT(added(by_gcc(store + "call __tsan_volatile_write4;jmp .L2")), IsEmpty());
  EXPECT_THAT(added(by_gcc(store + "jmp .L2")), ElementsAre("write 4 flag(%rip)"));
}

TEST(AddedHooks, LeaveClangsCopyOfAnAtomicLoadAlone) {
  const std::string before = "callq __tsan_write4;movl $0, (%rbx);callq ", after = ";movl x(%rip), %eax";
  EXPECT_THAT(added(by_clang(before + "__tsan_atomic32_load@PLT" + after)), IsEmpty());
  EXPECT_THAT(added(by_clang(before + "__tsan_atomic_thread_fence@PLT" + after)),
              ElementsAre("read 4 x(%rip)"));
}

TEST(AddedHooks, LeaveAFunctionUnderNoSanitizeAlone) {
  EXPECT_THAT(added(function("call make;movq %rax, (%rbx)")), IsEmpty());
  EXPECT_THAT(added(by_clang("movl $1, (%rdi)")), IsEmpty());
  EXPECT_THAT(added(by_clang("vmovdqu %ymm0, (%rdi)")), ElementsAre("write 32 (%rdi)"));
}

TEST(AddedHooks, NeverClaimMoreBytesThanAreTouched) {
  EXPECT_THAT(
      added(by_gcc(
          "movzwl (%rax), %eax;addsd (%rbx), %xmm0;vpbroadcastd (%rcx), %ymm0;cmpl $0, (%rdx);fstpt (%rsi)")),
      ElementsAre("word 2 (%rax)", "word 8 (%rbx)", "word 1 (%rcx)", "word 4 (%rdx)", "write 10 (%rsi)"));
  EXPECT_THAT(
      added(by_gcc(
          "vmovups %zmm0, (%rax){%k1};vpmaskmovd (%rax), %ymm1, %ymm0;leaq 8(%rax), %rdi;movq %fs:0, %rax;"
          "movsd .LC0(%rip), %xmm0;addq $1, __gcov0.f(%rip);lock orq $0, (%rsp);prefetcht0 (%rax)")),
      IsEmpty());
}

TEST(AddedHooks, LeaveOutAByteThatIsMaskedOff) {
  EXPECT_THAT(added(by_gcc("movl 8(%rbx), %esi;movq %rax, %rdi;andl $16777215, %esi;call f")),
              ElementsAre("read 3 8(%rbx)"));
}

TEST(AddedHooks, CoverTheCompilersOwnLockedInstructionsAndBlockCopies) {
  EXPECT_THAT(added(by_gcc("movl (%rbx), %eax;.L3:;lock cmpxchgl %ecx, (%rbx);jne .L3")),
              ElementsAre("update 4 (%rbx)"));
  EXPECT_THAT(added(by_gcc("movl $100, %ecx;rep movsq")), ElementsAre("read 800 (%rsi)", "write 800 (%rdi)"));
}

TEST(AddedHooks, MarkTheReturnOfAFrameThatMayBeShared) {
  EXPECT_THAT(added(by_gcc("call make;movq %rax, 8(%rsp);ret")), IsEmpty());
  EXPECT_THAT(added(by_gcc("leaq 16(%rsp), %rdi;call make;movq %rax, 8(%rsp);movq %rdx, 16(%rsp);ret")),
              ElementsAre("write 8 8+16(%rsp)", "return 0 8(%rsp)"));
}

TEST(AddedHooks, KeepOutOfInlineAssembly) {
  EXPECT_THAT(added(by_gcc("#APP;movl $1, (%rax);ret;#NO_APP")), IsEmpty());
}

TEST(Marks, IncludeVolatileAccessesOnlyBesideAssemblyThatOrdersMemory) {
  const auto marks = [](const std::string& body) {
    const std::string text = with_marks(by_gcc(body));
    const std::regex mark(R"(\.snag\.marks)");
    return std::distance(std::sregex_iterator(text.begin(), text.end(), mark), std::sregex_iterator());
  };
  const std::string access = "call __tsan_volatile_read4@PLT;movl (%rbx), %eax;";
  EXPECT_EQ(marks(access + "ret"), 0);
  EXPECT_EQ(marks(access + "rdtsc"), 1);
  EXPECT_EQ(marks(access + "#APP;pause;#NO_APP"), 1);
  EXPECT_EQ(marks(access + "#APP;mfence;#NO_APP"), 2);
}

}  // namespace
}  // namespace snag::toolchain
