#pragma once

#include <vector>

#include "checkers/budget.hpp"
#include "checkers/definition.hpp"

namespace snag::checkers {

// A history's items, grouped into objects that can be judged apart: by `key`, and then, if `finely`, by a
// map's key or a set's element.
class Parts {
 public:
  Parts(const History& history, const Definition& spec, bool finely, Budget& budget);

  // Whether a pass of every part may hide a failure of the whole. Linearizability composes only in an
  // interval order, which two threads break if both return and call at one stamp.
  bool may_hide_failure() const { return tangled_; }

  std::size_t size() const { return ends_.empty() ? 1 : ends_.size(); }
  Items all() const { return items_; }
  Items operator[](std::size_t part) const {
    if (ends_.empty()) return items_;
    const std::size_t begin = part == 0 ? 0 : ends_[part - 1];
    return all().subspan(begin, ends_[part] - begin);
  }

 private:
  std::vector<Item> items_;
  std::vector<std::uint32_t> ends_;
  bool tangled_ = false;
};

}  // namespace snag::checkers
