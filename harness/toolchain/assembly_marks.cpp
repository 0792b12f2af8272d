#include "harness/toolchain/assembly_marks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <utility>
#include <vector>

#include "harness/core/added_hooks.hpp"
#include "harness/toolchain/instruction.hpp"

namespace snag::toolchain {
namespace {

using added_hook::Mark;

/// Of the compiler's own instructions, from intrinsics.
bool needs_stand_in(const Instruction& it) {
  constexpr std::string_view names[] = {"rdtsc", "rdpid", "rdrand", "rdseed", "cpuid", "mfence"};
  const bool is_locked_fence =
      it.is_locked && it.operands.size() == 2 && it.operands[0] == "$0" && it.operands[1].ends_with("(%rsp)");
  return is_locked_fence ||
         std::ranges::any_of(names, [&](std::string_view name) { return it.mnemonic.starts_with(name); });
}

bool touches_or_orders_memory(std::string_view line) {
  constexpr std::string_view signs[] = {"mfence", "sfence", "lock", "(%", "["};
  line = trimmed(line.substr(0, line.find('#')));
  return !line.starts_with('.') && !line.starts_with("lea") && !line.starts_with("prefetch") &&
         std::ranges::any_of(signs, [&](std::string_view sign) { return line.find(sign) != line.npos; });
}

bool changes_section(std::string_view statement) {
  constexpr std::string_view names[] = {".section",    ".subsection", ".pushsection",
                                        ".popsection", ".previous",   ".text"};
  return std::ranges::any_of(names, [&](std::string_view name) { return statement.starts_with(name); });
}

/// The first statement of a line of inline assembly, with its semicolon.
std::string_view first_statement(std::string_view line) {
  bool is_quoted = false;
  for (std::size_t at = 0; at < line.size() && (is_quoted || line[at] != '#'); ++at) {
    is_quoted ^= line[at] == '"';
    if (line[at] == ';' && !is_quoted) return line.substr(0, at + 1);
  }
  return line;
}

class Marker {
 public:
  explicit Marker(std::string_view assembly) {
    bool is_in_function = false, is_in_block = false;
    for (std::size_t at = 0; at < assembly.size();) {
      const std::string_view text = assembly.substr(at, assembly.find('\n', at) - at), bare = trimmed(text);
      at += text.size() + 1;
      Role role = is_in_block ? Role::inside : Role::compilers;
      if (bare == "#APP" && is_in_function && !is_in_block) role = Role::opens;
      if (bare == "#NO_APP" && is_in_block) role = Role::closes;
      is_in_block = role == Role::opens || role == Role::inside;
      if (role == Role::inside) orders_memory_ |= touches_or_orders_memory(text);
      if (role == Role::compilers && bare.starts_with(".cfi_") && bare.ends_with("proc"))
        is_in_function = bare == ".cfi_startproc";
      lines_.push_back({text, role == Role::compilers && !is_in_function ? Role::other : role});
    }
  }

  std::string write() {
    for (std::size_t at = 0; at < lines_.size(); ++at) {
      const auto [text, role] = lines_[at];
      const Instruction it(role == Role::compilers ? text : "");
      const bool stands_alone = needs_stand_in(it);
      if (role == Role::opens || stands_alone) open();
      role == Role::inside ? copy_inline(text) : void(out_.append(text));
      out_ += '\n';
      if (role == Role::closes || stands_alone)
        close(has_wide_state(at) ? Mark::Kind::assembly_with_wide_state : Mark::Kind::assembly);
      if (orders_memory_ && it.is_call() && it.target().starts_with("__tsan_volatile_")) {
        out_ += fmt::format(".Lsnag_begin{}:\n", count_);
        close(Mark::Kind::volatile_access);
      }
    }
    return std::move(out_);
  }

 private:
  enum class Role { other, compilers, opens, inside, closes };
  struct MarkedLine {
    std::string_view text;
    Role role;
  };

  /// Of the function that holds this line.
  bool has_wide_state(std::size_t at) {
    if (at < function_end_) return is_function_wide_;
    while (at > 0 && lines_[at - 1].role != Role::other) --at;
    for (is_function_wide_ = false; at < lines_.size() && lines_[at].role != Role::other;
         function_end_ = ++at)
      is_function_wide_ |= Instruction(lines_[at].text).uses_wide_state();
    return is_function_wide_;
  }

  /// A block may keep its slow path in another section, so each stretch between two changes gets labels.
  void copy_inline(std::string_view line) {
    while (!line.empty()) {
      const std::string_view statement = first_statement(line);
      line.remove_prefix(statement.size());
      const std::size_t label_end = statement.substr(0, statement.find_first_of("%\"#")).rfind(':') + 1;
      const std::string_view bare = trimmed(statement.substr(label_end));
      if (!changes_section(bare)) {
        stretch_has_code_ |= !bare.empty() && std::isalpha(static_cast<unsigned char>(bare[0])) != 0;
        out_ += statement;
        continue;
      }
      if (is_in_stretch_ && stretch_has_code_) stretches_with_code_.push_back(section_changes_ - 1);
      out_ += fmt::format(".Lsnag_before{0}: {1}\n.Lsnag_after{0}: ", section_changes_++, statement);
      is_in_stretch_ = true, stretch_has_code_ = false;
    }
  }

  void open() { out_ += fmt::format(".Lsnag_begin{}: .byte 0x0f,0x1f,0x44,0,0\n", count_); }

  void close(Mark::Kind kind) {
    out_ += fmt::format(".Lsnag_end{}: ", count_);
    add_mark(fmt::format(".Lsnag_begin{0},.Lsnag_end{0}", count_++), kind);
    for (const int stretch : std::exchange(stretches_with_code_, {}))
      add_mark(fmt::format(".Lsnag_after{},.Lsnag_before{}", stretch, stretch + 1), Mark::Kind::out_of_line);
    is_in_stretch_ = false;
  }

  // With "?", the mark is dropped along with its function, if that is a repeated template.
  void add_mark(const std::string& bounds, Mark::Kind kind) {
    out_ += fmt::format(".pushsection {},\"?\",@progbits; .quad {},{}; .popsection\n",
                        added_hook::marks_section, bounds, static_cast<int>(kind));
  }

  std::vector<MarkedLine> lines_;
  bool orders_memory_ = false;
  std::size_t function_end_ = 0;
  bool is_function_wide_ = false;
  int count_ = 0, section_changes_ = 0;
  bool is_in_stretch_ = false, stretch_has_code_ = false;
  std::vector<int> stretches_with_code_;
  std::string out_;
};

}  // namespace

std::string with_marks(std::string_view assembly) { return Marker(assembly).write(); }

}  // namespace snag::toolchain
