#include "harness/platform/translation/translator.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstring>

#include "harness/platform/output.hpp"
#include "harness/platform/translation/entry.hpp"

namespace snag::translation {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t jump_size = 5;
constexpr char invalid_opcode = 0x06;
constexpr std::string_view jump_opcode = "\xe9", push_word = "\xff\x35", call_word = "\xff\x15",
                           undefined_instruction = "\x0f\x0b";

struct Translators {
  Handler handler = nullptr;
  std::vector<Translator*> all;
  /// For an operand that is thread-local, the word in which translated code expects its address.
  std::unordered_map<const Operation*, Address> scratch_words;
};
Translators& translators() {
  static auto& instance = *new Translators;
  return instance;
}

void unprotect_code(Range code) {
  constexpr Address page_mask = 4095;
  static Range last;
  if (last.contains(code.begin) && code.end <= last.end) return;
  last = {code.begin & ~page_mask, (code.end + page_mask) & ~page_mask};
  if (mprotect(&at<char>(last.begin), last.size(), PROT_READ | PROT_WRITE | PROT_EXEC) != 0)
    die("the system does not let code be changed, so assembly and prebuilt libraries cannot be given hooks");
}

/// A move between a register below %r8 and a word that is addressed from %rip.
std::string move_opcode(bool loads, Register name) {
  return {'\x48', loads ? '\x8b' : '\x89', static_cast<char>(name << 3 | 5)};
}

}  // namespace

void set_handler(Handler handler) { translators().handler = handler; }

Translator::Translator(Range module)
    : cache_(module),
      entry_(cache_.word(reinterpret_cast<Address>(snag_translated_entry))),
      wide_entry_(cache_.word(reinterpret_cast<Address>(snag_translated_entry_wide))) {
  translators().all.push_back(this);
}

void Translator::add_function(Range code) {
  if (code.size() == 0 || region_at(code.begin) != regions_.end()) return;
  regions_[code.begin].code.assign(&at<char>(code.begin), code.size());
  unprotect_code(code);
  std::memset(&at<char>(code.begin), invalid_opcode, code.size());
}

void Translator::add_assembly(Range code, bool has_wide_state) {
  if (!regions_.emplace(code.begin, Region{{&at<char>(code.begin), code.size()}, true, has_wide_state})
           .second)
    return;
  unprotect_code({code.begin, code.begin + jump_size});
  at<char>(code.begin) = invalid_opcode;
}

void Translator::add_out_of_line(Range code) {
  if (code.size() > 0 && region_at(code.begin) == regions_.end())
    regions_.emplace(code.begin, Region{{&at<char>(code.begin), code.size()}, true, true});
}

Translator::Regions::iterator Translator::region_at(Address pc) {
  auto found = regions_.upper_bound(pc);
  if (found == regions_.begin()) return regions_.end();
  --found;
  return pc - found->first < found->second.code.size() ? found : regions_.end();
}

Decoded Translator::decode_at(Address pc) {
  const auto& [begin, region] = *region_at(pc);
  return decode(std::string_view(region.code).substr(pc - begin), pc);
}

bool Translator::has_wide_state(Address pc) {
  auto& [begin, region] = *region_at(pc);
  if (region.has_wide_state) return *region.has_wide_state;
  bool is_wide = false;
  for (Address next = begin; next < begin + region.code.size() && !is_wide;) {
    const Decoded it = decode_at(next);
    is_wide = it.uses_wide_state || it.bytes.empty();
    next += it.bytes.size();
  }
  return region.has_wide_state.emplace(is_wide);
}

bool Translator::has_operations(Range code) {
  for (Address pc = code.begin; pc < code.end;) {
    const Decoded it = decode_at(pc);
    const bool goes_out_of_line = !code.contains(it.target) && region_at(it.target) != regions_.end();
    if (it.operation || it.bytes.empty() || it.flow == Decoded::Flow::transaction || goes_out_of_line)
      return true;
    pc += it.bytes.size();
  }
  return false;
}

