// The C++20 memory model as axioms over whole executions, by brute force. It shares nothing with the
// simulator.
#pragma once

#include <set>
#include <string>
#include <string_view>

namespace snag::litmus {

/// Every outcome of an execution in which nothing reads from the future and seq_cst operations could have
/// run in their single total order.
std::set<std::string> allowed_outcomes(std::string_view program);

}  // namespace snag::litmus
