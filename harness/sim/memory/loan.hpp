// Machine code reads memory itself, so to give it a stale value, that is put there for a moment.
#pragma once

#include <cstring>

#include "harness/sim/memory/model.hpp"

namespace snag::sim {

class Loan {
 public:
  [[nodiscard]] bool is_open() const { return size_ != 0; }

  void lend(Address address, std::size_t size, Word stale) {
    address_ = address, size_ = size, stale_ = stale;
    std::memcpy(&newest_, &at<char>(address), size);
    std::memcpy(&at<char>(address), &stale, size);
  }
  /// Code with no hooks may have stored there since, and then that value stands.
  void repay() {
    if (is_open() && std::memcmp(&at<char>(address_), &stale_, size_) == 0)
      std::memcpy(&at<char>(address_), &newest_, size_);
    size_ = 0;
  }

 private:
  Word stale_, newest_;
  Address address_;
  std::size_t size_ = 0;
};

}  // namespace snag::sim
