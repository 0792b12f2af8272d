#pragma once

#include <string>

#include "checkers/id_table.hpp"

namespace snag::checkers {

// Immutable binary trees in which equal trees have one number, so that a large state costs a logarithm to
// change and nothing to compare. Tree 0 is empty, and element 0 means "nothing here".
// Indexing is Braun's: 0 is the root, odd indices are on the left, even ones on the right. The shape then
// depends only on the contents, whether the tree is used as a sparse array or as a sequence.
class Trees {
 public:
  using Tree = std::uint32_t;
  struct Node {
    std::uint32_t element = 0;
    Tree left = 0;
    Tree right = 0;
    bool operator==(const Node&) const = default;
  };

  explicit Trees(Budget& budget) : budget_(budget), table_(budget) {}

  Node operator[](Tree tree) const { return tree == 0 ? Node{} : nodes_[tree - 1]; }

  Tree make(Node node) {
    if (node == Node{}) return 0;
    const std::uint64_t hash = mix(mix(0, node.element), std::uint64_t{node.left} << 32 | node.right);
    const std::uint32_t index =
        table_.find_or_add(hash, nodes_.size(), [&](std::uint32_t id) { return nodes_[id] == node; });
    if (index == nodes_.size()) {
      grow(nodes_, 1, budget_);
      nodes_.push_back(node);
    }
    return index + 1;
  }

  std::uint32_t get(Tree tree, std::uint32_t index) const {
    for (; index != 0; index = (index - 1) / 2)
      tree = index % 2 == 1 ? (*this)[tree].left : (*this)[tree].right;
    return (*this)[tree].element;
  }

  Tree set(Tree tree, std::uint32_t index, std::uint32_t element) {
    Node node = (*this)[tree];
    if (index == 0) {
      node.element = element;
    } else {
      Tree& branch = index % 2 == 1 ? node.left : node.right;
      branch = set(branch, (index - 1) / 2, element);
    }
    return make(node);
  }

  Tree with_front(Tree tree, std::uint32_t element) {
    const Node node = (*this)[tree];
    return make({element, tree == 0 ? 0 : with_front(node.right, node.element), node.left});
  }

  Tree without_front(Tree tree) {
    const Node node = (*this)[tree];
    return node.left == 0 ? 0 : make({(*this)[node.left].element, node.right, without_front(node.left)});
  }

 private:
  Budget& budget_;
  IdTable table_;
  std::vector<Node> nodes_;
};

// A tree and a small number, as one state.
struct Counted {
  Trees::Tree tree = 0;
  std::uint32_t count = 0;

  static Counted of(std::uint64_t state) { return std::bit_cast<Counted>(state); }
  std::uint64_t state() const { return std::bit_cast<std::uint64_t>(*this); }
};

// "a, b, c", from `text(0)` to `text(count - 1)`. Empty texts are skipped, and a long list is cut short.
template <class Text>
std::string listed(std::size_t count, Text&& text) {
  std::string list;
  for (std::uint32_t index = 0; index < count; ++index) {
    const std::string next = text(index);
    if (next.empty()) continue;
    if (list.size() > 80) return list + ", ...";
    list += (list.empty() ? "" : ", ") + next;
  }
  return list;
}

}  // namespace snag::checkers
