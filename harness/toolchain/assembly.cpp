#include "harness/toolchain/assembly.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <climits>
#include <map>
#include <utility>

#include "harness/core/added_hooks.hpp"
#include "harness/toolchain/instruction.hpp"

namespace snag::toolchain {
namespace {

using added_hook::Kind;

// %r11 is free at a function's entry and return.
constexpr std::string_view find_marks = "mov %fs:0,%r11; add snag_stack_marks@gottpoff(%rip),%r11; ";

bool has(std::string_view text, std::string_view part) { return text.find(part) != text.npos; }

int leading_number(std::string_view text) {
  int number = 0;
  std::from_chars(text.begin(), text.end(), number);
  return number;
}

/// The bytes that the last hooks announced, and that have not been touched since.
struct Announced {
  static constexpr int unlimited = INT_MAX / 2;
  int reads = 0, writes = 0;

  /// False if `callee` is no hook for a plain access.
  bool take_hook(std::string_view callee) {
    const bool is_write = has(callee, "write") || callee.ends_with("vptr_update");
    if (!callee.starts_with("__tsan_") || callee.starts_with("__tsan_atomic") ||
        (!is_write && !has(callee, "read")))
      return false;
    const std::size_t digits = callee.find_first_of("1248");
    const int size = has(callee, "vptr")     ? 8
                     : digits == callee.npos ? unlimited
                                             : leading_number(callee.substr(digits));
    // For a copy, g++ announces the write and then the read.
    *this = is_write ? Announced{0, size} : Announced{size, writes};
    return true;
  }
  bool take_access(const MemoryUse& use) {
    int& left = use.writes ? writes : reads;
    if (left <= 0) return false;
    left -= static_cast<int>(use.size);
    return true;
  }
  void merge(const Announced& other) {
    *this = {std::max(reads, other.reads), std::max(writes, other.writes)};
  }
};

struct Line {
  std::string_view text;
  Instruction instruction;
  bool is_inline_assembly = false;
};

class Function {
 public:
  Function(std::vector<Line> lines, bool is_clangs) : lines_(std::move(lines)), is_clangs_(is_clangs) {
    for (const Line& line : lines_) survey(line);
    shares_frame_ &= makes_calls_;
  }

  void write(std::string& out) {
    // The first pass learns what is announced at the jumps that go back.
    std::string unused;
    walk(unused);
    walk(out);
  }

 private:
  void survey(const Line& line) {
    const Instruction& it = line.instruction;
    has_frame_pointer_ |= has(line.text, ".cfi_def_cfa_register") || has(line.text, ".cfi_escape 0x10");
    has_wide_state_ |= it.uses_wide_state();
    has_updates_ |= it.is_locked;
    if (it.is_call()) {
      makes_calls_ = true;
      is_instrumented_ |=
          is_clangs_ ? Announced().take_hook(it.target()) : it.target() == "__tsan_func_entry";
    }
    if (it.operands.size() != 2 || it.operands[1] == "%rsp") return;
    if (it.mnemonic.starts_with("lea") && is_on_stack(it.operands[0])) {
      shares_frame_ = true;
      lowest_shared_ = std::min(lowest_shared_, leading_number(it.operands[0]));
    } else if (it.operands[0] == "%rsp" && (it.operands[1] != "%rbp" || !sets_frame_pointer(line))) {
      shares_frame_ = true;
      if (!has_frame_pointer_) lowest_shared_ = std::min(lowest_shared_, 0);
    }
  }

  [[nodiscard]] bool sets_frame_pointer(const Line& line) const {
    const Line* next = &line + 1;
    return has_frame_pointer_ ||
           (next != lines_.data() + lines_.size() && has(next->text, ".cfi_def_cfa_register"));
  }

  [[nodiscard]] bool is_on_stack(std::string_view operand) const {
    return has(operand, "(%rsp") || (has_frame_pointer_ && has(operand, "(%rbp"));
  }

  static bool is_users_call(const Instruction& it) {
    return it.is_call() && !it.target().starts_with("__tsan_");
  }

  /// Of the instruction at `at`: whether a call follows, with no branch or hook between.
  [[nodiscard]] bool leads_to_call(std::size_t at) const {
    while (++at < lines_.size()) {
      const Instruction& it = lines_[at].instruction;
      if (it.is_call() || it.is_jump() || it.is_return()) return is_users_call(it);
    }
    return false;
  }

