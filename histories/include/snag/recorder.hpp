#pragma once

#include <memory>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>

#include <snag/history.hpp>

namespace snag::histories {

// Records what the threads of one process do. Every member may be called from any thread at any time.
// Stamps come from one counter, between full fences, so they never order operations that really overlapped.
class Recorder {
  struct Lane;

 public:
  // An operation in progress. If it is never finished, it is pending. It must not outlive its Recorder.
  class Call {
    friend Recorder;
    Call(Lane* lane, std::size_t index) : lane_(lane), index_(index) {}
    Lane* lane_;
    std::size_t index_;
  };

  explicit Recorder(std::string spec = {});
  ~Recorder();

  Call begin(Value name, Arguments args = {}, Value key = {});
  void finish(Call call, Value result = {});

  // Runs `action` between begin and finish. It may return void, something that converts to a Value, or a
  // std::optional of that. If it throws, the operation stays pending.
  template <class Action>
  auto record(Value name, Arguments args, Action&& action) {
    const Call call = begin(std::move(name), std::move(args));
    if constexpr (std::is_void_v<std::invoke_result_t<Action>>) {
      action();
      finish(call);
    } else {
      auto result = action();
      if constexpr (requires { result.has_value(); }) {
        finish(call, result.has_value() ? Value(*result) : Value());
      } else {
        finish(call, result);
      }
      return result;
    }
  }

  // All that has happened so far, by call time.
  History history() const;

 private:
  struct Shared;
  Lane& own_lane();

  std::unique_ptr<Shared> shared_;
};

}  // namespace snag::histories
