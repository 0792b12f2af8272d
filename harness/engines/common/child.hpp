// The process that runs a Job.
#pragma once

#include <csignal>
#include <optional>
#include <string_view>

#include "harness/core/trace.hpp"
#include "harness/engines/common/backend.hpp"
#include "harness/engines/common/shared_record.hpp"

namespace snag::engines {

/// Null outside a child.
extern SharedRecord* shared_record;

/// Asks a thread of a child that hangs to put its stack on the shared_record.
inline constexpr int stack_signal = SIGXFSZ;

/// An explanation or a user's mistake goes to `story_file`, as an encoded Reply.
[[noreturn]] void run_job(const Job& job, SharedRecord& shared, int story_file);

/// These end the child, from any thread. With no `place`, the caller's stack gives one.
[[noreturn]] void fail_execution(Failure kind, std::string_view message, std::string_view place = "");
[[noreturn]] void give_up(std::string_view why);
/// Ends an execution that passed but cannot be wound up.
[[noreturn]] void abandon_execution();

/// Who the calling thread is for snag::thread_index() while a model runs; else nothing.
std::optional<int> modelled_thread_index();

/// Lets the calling thread report its own stack overflow, for as long as it lives.
class SignalStack {
 public:
  SignalStack();
  SignalStack(const SignalStack&) = delete;
  SignalStack& operator=(const SignalStack&) = delete;
  ~SignalStack();

 private:
  void* memory_;
};

/// Whether the address is in snag's own code.
bool is_runtime_code(std::uintptr_t pc);
/// The caller's frames that are not snag's. Returns how many there are.
std::size_t unwind(std::span<trace::RawFrame> frames);

}  // namespace snag::engines