bool Translator::has_room_for_jump(Address pc) {
  const Address end = pc + jump_size;
  const auto next_region = regions_.upper_bound(pc);
  if ((next_region != regions_.end() && next_region->first < end) ||
      traps_.upper_bound(pc) != traps_.lower_bound(end))
    return false;
  bool has_left = false;
  while (pc < end) {
    const bool is_outside = region_at(pc) == regions_.end();
    constexpr std::size_t longest = 15;
    const Decoded it = is_outside ? decode({&at<char>(pc), longest}, pc) : decode_at(pc);
    pc += it.bytes.size();
    if (it.bytes.empty() || ((has_left || is_outside) && !it.is_padding) ||
        (it.flow == Decoded::Flow::call && pc < end))
      return false;
    has_left |= it.flow == Decoded::Flow::stop || it.flow == Decoded::Flow::jump;
  }
  return true;
}

std::optional<Address> Translator::on_trap(Address pc) {
  const auto found = region_at(pc);
  if (found == regions_.end() || at<char>(pc) != invalid_opcode) return std::nullopt;
  const auto& [begin, region] = *found;
  if (region.is_assembly && !has_operations({begin, begin + region.code.size()})) {
    at<char>(pc) = region.code[0];
    return pc;
  }
  const Address copy = enter(pc);
  if (!traps_.insert(pc).second) return copy;
  if (region.is_assembly || has_room_for_jump(pc)) {
    unprotect_code({pc, pc + jump_size});
    at<char>(pc) = jump_opcode[0];
    CodeCache::aim(pc + jump_size, copy);
  }
  return copy;
}

std::optional<Address> Translator::original_of(Address pc) const {
  const auto after = std::ranges::upper_bound(originals_, pc, {}, &std::pair<Address, Address>::first);
  if (!cache_.range().contains(pc) || after == originals_.begin()) return std::nullopt;
  return std::prev(after)->second;
}

Address Translator::enter(Address pc) {
  if (const auto known = copies_.find(pc); known != copies_.end()) return known->second;
  if (region_at(pc) == regions_.end()) return pc;
  copy_block(pc);
  while (!unlinked_.empty()) {
    const auto [end, target] = unlinked_.back();
    unlinked_.pop_back();
    if (!copies_.contains(target)) copy_block(target);
    CodeCache::aim(end, copies_[target]);
  }
  return copies_[pc];
}

void Translator::jump_to(std::string_view opcode, Address target) {
  cache_.put(opcode, target);
  if (region_at(target) != regions_.end()) unlinked_.emplace_back(cache_.here(), target);
}

void Translator::copy_block(Address pc) {
  while (region_at(pc) != regions_.end() && copies_.emplace(pc, cache_.here()).second) {
    originals_.emplace_back(cache_.here(), pc);
    const Decoded it = decode_at(pc);
    if (!copy_instruction(it, pc)) return;
    pc += it.bytes.size();
  }
  jump_to(jump_opcode, pc);
}

bool Translator::copy_instruction(const Decoded& it, Address pc) {
  using Flow = Decoded::Flow;
  if (it.operation) {
    copy_operation(it, pc);
  } else if (it.flow == Flow::call) {
    copy_call(it, pc);
  } else if (it.flow == Flow::branch) {
    jump_to(std::string{'\x0f', static_cast<char>(0x80 | it.condition)}, it.target);
  } else if (it.flow == Flow::counted_branch) {
    cache_.put(it.bytes.substr(0, it.bytes.size() - 1));
    cache_.put("\x02\xeb\x05");  // If it is taken, to the long jump; otherwise over that.
    jump_to(jump_opcode, it.target);
  } else if (it.target != 0) {
    // Any transaction may abort, and here each does: mov $0, %eax.
    if (it.flow == Flow::transaction) cache_.put("\xb8\0\0\0\0"sv);
    jump_to(jump_opcode, it.target);
  } else {
    copy_bytes(it, it.bytes.empty() ? undefined_instruction : it.bytes, pc);
  }
  return it.flow == Flow::onward || it.flow == Flow::branch || it.flow == Flow::counted_branch;
}

