// RC11, with C++20's release sequences, as axioms over whole executions, by brute force. It shares nothing
// with the simulator.
#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <string_view>

namespace snag::litmus {

/// Each outcome that RC11 allows, and how many execution graphs have it.
std::map<std::string, std::uint64_t> graphs_by_outcome(std::string_view program);
std::set<std::string> allowed_outcomes(std::string_view program);

}  // namespace snag::litmus