  /// Of the load at `at`.
  [[nodiscard]] bool is_cut_to_three_bytes(std::size_t at) const {
    const std::string_view loaded = lines_[at].instruction.operands.back();
    while (++at < lines_.size() && !lines_[at].instruction.is_call()) {
      const Instruction& it = lines_[at].instruction;
      if (std::ranges::count(it.operands, loaded) > 0)
        return it.mnemonic == "andl" && it.operands[0] == "$16777215";
    }
    return false;
  }

  /// A loop round a compare-exchange begins with a load that is atomic, and does not look so.
  [[nodiscard]] bool leads_to_update(std::size_t at) const {
    while (has_updates_ && ++at < lines_.size() && !lines_[at].instruction.is_call()) {
      if (lines_[at].instruction.is_locked) return true;
    }
    return false;
  }

  /// For `rep movs`, whose count was just set.
  void add_hooks_for_copy(std::size_t at, std::string& out) {
    const std::string_view name = lines_[at].instruction.mnemonic;
    if (!is_instrumented_ || !name.starts_with("movs")) return;
    while (at-- > 0 && !lines_[at].instruction.is_call()) {
      const std::vector<std::string_view>& operands = lines_[at].instruction.operands;
      if (operands.size() != 2 || (operands[1] != "%ecx" && operands[1] != "%rcx")) continue;
      const unsigned unit = name.ends_with('q') ? 8 : name.ends_with('l') ? 4 : 1;
      const unsigned size = std::min(unit * leading_number(operands[0].substr(1)), added_hook::largest_size);
      if (size > 0)
        out += call_to_hook(Kind::read, size, "(%rsi)") + call_to_hook(Kind::write, size, "(%rdi)");
      return;
    }
  }

  [[nodiscard]] std::string call_to_hook(Kind kind, unsigned size, std::string_view address) const {
    const char* shift = !has(address, "(%rsp") ? "" : address.starts_with('(') ? "8" : "8+";
    return fmt::format("push %rdi; lea {}{},%rdi; push ${:#x}; call *snag_added_hook{}@GOTPCREL(%rip)\n",
                       shift, address, added_hook::code_of(kind, size), has_wide_state_ ? "_wide" : "");
  }

  void add_hook_for_access(std::size_t at, const MemoryUse& use, std::string& out) {
    const bool is_local = is_on_stack(use.operand);
    if ((is_local && leading_number(use.operand) < lowest_shared_) || announced_.take_access(use)) return;
    // Most of a frame is registers' overflow, so only arguments and results are looked at there.
    if (is_local && (is_clangs_ ? use.size <= 16 : use.writes ? !follows_call_ : !leads_to_call(at))) return;
    // Nothing in clang's output tells a function under no_sanitize from one that needed no hook.
    const bool has_unhooked_size = use.size > 16 || use.size == 10;
    if ((!is_instrumented_ && !(is_clangs_ && has_unhooked_size)) || (!use.writes && leads_to_update(at)))
      return;
    if (!use.writes && use.size == 4 && is_cut_to_three_bytes(at))
      return void(out += call_to_hook(Kind::read, 3, use.operand));
    const bool is_word = !is_clangs_ && use.size <= 8;
    out += call_to_hook(use.writes ? Kind::write
                        : is_word  ? Kind::word_read
                                   : Kind::read,
                        use.size, use.operand);
  }

  [[nodiscard]] std::string end_of_deeper_frames() const {
    return fmt::format("{}mov %rsp,8(%r11); cmp %rsp,(%r11); jae 7001f; {}7001:\n", find_marks,
                       call_to_hook(Kind::returning, 0, "(%rsp)"));
  }

  void add_stack_marks(const Instruction& it, std::string& out) {
    const bool grows_frame =
        it.operands.size() == 2 && it.operands[1] == "%rsp" && it.operands[0].starts_with('%');
    if (it.mnemonic != "endbr64" && !std::exchange(has_entered_, true))
      out += fmt::format("{}movq $0,8(%r11)\n", find_marks);
    if (grows_frame) out += fmt::format("push %r11; pushf; {}movq $0,8(%r11); popf; pop %r11\n", find_marks);
    if (it.is_return()) out += end_of_deeper_frames();
  }