void Translator::copy_bytes(const Decoded& it, std::string_view bytes, Address pc) {
  const Address begin = cache_.here();
  cache_.put(bytes);
  if (it.relative_at == 0) return;
  std::int32_t distance = 0;
  std::memcpy(&distance, &bytes[it.relative_at], sizeof distance);
  distance = static_cast<std::int32_t>(distance + pc - begin);
  std::memcpy(&at<char>(begin + it.relative_at), &distance, sizeof distance);
}

void Translator::copy_call(const Decoded& it, Address pc) {
  const Address return_address = cache_.word(pc + it.bytes.size());
  if (it.target != 0) {
    cache_.put(push_word, return_address);
    return cache_.put(jump_opcode, it.target);
  }
  // The same operand, with `push` in place of `call` in the ModRM byte, and no prefix that would narrow it.
  constexpr char call_to_push = 4 << 3, operand_size_prefix = 0x66, no_effect_prefix = 0x2e;
  std::string push(it.bytes);
  push[it.modrm_at] ^= call_to_push;
  std::replace(push.begin(), push.begin() + it.modrm_at, operand_size_prefix, no_effect_prefix);
  copy_bytes(it, push, pc);
  cache_.put("\xff\x34\x24");  // push (%rsp)
  cache_.put(push_word, return_address);
  cache_.put("\x8f\x44\x24\x08\xc3");  // pop 8(%rsp); ret
}

void Translator::call_handler(const Operation& operation, Address pc) {
  cache_.put("\x48\x8d\x64\x24\x80");  // lea -128(%rsp), %rsp
  cache_.put(push_word, cache_.word(address_of(&operations_.emplace_back(operation))));
  cache_.put(call_word, has_wide_state(pc) ? wide_entry_ : entry_);
}

void Translator::copy_operation(const Decoded& it, Address pc) {
  Operation operation = *it.operation;
  operation.is_assembly = region_at(pc)->second.is_assembly;
  call_handler(operation, pc);
  if (operation.kind >= Operation::Kind::fence) return;
  // Threads share the real %fs, so the address is worked out from the word at %fs:0.
  if (const auto redirected = operation.is_thread_local ? through_register(it.bytes) : std::nullopt) {
    const Address saved = cache_.word(0), place = cache_.word(0);
    translators().scratch_words[&operations_.back()] = place;
    cache_.put(move_opcode(false, redirected->scratch), saved);
    cache_.put(move_opcode(true, redirected->scratch), place);
    cache_.put(redirected->bytes);
    cache_.put(move_opcode(true, redirected->scratch), saved);
  } else {
    copy_bytes(it, it.bytes, pc);
  }
  operation.is_done = true;
  if (operation.kind == Operation::Kind::locked ||
      (operation.is_assembly && operation.kind < Operation::Kind::copy))
    call_handler(operation, pc);
}

extern "C" void snag_on_translated_operation(Frame* frame, const std::uint64_t* vectors) {
  const Operation& operation = *frame->operation;
  Translators& state = translators();
  if (operation.kind == Operation::Kind::jump) {
    const Address target =
        operation.operand != no_register ? frame->general[operation.operand] : at<Address>(frame->address());
    const auto is_own = [&](const Translator* it) {
      return it->original_of(frame->resumes_at - 1).has_value();
    };
    frame->resumes_at = (*std::ranges::find_if(state.all, is_own))->enter(target);
    return;
  }
  state.handler(*frame, std::span<const std::uint64_t, 32>(vectors, 32));
  if (!operation.is_thread_local) return;
  if (const auto words = state.scratch_words.find(&operation); words != state.scratch_words.end()) {
    // The instruction itself adds a bit's number.
    Operation plain = operation;
    plain.operand = no_register;
    at<Address>(words->second) = Frame{.general = frame->general, .operation = &plain}.address();
  }
}

}  // namespace snag::translation
