// What one thread of a scenario holds between its calls. Every engine, and every run of a model, calls
// through it.
#pragma once

#include <array>

#include "harness/scenario/recording.hpp"

namespace snag {

/// A result that was handed on. See detail::hand_on.
struct HandedResult {
  const detail::ResultInfo* types = nullptr;  ///< Null while there is none.
  void* box = nullptr;
  void (*destroy)(void*) = nullptr;
  void *whole = nullptr, *content = nullptr, *pointee = nullptr;
  long long number = 0;
};

/// Builds the object, or the model, for a scenario of this many threads.
void* create_object(const Target& target, const detail::Factory& factory, int threads);

class Caller {
 public:
  /// Calls go to the model, if `on_model` and the target has one.
  Caller(const Target& target, void* object, bool on_model = false)
      : target_(&target), object_(object), on_model_(on_model && target.model.create) {}

  [[nodiscard]] void* object() const { return object_; }

  /// Makes the thread's per_thread() handles, unless it has them. snag::thread_index() must give
  /// `thread_index`.
  void make_handles(int thread_index) {
    if (handle_count_ < target_->handles.size()) make_missing_handles(thread_index);
  }
  /// Null unless it has been made, and not yet destroyed.
  [[nodiscard]] void* handle(detail::TypeId key) const;
  void destroy_handles();

  /// False if the call needs a result that no call has handed to it. Only a model is asked for such a call.
  [[nodiscard]] bool can_call(const Record& record) const;
  /// Makes the call, and sets `record.result`.
  void call(Record& record);
  /// Whether it is between a call and the one that then() names.
  [[nodiscard]] bool is_holding() const { return is_holding_; }

  /// For the main thread, once every call has returned: runs the at_end() checks, and destroys its handles.
  void finish(int thread_index);

 private:
  void make_missing_handles(int thread_index);
  void lend_handles(int thread_index) const;
  void drop_results();

  const Target* target_;
  void* object_;
  bool on_model_;
  bool is_holding_ = false;
  std::size_t handle_count_ = 0;
  std::array<void*, max_handles> handles_{};
  std::array<HandedResult, detail::max_arguments> handed_{};  ///< By the position of the argument.
};

}  // namespace snag
