// The tsan engine: real threads under ThreadSanitizer, whose reports are copied to the shared_record.
#include "harness/engines/tsan/tsan.hpp"

#include <dlfcn.h>

#include <charconv>

#include "harness/core/random.hpp"
#include "harness/engines/common/child.hpp"
#include "harness/engines/threads/threads.hpp"

// The sanitizer's interface, which gcc's headers give only in part.
extern "C" {
void __sanitizer_symbolize_pc(void* pc, const char* format, char* text, std::size_t size);
void __tsan_acquire(void* address);
void __tsan_release(void* address);
int __tsan_get_report_data(void* report, const char** description, int* count, int* stacks, int* accesses,
                           int* locations, int* mutexes, int* threads, int* thread_ids, void** sleep_trace,
                           unsigned long trace_size);
int __tsan_get_report_stack(void* report, unsigned long index, void** trace, unsigned long trace_size);
int __tsan_get_report_mop(void* report, unsigned long index, int* thread, void** address, int* size,
                          int* write, int* atomic, void** trace, unsigned long trace_size);
int __tsan_get_report_thread(void* report, unsigned long index, int* thread, std::uint64_t* kernel_id,
                             int* running, const char** name, int* parent, void** trace,
                             unsigned long trace_size);
}

namespace snag::engines {
namespace {

std::string why_not(const Target&) { return ""; }

// Reading debug information takes the sanitizer far longer than an execution, so the supervisor does it for
// the children to come. Not with clang's, which is linked statically and asks another process.
void warm_symbols(std::span<const std::uintptr_t> pcs) {
  if (dlsym(RTLD_NEXT, "__tsan_acquire") == nullptr) return;
  std::array<char, 64> unused{};
  for (const std::uintptr_t pc : pcs)
    __sanitizer_symbolize_pc(reinterpret_cast<void*>(pc + 1), "%l", unused.data(), unused.size());
}

// This runs inside the sanitizer, with its locks held: it must not allocate or call what it intercepts.
class ReportReader {
 public:
  explicit ReportReader(void* source) : source_(source) {
    const char* description = "";
    int unused = 0;
    __tsan_get_report_data(source, &description, &unused, &stacks_, &accesses_, &unused, &unused, &threads_,
                           &unused, trace_.data(), 1);
    description_ = description;
  }

  [[nodiscard]] Failure kind() const {
    if (description_.starts_with("data-race") || description_ == "external-race") return Failure::data_race;
    if (description_.starts_with("heap-use-after-free")) return Failure::use_after_free;
    return description_ == "lock-order-inversion" ? Failure::deadlock : Failure::misuse;
  }

  void read(Report& report) {
    report.kind = kind();
    describe(report);
    for (int index = 0; index < std::min(accesses_ > 0 ? accesses_ : stacks_, 2); ++index) {
      Report::Side& side = report.sides[report.side_count++];
      trace_.fill(nullptr);
      if (accesses_ > 0) {
        read_access(index, side, report.kind == Failure::use_after_free && index == 1);
      } else {
        __tsan_get_report_stack(source_, index, trace_.data(), trace_.size());
        side.stack.thread = -1;
        side.action.append("was");
      }
      for (void* pc : trace_) {
        const auto address = reinterpret_cast<std::uintptr_t>(pc);
        // These are return addresses, which may belong to the next line or another inlined function.
        if (address != 0 && !is_runtime_code(address)) side.stack.pcs[side.stack.depth++] = address - 1;
      }
      report.identity += hash_pair(hash_pair(side.stack.pcs[0], side.stack.pcs[1]), side.stack.pcs[2]);
    }
    report.identity = hash_pair(report.identity, report.doubt.size);
  }

 private:
  void describe(Report& report) const {
    if (report.kind == Failure::deadlock) {
      report.message.append("locks are taken in an order that could deadlock");
      report.doubt.append("no deadlock happened, and something else may rule it out");
    } else if (report.kind == Failure::misuse) {
      report.message.append("ThreadSanitizer reports ");
      report.message.append(description_);
    } else {
      report.message.append(report.kind == Failure::data_race ? "nothing orders two accesses"
                                                              : "freed memory was used");
    }
    if (report.kind != Failure::data_race) return;
    if (saw_fence) {
      report.doubt.append("the execution used a fence, which ThreadSanitizer does not understand");
    } else if (current.job->options.atomic_volatiles) {
      report.doubt.append("the target takes volatile for atomic, which ThreadSanitizer does not");
    }
  }

  void read_access(int index, Report::Side& side, bool frees) {
    int thread = 0, size = 0, write = 0, atomic = 0;
    void* address = nullptr;
    __tsan_get_report_mop(source_, index, &thread, &address, &size, &write, &atomic, trace_.data(),
                          trace_.size());
    side.stack.thread = number_of(thread);
    if (frees) return side.action.append("freed it");
    std::array<char, 16> digits{};
    side.action.append(atomic != 0 ? "atomically " : "");
    side.action.append(write != 0 ? "wrote " : "read ");
    side.action.append({digits.data(), std::to_chars(digits.begin(), digits.end(), size).ptr});
    side.action.append(size == 1 ? " byte" : " bytes");
  }

  [[nodiscard]] int number_of(int wanted) const {
    for (int index = 0; index < threads_; ++index) {
      int thread = 0, unused = 0;
      std::uint64_t kernel_id = 0;
      const char* name = nullptr;
      void* frame = nullptr;
      __tsan_get_report_thread(source_, index, &thread, &kernel_id, &unused, &name, &unused, &frame, 1);
      if (thread == wanted) return shared_record->thread_of(static_cast<pid_t>(kernel_id));
    }
    return -1;
  }

  void* source_;
  std::string_view description_;
  int stacks_ = 0, accesses_ = 0, threads_ = 0;
  std::array<void*, std::tuple_size_v<decltype(CallStack::pcs)>> trace_{};
};

}  // namespace

const Backend& backend() {
  static constexpr Backend tsan{Engine::tsan, 8, why_not, make_thread_executor, nullptr, warm_symbols};
  return tsan;
}

void announce_release(void* address) { __tsan_release(address); }
void announce_acquire(void* address) { __tsan_acquire(address); }

}  // namespace snag::engines

/// The sanitizer calls this for each report that the user's options and suppressions let through, one at a
/// time.
extern "C" void __tsan_on_report(void* source) {
  using namespace snag::engines;
  if (current.job == nullptr || shared_record->report_count == shared_record->reports.size()) return;
  ReportReader reader(source);
  if (reader.kind() == snag::Failure::data_race && current.job->options.tolerate_races) return;
  Report report{};
  reader.read(report);
  if (current.job->known.contains(report.identity)) return;
  shared_record->reports[shared_record->report_count] = report;
  ++shared_record->report_count;
}
