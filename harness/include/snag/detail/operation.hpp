// An operation with its types erased, as the runtime sees it. Only plain data and function pointers cross
// over.
#pragma once

#include "snag/detail/settings.hpp"

namespace snag::detail {

/// Stands for a type, with or without RTTI. Its text holds "T = " and the type's name.
using TypeId = const char* (*)();
template <class T>
const char* type_id() {
  return __PRETTY_FUNCTION__;
}

struct ParameterInfo {
  TypeId type = nullptr;     ///< Without const or a reference.
  TypeId pointee = nullptr;  ///< If it is a raw pointer.
  bool is_void_pointer = false;
  bool is_number = false;
  bool is_whole_number = false;
  bool is_reference = false;
  bool can_be_made = false;  ///< From a scenario's number.
  bool is_filled =
      false;  ///< That number is then in every part of it, as no constructor of its own has a say.
  bool is_new_address = false;  ///< Two that are made from one number are not equal.
  bool consumes = false;        ///< It moves from what it is given.
};

struct ResultInfo {
  TypeId type = nullptr;     ///< Null for void.
  TypeId content = nullptr;  ///< What it holds if it is an optional, and else `type`.
  TypeId pointee = nullptr;  ///< If `content` is a pointer, or is returned by reference.
  bool holds_whole_number = false;
  bool holds_bool = false;
  bool is_count = false;  ///< An integer other than bool.
  bool is_unsigned = false;
  bool can_be_compared = true;
};

struct Signature {
  int arity = 0;
  ParameterInfo parameters[max_arguments];
  ResultInfo result;
};

// Each argument of a call is a scenario's number, or a result that was handed on.
long long given_number(const Given*, int position);
/// The handed result, or the part of it, that has this type. Else null.
void* given_object(const Given*, int position, TypeId type);
bool is_handed(const Given*, int position);
void* given_pointee(const Given*, int position);
bool hands_on(const Given*);
/// Keeps the result for the next call. The addresses are those of ResultInfo's three types.
void hand_on(const Given*, void* box, void (*destroy)(void*), void* whole, void* content, void* pointee,
             long long number);

void emit_pointer(Result*, const void* address);
void emit_exception(Result*, const void* type_info);

/// The calling thread's handle, or null if it has none now.
void* own_handle(TypeId key, int thread_index);

struct HandleFactory {
  TypeId key = nullptr;
  Closure<void*, void*> create;
  void (*destroy)(void*) = nullptr;
};

struct Binding {
  Call call;
  const Signature* signature = nullptr;
};

struct OperationFunctions {
  Binding on_object;
  Binding (*bind_model)(const void* captures) = nullptr;  ///< Gives a null Call if the model does not fit.
};

}  // namespace snag::detail
