#include "harness/platform/cpu.hpp"

#include <ucontext.h>

#include <cerrno>
#include <cstring>
#include <string_view>

namespace snag::cpu {

long system_call(long number, const std::array<long, 6>& arguments) {
  register long fourth asm("r10") = arguments[3];
  register long fifth asm("r8") = arguments[4];
  register long sixth asm("r9") = arguments[5];
  asm volatile("syscall"
               : "+a"(number)
               : "D"(arguments[0]), "S"(arguments[1]), "d"(arguments[2]), "r"(fourth), "r"(fifth), "r"(sixth)
               : "rcx", "r11", "memory");
  return number;
}

Interrupted interrupted(const void* signal_context) {
  const greg_t* registers = static_cast<const ucontext_t*>(signal_context)->uc_mcontext.gregs;
  Interrupted state{static_cast<Address>(registers[REG_RIP]), static_cast<Address>(registers[REG_RSP])};
  // The syscall instruction, two bytes long, leaves the address after it in rcx. A restart backs up over it.
  const auto after_call = static_cast<Address>(registers[REG_RCX]);
  state.call_was_cut_short = after_call == state.pc && registers[REG_RAX] == -EINTR;
  state.in_system_call = state.call_was_cut_short || after_call == state.pc + 2;
  return state;
}

void resume(void* signal_context, Address pc, bool single_step) {
  constexpr greg_t trap_flag = 0x100;
  greg_t* registers = static_cast<ucontext_t*>(signal_context)->uc_mcontext.gregs;
  registers[REG_RIP] = static_cast<greg_t>(pc);
  registers[REG_EFL] = single_step ? registers[REG_EFL] | trap_flag : registers[REG_EFL] & ~trap_flag;
}

namespace {

// What follows each opcode. m: ModRM; 1, 2: an immediate of that size; z: 2 or 4 bytes; B, Z: ModRM, then 1
// or z; v: z or 8; o: an address; e: 3 bytes; t, T: ModRM, then for `test` 1 or z; p: it is a prefix; .:
// nothing.
// clang-format off
constexpr std::string_view one_byte =
    "mmmm1z..mmmm1z.." "mmmm1z..mmmm1z.." "mmmm1zp.mmmm1zp." "mmmm1zp.mmmm1zp."
    "pppppppppppppppp" "................" "...mppppzZ1B...." "1111111111111111"
    "BZ.Bmmmmmmmmmmmm" "................" "oooo....1z......" "11111111vvvvvvvv"
    "BB2...BZe.2..1.." "mmmm....mmmmmmmm" "11111111zz.1...." "p.pp..tT......mm";
constexpr std::string_view two_byte =
    "mmmm.........m.B" "mmmmmmmmmmmmmmmm" "mmmm....mmmmmmmm" "................"
    "mmmmmmmmmmmmmmmm" "mmmmmmmmmmmmmmmm" "mmmmmmmmmmmmmmmm" "BBBBmmm.mm..mmmm"
    "zzzzzzzzzzzzzzzz" "mmmmmmmmmmmmmmmm" "...mBm.....mBmmm" "mmmmmmmmmmBmmmmm"
    "mmBmBBBm........" "mmmmmmmmmmmmmmmm" "mmmmmmmmmmmmmmmm" "mmmmmmmmmmmmmmmm";
// clang-format on
static_assert(one_byte.size() == 256 && two_byte.size() == 256);

struct Instruction {
  int length = 0;
  bool synchronises = false;
};

int modrm_length(const std::uint8_t* modrm) {
  const int mode = *modrm >> 6, base = *modrm & 7;
  if (mode == 3) return 1;
  const bool has_index = base == 4;
  const bool absolute = mode == 0 && (has_index ? modrm[1] & 7 : base) == 5;
  return 1 + has_index + (mode == 1 ? 1 : mode == 2 || absolute ? 4 : 0);
}

char form_in_map(int map, std::uint8_t opcode) { return map == 1 ? two_byte[opcode] : map == 3 ? 'B' : 'm'; }

Instruction decode(const std::uint8_t* start) {
  const std::uint8_t* at = start;
  bool locked = false, narrow = false, wide = false;
  for (; one_byte[*at] == 'p' && at < start + 14; ++at) {
    locked |= *at == 0xf0;
    narrow |= *at == 0x66;
    wide = (*at & 0xf8) == 0x48;
  }
  const std::uint8_t first = *at++;
  char form = one_byte[first];
  if (first == 0x0f) {
    locked |= at[0] == 0xae && at[1] == 0xf0;  // mfence
    const int map = *at == 0x38 ? 2 : *at == 0x3a ? 3 : 1;
    at += map != 1;
    form = form_in_map(map, *at++);
  } else if (first == 0xc5 || first == 0xc4 || first == 0x62) {  // VEX and EVEX
    const int map = first == 0xc5 ? 1 : *at & 7;
    at += first == 0xc5 ? 1 : first == 0xc4 ? 2 : 3;
    form = form_in_map(map, *at++);
  }
  locked |= (first == 0x86 || first == 0x87) && *at < 0xc0;  // xchg with memory

  const int z = narrow && !wide ? 2 : 4;
  if (form == 't' || form == 'T') form = (*at & 0x30) != 0 ? 'm' : form == 't' ? 'B' : 'Z';
  if (form == 'm' || form == 'B' || form == 'Z') at += modrm_length(at);
  at += form == '1' || form == 'B' ? 1 : form == '2' ? 2 : form == 'e' ? 3 : 0;
  at += form == 'o' || (form == 'v' && wide) ? 8 : form == 'z' || form == 'Z' || form == 'v' ? z : 0;
  return {static_cast<int>(at - start), locked};
}

}  // namespace

std::vector<Address> find_raw_synchronisation(Range code) {
  std::vector<Address> found;
  for (Address pc = code.begin; pc < code.end;) {
    const Instruction instruction = decode(&at<const std::uint8_t>(pc));
    if (instruction.synchronises) found.push_back(pc);
    pc += instruction.length;
  }
  return found;
}

}  // namespace snag::cpu
