// std::list, std::map and std::set link their nodes in prebuilt code. These wrappers tell the runtime which
// links that code reads and writes.
#include <list>
#include <map>

#include "runtime.hpp"

using ListNode = std::__detail::_List_node_base;
using TreeNode = std::_Rb_tree_node_base;

#define SNAG_WRAP(Result, name, symbol, ...)                 \
  Result real_##name(__VA_ARGS__) __asm__("__real_" symbol); \
  Result wrap_##name(__VA_ARGS__) __asm__("__wrap_" symbol); \
  SNAG_RUNTIME_CODE Result wrap_##name(__VA_ARGS__)

namespace {

// NOLINTBEGIN(bugprone-sizeof-expression): links are pointers.
template <class T>
[[gnu::always_inline]] inline T read(const T& field, const void* caller) {
  snag_library_access(&field, sizeof(T), false, caller);
  return field;
}

template <class T>
[[gnu::always_inline]] inline void write(const T& field, const void* caller) {
  snag_library_access(&field, sizeof(T), true, caller);
}
// NOLINTEND(bugprone-sizeof-expression)

/// The link into a node from the one before, and back.
SNAG_RUNTIME_CODE void relink_before(const ListNode* node, const void* caller) {
  write(node->_M_prev, caller);
  write(node->_M_prev->_M_next, caller);
}

/// An iterator's step goes down one side and then along the other, or else up.
SNAG_RUNTIME_CODE void walk(const TreeNode* node, bool forwards, const void* caller) {
  const auto ahead = forwards ? &TreeNode::_M_right : &TreeNode::_M_left;
  const auto behind = forwards ? &TreeNode::_M_left : &TreeNode::_M_right;
  const bool is_end =
      !forwards && node->_M_color == std::_S_red && node->_M_parent && node->_M_parent->_M_parent == node;
  if (is_end) return void(read(node->_M_right, caller));
  if (const TreeNode* below = read(node->*ahead, caller)) {
    while (below) below = read(below->*behind, caller);
    return;
  }
  for (const TreeNode* above = read(node->_M_parent, caller); above && above->*ahead == node;) {
    node = above;
    above = read(node->_M_parent, caller);
  }
}

/// A copy of the nodes near a path to the root, to see afterwards what rebalancing changed. A rare write
/// further from the path is missed.
class Neighbourhood {
 public:
  SNAG_RUNTIME_CODE Neighbourhood(const TreeNode* from, const TreeNode& header) {
    if (!snag_has_company()) return;
    add(&header, 0);
    for (; from && from != &header && count_ < capacity; from = from->_M_parent) add(from, 2);
  }

  SNAG_RUNTIME_CODE void report_changes(const void* caller) {
    // A report may let another thread run, so all are compared first.
    for (int i = 0; i < count_; ++i) {
      const TreeNode &now = *copies_[i].node, &before = copies_[i].before;
      copies_[i].changed = (now._M_color != before._M_color) | (now._M_parent != before._M_parent) << 1 |
                           (now._M_left != before._M_left) << 2 | (now._M_right != before._M_right) << 3;
    }
    for (int i = 0; i < count_; ++i) {
      const auto& [node, before, changed] = copies_[i];
      if (changed & 1) write(node->_M_color, caller);
      if (changed & 2) write(node->_M_parent, caller);
      if (changed & 4) write(node->_M_left, caller);
      if (changed & 8) write(node->_M_right, caller);
    }
  }

 private:
  SNAG_RUNTIME_CODE void add(const TreeNode* node, int depth) {
    if (!node || count_ == capacity) return;
    copies_[count_++] = {node, *node, 0};
    if (depth == 0) return;
    add(node->_M_left, depth - 1);
    add(node->_M_right, depth - 1);
  }

  static constexpr int capacity = 128;
  struct Copy {
    const TreeNode* node;
    TreeNode before;
    int changed;
  } copies_[capacity];
  int count_ = 0;
};

}  // namespace

SNAG_WRAP(void, hook, "_ZNSt8__detail15_List_node_base7_M_hookEPS0_", ListNode* node, ListNode* position) {
  write(*node, SNAG_CALLER);
  relink_before(position, SNAG_CALLER);
  real_hook(node, position);
}

SNAG_WRAP(void, unhook, "_ZNSt8__detail15_List_node_base9_M_unhookEv", ListNode* node) {
  write(read(node->_M_prev, SNAG_CALLER)->_M_next, SNAG_CALLER);
  write(read(node->_M_next, SNAG_CALLER)->_M_prev, SNAG_CALLER);
  real_unhook(node);
}

SNAG_WRAP(void, transfer, "_ZNSt8__detail15_List_node_base11_M_transferEPS0_S1_", ListNode* position,
          ListNode* first, ListNode* last) {
  if (position != last) {
    relink_before(position, SNAG_CALLER);
    relink_before(first, SNAG_CALLER);
    relink_before(last, SNAG_CALLER);
  }
  real_transfer(position, first, last);
}

SNAG_WRAP(void, reverse, "_ZNSt8__detail15_List_node_base10_M_reverseEv", ListNode* head) {
  const ListNode* node = head;
  do {
    write(*node, SNAG_CALLER);
    node = node->_M_next;
  } while (node != head);
  real_reverse(head);
}

SNAG_WRAP(void, swap, "_ZNSt8__detail15_List_node_base4swapERS0_S1_", ListNode* one, ListNode* other) {
  write(*one, SNAG_CALLER);
  write(*other, SNAG_CALLER);
  real_swap(one, other);
}

#define SNAG_WRAP_STEP(name, symbol, forwards)         \
  SNAG_WRAP(TreeNode*, name, symbol, TreeNode* node) { \
    walk(node, forwards, SNAG_CALLER);                 \
    return real_##name(node);                          \
  }
SNAG_WRAP_STEP(increment, "_ZSt18_Rb_tree_incrementPSt18_Rb_tree_node_base", true)
SNAG_WRAP_STEP(increment_const, "_ZSt18_Rb_tree_incrementPKSt18_Rb_tree_node_base", true)
SNAG_WRAP_STEP(decrement, "_ZSt18_Rb_tree_decrementPSt18_Rb_tree_node_base", false)
SNAG_WRAP_STEP(decrement_const, "_ZSt18_Rb_tree_decrementPKSt18_Rb_tree_node_base", false)

SNAG_WRAP(void, insert, "_ZSt29_Rb_tree_insert_and_rebalancebPSt18_Rb_tree_node_baseS0_RS_", bool left,
          TreeNode* node, TreeNode* parent, TreeNode& header) {
  write(*node, SNAG_CALLER);
  Neighbourhood near(parent, header);
  real_insert(left, node, parent, header);
  near.report_changes(SNAG_CALLER);
}

SNAG_WRAP(TreeNode*, erase, "_ZSt28_Rb_tree_rebalance_for_erasePSt18_Rb_tree_node_baseRS_", TreeNode* node,
          TreeNode& header) {
  read(*node, SNAG_CALLER);
  Neighbourhood near(node->_M_left && node->_M_right ? TreeNode::_S_minimum(node->_M_right) : node, header);
  TreeNode* const removed = real_erase(node, header);
  near.report_changes(SNAG_CALLER);
  return removed;
}