  /// These calls were asked for only to mark a function, or to make its locals escape.
  static bool is_marker(const Instruction& it) {
    return it.is_call() &&
           (it.target().starts_with("__tsan_func_") || it.target().starts_with("__sanitizer_cov_load") ||
            it.target().starts_with("__sanitizer_cov_store"));
  }

  void follow_control(const Instruction& it) {
    if (it.is_call() && !announced_.take_hook(it.target())) announced_ = {};
    // Clang leaves an atomic load in place after its hook.
    if (is_clangs_ && it.is_call() && it.target().starts_with("__tsan_atomic") &&
        it.target().ends_with("_load"))
      announced_.reads = Announced::unlimited;
    if (it.is_jump()) announced_at_[it.target()].merge(announced_);
    if (it.is_return() || it.mnemonic.starts_with("jmp")) announced_ = {};
    if (it.is_call() || it.is_jump()) follows_call_ = is_users_call(it);
  }

  void walk(std::string& out) {
    announced_ = {};
    has_entered_ = follows_call_ = false;
    for (std::size_t at = 0; at < lines_.size(); ++at) {
      const auto& [text, it, is_inline_assembly] = lines_[at];
      if (is_inline_assembly) {
        // It is given hooks when it runs: see assembly_marks.hpp.
      } else if (it.mnemonic.empty()) {
        const auto label = announced_at_.find(text.substr(0, text.find(':')));
        if (label != announced_at_.end()) announced_.merge(label->second);
      } else if (is_marker(it)) {
        // Not deleted, since a landing pad or a range of calls must not become empty.
        if (!is_clangs_) out += "nop\n";
        continue;
      } else {
        if (shares_frame_) add_stack_marks(it, out);
        if (const std::optional<MemoryUse> use = it.memory_use()) add_hook_for_access(at, *use, out);
        if (const std::optional<MemoryUse> use = it.locked_use())
          out += call_to_hook(Kind::update, use->size, use->operand);
        if (it.is_repeated) add_hooks_for_copy(at, out);
        follow_control(it);
      }
      out.append(text) += '\n';
      if (!is_inline_assembly && it.is_call() && it.target().ends_with("setjmp"))
        out += end_of_deeper_frames();
    }
  }

  std::vector<Line> lines_;
  bool is_clangs_;
  bool is_instrumented_ = false, makes_calls_ = false, shares_frame_ = false;
  bool has_frame_pointer_ = false, has_wide_state_ = false, has_updates_ = false;
  int lowest_shared_ = INT_MAX;  ///< The lowest offset in the frame whose address is taken.

  std::map<std::string_view, Announced> announced_at_;
  Announced announced_;
  bool has_entered_ = false, follows_call_ = false;
};

}  // namespace

std::string with_added_hooks(std::string_view assembly) {
  if (has(assembly, "\n\t.intel_syntax noprefix\n") && !has(assembly, ".att_syntax"))
    return std::string(assembly);
  const std::size_t ident = assembly.rfind("\t.ident");
  const bool is_clangs = has(assembly, "# -- Begin function") ||
                         (ident != assembly.npos && has(assembly.substr(ident), "clang"));
  std::string out;
  std::vector<Line> function;
  bool is_inline_assembly = false, is_in_function = false;
  for (std::size_t at = 0; at < assembly.size();) {
    const std::string_view text = assembly.substr(at, assembly.find('\n', at) - at);
    at += text.size() + 1;
    if (text.ends_with("APP"))
      is_inline_assembly = trimmed(text) == "#APP" || (is_inline_assembly && trimmed(text) != "#NO_APP");
    is_in_function |= !is_inline_assembly && text == "\t.cfi_startproc";
    if (!is_in_function) {
      // GNU's assembler warns of these sections, which its linker would ignore.
      const std::size_t llvms_type = text.starts_with("\t.section") ? text.find("@llvm_") : text.npos;
      out.append(text.substr(0, llvms_type)) += llvms_type == text.npos ? "\n" : "@progbits\n";
      continue;
    }
    function.push_back({text, Instruction(text), is_inline_assembly});
    // A function's cold part comes before this.
    if (is_inline_assembly || !text.starts_with("\t.size\t")) continue;
    Function(std::exchange(function, {}), is_clangs).write(out);
    is_in_function = false;
  }
  for (const Line& line : function) out.append(line.text) += '\n';
  return out;
}

}  // namespace snag::toolchain
