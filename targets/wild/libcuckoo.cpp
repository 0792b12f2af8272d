// Carnegie Mellon's and Intel's libcuckoo, from Debian's libcuckoo-dev. A lookup finds its lock in the last
// array of a std::list, which it must read before it holds any lock. A resize appends to that list.
#include <libcuckoo/cuckoohash_map.hh>

#include <snag/snag.hpp>
#include <thread>

namespace {

void look_up_during_a_resize() {
  libcuckoo::cuckoohash_map<int, int> map(4);
  map.insert(0, 0);
  std::thread writer([&] {
    for (int key = 1; key < 6; ++key) map.insert(key, key);
  });
  snag::require(map.contains(0), "a key was lost");
  writer.join();
}

}  // namespace

#ifdef LIBCUCKOO_READS_ITS_LIST_UNLOCKED
SNAG_TEST("wild/libcuckoo-resize", expect(snag::Failure::data_race)) { look_up_during_a_resize(); }
#else
SNAG_TEST("wild/libcuckoo-resize") { look_up_during_a_resize(); }
#endif
