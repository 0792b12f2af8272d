#include "harness/platform/symbols/symbols.hpp"

#include <dwarf.h>

#include <algorithm>
#include <unordered_map>

#include "harness/core/libraries.hpp"
#include "harness/platform/marks.hpp"
#include "harness/platform/prebuilt_libraries.hpp"
#include "harness/platform/symbols/debug_info.hpp"
#include "harness/platform/symbols/types.hpp"

namespace snag::symbols {
namespace {

/// Without "." and "x/..", which clang leaves in the paths of system headers.
std::string tidy_path(const char* raw) {
  std::string path = raw != nullptr ? raw : "";
  for (std::size_t at = 0; (at = path.find("/./")) != std::string::npos;) path.erase(at, 2);
  while (path.starts_with("./")) path.erase(0, 2);
  for (std::size_t at = 1; (at = path.find("/../", at)) != std::string::npos;) {
    const std::size_t begin = path.rfind('/', at - 1) + 1;
    if (path.compare(begin, at - begin, "..") == 0) {
      ++at;
    } else {
      path.erase(begin, at + 4 - begin);
      at = 1;
    }
  }
  return path;
}

std::string qualified_name(Die die) {
  const std::string_view name = without_arguments(name_in(die));
  const auto owner = owner_of(die);
  if (!owner) return std::string(name);
  std::string outer = qualified_name(*owner);
  if (name == "operator()" && without_arguments(name_in(*owner)).empty()) {
    return outer.empty() ? "lambda" : outer.starts_with("lambda") ? outer : "lambda in " + outer;
  }
  if (name == "snag_body" && outer.starts_with("SnagTarget")) return "the test";
  if (name.empty() || name == "__cxx11") return outer;
  return outer.empty() ? std::string(name) : outer + "::" + std::string(name);
}

std::string calling_file(Die unit, Die inlined) {
  Dwarf_Files* files = nullptr;
  const auto index = number_in(inlined, DW_AT_call_file);
  if (!index || dwarf_getsrcfiles(&unit, &files, nullptr) != 0) return "";
  return tidy_path(dwarf_filesrc(files, *index, nullptr, nullptr));
}

/// Line 0 marks code that the compiler merged from several lines: the nearest line before it must do.
void find_line(Die unit, std::uintptr_t address, Frame& frame) {
  for (std::uintptr_t back = 0; back < 256 && frame.line == 0; ++back) {
    Dwarf_Line* row = dwarf_getsrc_die(&unit, address - back);
    if (row == nullptr) return;
    const std::string file = tidy_path(dwarf_linesrc(row, nullptr, nullptr));
    if (back == 0) frame.file = file;
    if (file == frame.file) dwarf_lineno(row, &frame.line), dwarf_linecol(row, &frame.column);
  }
}

bool is_frameworks(const Frame& frame) {
  const std::string& name = frame.function;
  return is_test_framework(frame.file) ||
         (frame.line == 0 &&
          (name.starts_with("testing::") || name.starts_with("Catch::") || name.starts_with("doctest::")));
}

std::vector<Frame> look_up(std::uintptr_t pc) {
  const Code code = code_at(pc);
  std::vector<Frame> frames;
  Frame frame;
  if (code.unit) find_line(*code.unit, code.address, frame);
  for (auto scope = code.scopes.rbegin(); scope != code.scopes.rend(); ++scope) {
    if (tag_of(*scope) == DW_TAG_lexical_block) continue;
    frame.function = qualified_name(*scope);
    frames.push_back(frame);
    frame.file = calling_file(*code.unit, *scope);
    frame.line = static_cast<int>(number_in(*scope, DW_AT_call_line).value_or(0));
    frame.column = static_cast<int>(number_in(*scope, DW_AT_call_column).value_or(0));
  }
  if (frames.empty()) frames.push_back(frame);
  if (frames.back().function.empty()) {
    const auto symbol = symbol_at(pc);
    frames.back().function = symbol ? symbol->name : "(unnamed code)";
  }
  return frames;
}

}  // namespace

const std::vector<Frame>& frames_at(std::uintptr_t pc) {
  static auto& cache = *new std::unordered_map<std::uintptr_t, std::vector<Frame>>;
  const auto [entry, fresh] = cache.try_emplace(pc);
  if (fresh) entry->second = look_up(pc);
  return entry->second;
}

bool is_users(const Frame& frame) {
  const auto has = [&](std::string_view part) { return frame.file.find(part) != std::string::npos; };
  if (frame.line == 0 || has("include/snag/") || has("/lib/gcc/") || has("/lib/clang/") ||
      is_test_framework(frame.file))
    return false;
  if (has("/include/c++/") || has("-linux-gnu/c++/") || has("-linux-gnu/bits/")) return false;
  return !has("/libstdc++-v3/");
}

bool is_in_atomic_wait(const Frame& frame) {
  return !is_users(frame) && frame.file.ends_with("/atomic_wait.h");
}

bool is_in_std_atomic(const Frame& frame) {
  return is_in_atomic_wait(frame) ||
         (!is_users(frame) && (frame.file.ends_with("/atomic") || frame.file.ends_with("/atomic_base.h")));
}

bool is_guard_of_a_static(std::uintptr_t address) {
  const auto symbol = symbol_at(address);
  return symbol && symbol->name.starts_with("guard variable");
}

bool is_inside_framework(const trace::Stack& stack) {
  for (const trace::RawFrame& raw : stack) {
    for (const Frame& frame : frames_at(raw.pc)) {
      if (is_users(frame)) return false;
      if (is_frameworks(frame)) return true;
    }
  }
  return false;
}

bool is_waiter_pool(std::uintptr_t address) {
  static auto& cache = *new std::unordered_map<std::uintptr_t, bool>;
  const auto [entry, fresh] = cache.try_emplace(address);
  if (const auto symbol = fresh ? symbol_at(address) : std::nullopt)
    entry->second = symbol->name.starts_with("std::__detail::__waiter_pool");
  return entry->second;
}

bool is_librarys_own_race(const trace::Stack& stack, const trace::Stack& other) {
  const auto is_within = [](const trace::Stack& side, std::string_view name) {
    for (const trace::RawFrame& raw : side) {
      for (const Frame& frame : frames_at(raw.pc)) {
        if (is_users(frame)) return false;
        if (frame.function.starts_with(name)) return true;
      }
    }
    return false;
  };
  return is_within(stack, "std::ctype::narrow") || is_within(stack, "std::ctype::widen") ||
         (is_within(stack, "std::_Sp_atomic::") && is_within(other, "std::_Sp_atomic::"));
}

static bool holds_odd_struct(Die die) {
  const std::uint64_t size = is_class(die) ? number_in(die, DW_AT_byte_size).value_or(0) : 0;
  const std::uint64_t longest_in_registers = 16, tail = size % 8;
  return (size < longest_in_registers && (tail == 3 || tail > 4)) ||
         std::ranges::any_of(children_of(die), holds_odd_struct);
}

bool knows_odd_struct(std::uintptr_t pc) {
  const std::optional<Die> unit = code_at(pc).unit;
  return !unit || holds_odd_struct(*unit);
}

const Frame* users_frame(const trace::Stack& stack) {
  // A system header that only wraps an instruction or a prebuilt function says less than its caller does.
  const bool is_machine_code =
      !stack.empty() && (prebuilt_library_at(stack[0].pc) || is_inline_assembly(stack[0].pc));
  const Frame* wrapper = nullptr;
  for (const trace::RawFrame& raw : stack) {
    for (const Frame& frame : frames_at(raw.pc)) {
      if (!is_users(frame) || (wrapper && frame.file == wrapper->file)) continue;
      if (wrapper || !is_machine_code || !frame.file.starts_with("/usr/include/")) return &frame;
      wrapper = &frame;
    }
  }
  return wrapper;
}

std::string prebuilt_call(const trace::Stack& stack) {
  const auto outside =
      std::ranges::find_if(stack, [](const auto& raw) { return !prebuilt_library_at(raw.pc); });
  if (outside == stack.begin()) return "";
  const std::uintptr_t pc = std::prev(outside)->pc;
  // After a tail call, it may be one that the library does not export.
  const std::string& function = frames_at(pc).back().function;
  return function.starts_with('(') ? std::string(prebuilt_library_at(pc)->name()) : function;
}

std::string library_call(const trace::Stack& stack) {
  std::string_view called;
  for (const trace::RawFrame& raw : stack) {
    for (const Frame& frame : frames_at(raw.pc)) {
      if (is_users(frame))
        return called.starts_with("std::") ? std::string(called.substr(called.rfind("::") + 2)) : "";
      called = frame.function;
    }
  }
  return "";
}

std::string place_of(const trace::Stack& stack) {
  if (const Frame* frame = users_frame(stack)) return short_place(frame->file, frame->line);
  if (stack.empty()) return "";
  // A name from the symbol table has a return type and template arguments, which can run to pages.
  const std::string& function = frames_at(stack.front().pc).front().function;
  if (function.starts_with("snag::detail::Guarded")) return "the critical section";
  if (function.starts_with("snag::")) return "a call's result";
  const std::string name = function.substr(0, function.find('<'));
  return name.size() < function.size() ? name.substr(name.rfind(' ') + 1) : name;
}

void add_stack(std::string title, const trace::Stack& stack, Explanation& explanation) {
  std::vector<Frame> all, shown;
  for (const trace::RawFrame& raw : stack) {
    const std::vector<Frame>& frames = frames_at(raw.pc);
    all.insert(all.end(), frames.begin(), frames.end());
  }
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (is_users(all[i])) {
      shown.push_back(all[i]);
    } else if (i + 1 < all.size() && is_users(all[i + 1]) && !all[i].function.starts_with("snag::") &&
               !is_frameworks(all[i])) {
      shown.push_back({all[i].function});
    }
  }
  const auto is_snags = [](const Frame& frame) { return frame.function.starts_with("snag::"); };
  if (shown.empty() && !all.empty() && !is_snags(all.front()) && !is_frameworks(all.front()))
    shown = std::move(all);
  constexpr std::size_t most_frames = 24;
  if (shown.size() > most_frames) {
    const std::string more = "(" + std::to_string(shown.size() - most_frames) + " more frames)";
    // The outermost frames are the test's own, so the middle goes.
    constexpr std::ptrdiff_t outermost = 6;
    shown.insert(shown.erase(shown.begin() + most_frames - outermost, shown.end() - outermost), {more});
  }
  if (!shown.empty()) explanation.stacks.push_back({std::move(title), std::move(shown)});
}

}  // namespace snag::symbols
