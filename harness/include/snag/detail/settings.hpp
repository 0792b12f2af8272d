// What a target says about itself. These members are compiled into the runtime, which has a private
// copy of the standard library: only plain data and function pointers cross over.
#pragma once

#include <string_view>

namespace snag {

enum class Failure {
  assertion,
  invariant,
  data_race,
  not_linearizable,
  read_window,
  deadlock,
  livelock,
  starvation,
  use_after_free,
  double_free,
  leak,
  misuse,
  exception,
  crash,
  hang,
};

enum class Engine { sim, tsan, relacy, native };

enum class Consistency {
  linearizable,
  window,      ///< Updates are linearizable; each read lies among the values possible during it.
  sequential,  ///< Some order keeps each thread's own order. Real time is ignored.
};

/// A built-in sequential spec. It also supplies the arguments of the operations that it knows.
struct Spec {
  const char* name;
  int capacity = -1;
  /// Room in a collection, or a semaphore's permits.
  [[nodiscard]] constexpr Spec with_capacity(int count) const { return {name, count}; }
};

namespace specs {
inline constexpr Spec register_{"register"};  ///< Starts at 0.
inline constexpr Spec counter{"counter"};
inline constexpr Spec clock{"clock"};
inline constexpr Spec queue{"queue"};
inline constexpr Spec stack{"stack"};
inline constexpr Spec priority_queue{"priority-queue"};
inline constexpr Spec deque{"deque"};
inline constexpr Spec set{"set"};
inline constexpr Spec map{"map"};
inline constexpr Spec mutex{"mutex"};
inline constexpr Spec rwlock{"rwlock"};
inline constexpr Spec semaphore{"semaphore"};
inline constexpr Spec barrier{"barrier"};  ///< Its parties are the scenario's threads.
inline constexpr Spec condition{"condition"};
}  // namespace specs

/// Where the numbers for one argument come from.
struct Values {
  int low = 0;
  int high = 0;
  bool distinct = false;
};
constexpr Values between(int low, int high) { return {low, high, false}; }
/// 1, 2, 3 and so on: no value is used twice in a scenario.
inline constexpr Values distinct{1, 1, true};

namespace detail {
struct Target;
struct Result;
struct Given;
struct HandleFactory;
struct OperationFunctions;
inline constexpr int max_arguments = 3;

/// A user's function with its captures, its type erased.
template <class Returns, class... Arguments>
struct Closure {
  Returns (*function)(const void*, Arguments...) = nullptr;
  const void* captures = nullptr;
  Returns operator()(Arguments... arguments) const { return function(captures, arguments...); }
  explicit operator bool() const { return function != nullptr; }
};

using Call = Closure<void, void*, const Given*, Result*>;
using Action = Closure<void, void*>;
using Predicate = Closure<bool, void*>;

struct Factory {
  Closure<void*, int> create;
  void (*destroy)(void*) = nullptr;
};

/// A lock without its spec, for benchmarks. The shared members are null for a plain mutex.
struct LockFunctions {
  using Member = void (*)(void* lock, int thread);
  Factory factory;
  Member lock = nullptr, unlock = nullptr, lock_shared = nullptr, unlock_shared = nullptr;
  int max_threads = 0;  ///< 0 when there is no limit.
};

using Catcher = void (*)(const Call& call, void* object, const Given* given, Result* result);
template <bool HasExceptions>
void call_catching(const Call& call, void* object, const Given* given, Result* result);
#ifdef __cpp_exceptions
inline constexpr bool has_exceptions = true;
#else
inline constexpr bool has_exceptions = false;
#endif

bool register_target(std::string_view name, const char* file, int line, void (*describe)(Target&));
void set_body(Target&, void (*body)());
}  // namespace detail

/// Settings that every kind of target has.
class Settings {
 public:
  explicit Settings(detail::Target& target) : target_(&target) {}

