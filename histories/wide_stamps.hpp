#pragma once

#include <algorithm>

#include "histories/decimal.hpp"
#include "histories/iso_stamp.hpp"
#include "histories/source.hpp"

namespace snag::histories {

// Stamps that are not 64-bit integers. They are kept exactly, to 18 decimal places, and replaced by their
// ranks at the end. Dropping later places can only make a tie, which excuses more orders and never fewer.
class WideStamps {
 public:
  void add(std::size_t slot, const Value& stamp, std::size_t line) {
    const Decimal exact = *Decimal::parse(stamp.json());
    if (exact.point > 20) throw InputError("a stamp must be smaller than 1e20", line);
    Fixed fixed = 0;
    for (std::int64_t place = 0; place < exact.point + places; ++place) {
      fixed = fixed * 10 + (place < std::ssize(exact.digits) ? exact.digits[place] - '0' : 0);
    }
    stamps_.emplace_back(exact.negative ? -fixed : fixed, slot);
  }

  void add(std::size_t slot, const IsoStamp& stamp) {
    stamps_.emplace_back(Fixed{stamp.seconds} * 1'000'000'000'000'000'000 + stamp.attoseconds, slot);
  }

  // A slot is twice an operation's index, plus one for its return.
  void rank(std::vector<Operation>& operations, Source& source) {
    if (stamps_.empty()) return;
    source.poll(operations.size() * 2 * sizeof(stamps_[0]));
    const auto stamp = [&](std::size_t slot) -> std::int64_t& {
      return slot % 2 == 0 ? operations[slot / 2].call : operations[slot / 2].return_time;
    };
    std::vector<bool> wide(2 * operations.size());
    for (const auto& entry : stamps_) wide[entry.second] = true;
    for (std::size_t slot = 0; slot < wide.size(); ++slot) {
      if (!wide[slot] && (slot % 2 == 0 || operations[slot / 2].returned())) {
        stamps_.emplace_back(Fixed{stamp(slot)} * 1'000'000'000'000'000'000, slot);
      }
    }
    std::stable_sort(stamps_.begin(), stamps_.end());
    std::int64_t rank = 0;
    for (std::size_t at = 0; at < stamps_.size(); ++at) {
      rank += at == 0 || stamps_[at].first != stamps_[at - 1].first;
      stamp(stamps_[at].second) = rank;
    }
  }

 private:
  __extension__ using Fixed = __int128;
  static constexpr int places = 18;

  std::vector<std::pair<Fixed, std::size_t>> stamps_;
};

}  // namespace snag::histories
