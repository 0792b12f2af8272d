// The factory of exercises 3 and 4 in section 7.1 of Hesselink's Concurrent Programming.
#pragma once

#include "../await/broadcast.hpp"

namespace catalogue {

struct Materials {
  int wood, fabric;
};

class Inventory {
 public:
  /// Waits until the change keeps the stock within its limits. Returns false, having changed nothing,
  /// once the factory has closed.
  bool change(Materials by) {
    bool open = false;
    const auto after = [by](const Store& store) {
      return Materials{store.stock.wood + by.wood, store.stock.fabric + by.fabric};
    };
    store_.await([&](const Store& store) { return store.closed || fits(after(store)); },
                 [&](Store& store) {
                   open = !store.closed;
                   if (open) store.stock = after(store);
                 });
    return open;
  }

  void close() {
    store_.atomically([](Store& store) { store.closed = true; });
  }

  /// For invariants only: it takes no lock.
  Materials stock() const { return store_.state().stock; }

 private:
  struct Store {
    Materials stock;
    bool closed;
  };

  static bool fits(Materials stock) {
    const auto [wood, fabric] = stock;
    return 0 <= wood && wood <= 400 && 0 <= fabric && fabric <= 250 && wood + fabric <= 500;
  }

  BroadcastRegion<Store> store_;
};

}  // namespace catalogue