  /// Marks a planted bug: the run is as expected only if it finds this kind (or any of several).
  Settings& expect(Failure kind);
  /// An outcome, as JSON, that some execution must pass to snag::outcome; until then the verdict is unknown.
  Settings& expect_outcome(std::string_view json);
  /// Always runs as if under `--memory sc`.
  Settings& sequential_memory();
  /// Tolerates races in which either side's function name or "file:line" contains this text.
  Settings& tolerate_race(std::string_view text);
  /// Always runs as if under `--races tolerate`.
  Settings& tolerate_all_races();
  /// Always runs as if under `--volatile atomic`.
  Settings& volatile_is_atomic();
  /// Fails if a block that the execution allocated is unreachable at its end.
  Settings& detect_leaks();
  /// Always runs as if under this flag of `snag run`, as in option("--max-steps", "1e9"). It takes the flags
  /// that change what an execution does. The command line wins.
  Settings& option(std::string_view flag, std::string_view value = {});
  /// How many executions to try when the command line sets no budget.
  Settings& runs(long long count);
  /// Left out of a run unless it has a time budget or names the target in full.
  Settings& slow();
  /// This engine cannot run the target, or by its nature cannot see the planted bug.
  Settings& not_under(Engine engine, std::string_view reason);

 protected:
  detail::Target* target_;
};

/// Settings of one operation of an object.
class OperationSettings {
 public:
  OperationSettings(detail::Target& target, int index) : target_(&target), index_(index) {}

  /// The spec's name for it, when that differs from its own.
  OperationSettings& as(std::string_view spec_name);
  /// Only threads of this role call it.
  OperationSettings& role(std::string_view name);
  /// It may wait for another thread. Still waiting at the end is right only if the spec would wait too.
  OperationSettings& blocking();
  /// It may return false or nothing for no reason, and then has no effect.
  OperationSettings& may_fail();
  /// An exception is a result, compared by its type. To a built-in spec it is false, or nothing.
  template <bool HasExceptions = detail::has_exceptions>
  OperationSettings& may_throw() {
    return catch_with(&detail::call_catching<HasExceptions>);
  }
  /// Generated this many times as often as an operation of weight 1.
  OperationSettings& weight(int times);
  /// Unless it returned false or null, or threw, the same thread calls this operation next, as unlock follows
  /// lock. That gets the same arguments, and this one's result if it takes one more. It is never generated
  /// alone.
  OperationSettings& then(std::string_view operation);

  /// The claims of ObjectSettings, for this operation alone.
  OperationSettings& starvation_free();
  OperationSettings& at_most_overtakes(int count);
  OperationSettings& within_rounds(int count);

  [[nodiscard]] int index() const { return index_; }

 private:
  OperationSettings& catch_with(detail::Catcher catcher);

  detail::Target* target_;
  int index_;
};

/// Settings of a target whose scenarios are generated.
class ObjectSettings : public Settings {
 public:
  using Settings::Settings;

  ObjectSettings& spec(Spec builtin);
  ObjectSettings& consistency(Consistency promise);
  /// Histories are not judged: only assertions, invariants, races and progress are.
  ObjectSettings& no_spec();
  /// At most this many threads have the role. A role that is never declared has any number.
  ObjectSettings& role(std::string_view name, int max_threads);
  /// Bounds on generated scenarios. The defaults are 2 to 4 threads of up to 4 operations.
  ObjectSettings& threads(int least, int most);
  ObjectSettings& operations_per_thread(int most);
  /// Runs this in place of generated scenarios: "push(1) => pop | pop; push(2) => pop" is a prefix,
  /// two threads and a suffix. Prefix and suffix come together or not at all, and may be empty.
  ObjectSettings& scenario(std::string_view text);

  /// With every other thread frozen anywhere, an operation still finishes.
  ObjectSettings& obstruction_free();
  /// With any threads frozen anywhere, and under any schedule, some operation still finishes.
  ObjectSettings& lock_free();
  /// Under every weakly fair schedule, with the threads looping for ever, every call returns.
  ObjectSettings& starvation_free();
  /// Once a call has begun to wait, at most this many later calls return before it.
  ObjectSettings& at_most_overtakes(int count);
  /// A call returns within this many rounds; in a round, every thread that can run takes a step.
  ObjectSettings& within_rounds(int count);

 protected:
  void set_factory(detail::Factory factory);
  void set_model(detail::Factory factory);
  void set_lock(const detail::LockFunctions& functions);
  OperationSettings add_operation(std::string_view name, const detail::OperationFunctions& functions,
                                  const Values* values, int value_count);
  OperationSettings find_operation(std::string_view name);
  void add_handle(const detail::HandleFactory& factory);
  void set_hold(int operation, detail::Action action);
  void set_may_fail(std::string_view operation, bool may_fail);
  void add_invariant(std::string_view name, detail::Predicate holds);
  void add_final_check(detail::Action action);
};

}  // namespace snag
