#include "harness/scenario/chains.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

namespace snag {
namespace {

/// The same cases as detail::Argument has.
bool can_take(const detail::ParameterInfo& parameter, const detail::ResultInfo& result) {
  if (parameter.is_whole_number && (result.holds_whole_number || !parameter.is_reference))
    return result.holds_whole_number;
  if (parameter.type == result.type || parameter.type == result.content) return true;
  return result.pointee != nullptr && (parameter.type == result.pointee ||
                                       parameter.pointee == result.pointee || parameter.is_void_pointer);
}

void check_handing(const OperationInfo& giver, const OperationInfo& taker, int position) {
  const auto check = [&](const detail::Binding& giving, const detail::Binding& taking, const char* where) {
    const detail::ResultInfo& result = giving.signature->result;
    const detail::ParameterInfo& parameter = taking.signature->parameters[position];
    if (result.type == nullptr) {
      throw BadInput(
          fmt::format(R"("{}" takes one argument more than "{}", which returns nothing to hand on{})",
                      taker.name, giver.name, where));
    }
    if (!can_take(parameter, result)) {
      throw BadInput(fmt::format(R"("{}" takes {}, but "{}" hands it {}{})", taker.name,
                                 name_of_type(parameter.type), giver.name, name_of_type(result.type), where));
    }
    if (parameter.consumes && taker.then >= 0) {
      throw BadInput(
          fmt::format(R"("{}" must take what "{}" returned by reference, since "{}" is still to come)",
                      taker.name, giver.name, taker.then_name));
    }
  };
  check(giver.functions.on_object, taker.functions.on_object, "");
  if (giver.on_model.call) check(giver.on_model, taker.on_model, " on the model");
}

void follow_chain(Target& target, OperationInfo& first, std::vector<bool>& is_linked) {
  // For each argument, the operation whose result it is. A null stands for a number of the scenario's.
  std::vector<const OperationInfo*> givers(first.arity);
  for (OperationInfo* leader = &first; leader->then >= 0; leader = &target.operations[leader->then]) {
    OperationInfo& follower = target.operations[leader->then];
    const int wanted = follower.signature().arity;
    if (wanted > std::ssize(givers) + 1) {
      throw BadInput(fmt::format(R"("{}" gets the arguments of "{}" and then its result, but it takes more)",
                                 follower.name, leader->name));
    }
    leader->hands_on = wanted > std::ssize(givers);
    givers.resize(wanted, leader);
    const auto numbers = static_cast<int>(std::ranges::count(givers, nullptr));
    if (is_linked[leader->then] && numbers != follower.arity) {
      throw BadInput(
          fmt::format(R"("{}" follows several operations, which must take as many arguments as each other)",
                      follower.name));
    }
    is_linked[leader->then] = true;
    follower.arity = numbers;
    leader->passes_results = wanted > numbers;
    for (int position = numbers; position < wanted; ++position)
      check_handing(*givers[position], follower, position);
  }
}

}  // namespace

void link_chains(Target& target) {
  for (OperationInfo& operation : target.operations) {
    operation.arity = operation.signature().arity;
    if (operation.then_name.empty()) continue;
    operation.then = target.find_operation(operation.then_name);
    if (operation.then < 0)
      throw BadInput(fmt::format("then(\"{}\") names no operation", operation.then_name));
    target.operations[operation.then].only_follows = true;
  }
  for (const OperationInfo& operation : target.operations) {
    int length = 0;
    for (int next = operation.then; next >= 0; next = target.operations[next].then) {
      if (++length > std::ssize(target.operations)) throw BadInput("its then() calls form a circle");
    }
  }
  std::vector<bool> is_linked(target.operations.size());
  for (OperationInfo& operation : target.operations) {
    if (!operation.only_follows) follow_chain(target, operation, is_linked);
  }
}

std::string name_of_type(detail::TypeId type) {
  const std::string_view function = type(), mark = "T = ";
  const std::size_t begin = function.find(mark) + mark.size();
  std::string name(function.substr(begin, function.rfind(']') - begin));
  for (const std::string_view spelt_out :
       {"std::__cxx11::basic_string<char, std::char_traits<char>, std::allocator<char> >",
        "std::__cxx11::basic_string<char>", "std::basic_string<char>"}) {
    for (std::size_t at = 0; (at = name.find(spelt_out)) != std::string::npos;)
      name.replace(at, spelt_out.size(), "std::string");
  }
  return name;
}

}  // namespace snag
