#pragma once

#include <snag/snag.hpp>

namespace catalogue {

/// Describes a collection that is built for a number of threads, and whose push and pop name the caller.
template <class Collection, class Tag>
void describe_push_and_pop(snag::Object<Collection, Tag>& t, snag::Spec spec) {
  t.spec(spec);
  t.create([](int threads) { return Collection(threads); });
  t.op("push", [](Collection& collection, int value) { collection.push(snag::thread_index(), value); });
  t.op("pop", [](Collection& collection) { return collection.pop(snag::thread_index()); });
}

}  // namespace catalogue
