#include "harness/scenario/caller.hpp"

#include <algorithm>
#include <utility>

namespace snag {

struct detail::Given {
  const Record& record;
  const Signature& signature;
  std::array<HandedResult, max_arguments>& handed;
};

namespace {

/// Who is calling, by snag::thread_index(), while the target has handles. The main thread borrows another's
/// index, but only while that one is not running.
std::array<const Caller*, max_scenario_threads> callers_with_handles{};

void drop(HandedResult& result) {
  const HandedResult old = std::exchange(result, {});
  if (old.destroy != nullptr) old.destroy(old.box);
}

}  // namespace

bool detail::is_handed(const Given* given, int position) {
  return position >= given->record.operation->arity;
}

long long detail::given_number(const Given* given, int position) {
  if (!is_handed(given, position)) return given->record.invocation.arguments[position];
  return given->handed[position].number;
}

void* detail::given_object(const Given* given, int position, TypeId type) {
  if (!is_handed(given, position)) return nullptr;
  const HandedResult& result = given->handed[position];
  if (type == result.types->type) return result.whole;
  if (type == result.types->content) return result.content;
  return type == result.types->pointee ? result.pointee : nullptr;
}

void* detail::given_pointee(const Given* given, int position) { return given->handed[position].pointee; }

bool detail::hands_on(const Given* given) { return given->record.operation->hands_on; }

void detail::hand_on(const Given* given, void* box, void (*destroy)(void*), void* whole, void* content,
                     void* pointee, long long number) {
  HandedResult& result = given->handed[given->signature.arity];
  drop(result);
  result = {&given->signature.result, box, destroy, whole, content, pointee, number};
}

void* detail::own_handle(TypeId key, int thread_index) {
  const Caller* caller = callers_with_handles[thread_index];
  return caller != nullptr ? caller->handle(key) : nullptr;
}

void* create_object(const Target& target, const detail::Factory& factory, int threads) {
  if (!target.handles.empty())
    callers_with_handles.fill(nullptr);  // The last execution may have been cut short.
  // The main thread needs room for its handles too, but it is never one of a barrier's parties.
  const bool counts_main = !target.handles.empty() && !target.has_spec("barrier");
  return factory.create(std::max(threads, 1) + counts_main);
}

void Caller::make_missing_handles(int thread_index) {
  lend_handles(thread_index);  // One handle may be made from an earlier one.
  for (; handle_count_ < target_->handles.size(); ++handle_count_)
    handles_[handle_count_] = target_->handles[handle_count_].create(object_);
}

void Caller::lend_handles(int thread_index) const {
  if (!target_->handles.empty()) callers_with_handles[thread_index] = this;
}

void* Caller::handle(detail::TypeId key) const {
  for (std::size_t i = 0; i < handle_count_; ++i) {
    if (target_->handles[i].key == key) return handles_[i];
  }
  return nullptr;
}

void Caller::destroy_handles() {
  if (target_->handles.empty()) return;
  while (handle_count_ > 0) {
    --handle_count_;
    target_->handles[handle_count_].destroy(handles_[handle_count_]);
  }
  std::ranges::replace(callers_with_handles, this, nullptr);
}

bool Caller::can_call(const Record& record) const {
  const auto first = handed_.begin() + record.operation->arity;
  return std::all_of(first, handed_.begin() + record.operation->signature().arity,
                     [](const HandedResult& result) { return result.types != nullptr; });
}

void Caller::call(Record& record) {
  const OperationInfo& operation = *record.operation;
  const detail::Binding& binding = on_model_ ? operation.on_model : operation.functions.on_object;
  const detail::Given given{record, *binding.signature, handed_};
  Result& result = record.result;
  lend_handles(record.thread_index);
  result.clear();
  result.wants_every_member = target_->spec.has_value();
  if (operation.catcher != nullptr) {
    operation.catcher(binding.call, object_, &given, &result);
  } else {
    binding.call(object_, &given, &result);
  }
  if (operation.counts_as_bool && result.kind == Result::Kind::integer) {
    // A value that is there twice is still contained. Any other count above 1 stays, and fits no spec.
    if (result.number > 1 && operation.spec_name == "contains") result.number = 1;
    if (result.number == 0 || result.number == 1) result.kind = Result::Kind::boolean;
  }
  const bool was_holding = std::exchange(is_holding_, operation.then >= 0 && !result.is_refusal());
  // Within the call, since a handle's destructor may be what gives it back.
  if (!is_holding_ && (was_holding || operation.hands_on)) drop_results();
}

void Caller::drop_results() {
  for (auto result = handed_.rbegin(); result != handed_.rend(); ++result) drop(*result);
}

void Caller::finish(int thread_index) {
  if (!target_->final_checks.empty()) make_handles(thread_index);
  lend_handles(thread_index);
  for (const detail::Action& check : target_->final_checks) check(object_);
  destroy_handles();
}

}  // namespace snag
