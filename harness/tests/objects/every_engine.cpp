// Objects with ordinary interfaces, which every engine must judge alike.
#include <memory>
#include <string>

#include "containers.hpp"
#include "harness/tests/fixtures/support.hpp"

namespace {

template <bool Bug>
using Texts = Queue<std::unique_ptr<std::string>, Bug>;
constexpr auto blocking_queue_of_texts = [](auto& t) {
  t.spec(snag::specs::queue);
  t.op("push", [](auto& q, std::unique_ptr<std::string> text) { q.push(std::move(text)); }).weight(3);
  t.op("pop", [](auto& q) { return q.pop(); }).blocking();
  t.op("empty", [](auto& q) { return q.size() == 0; });
};
OBJECT_TWINS("move-only-texts", not_linearizable, Texts, blocking_queue_of_texts)

template <bool Bug>
using Names = Map<std::string, Bug>;
constexpr auto map_that_throws = [](auto& t) {
  t.spec(snag::specs::map);
  t.op("insert", [](auto& map, const std::string& key, int value) { return map.insert(key, value); });
  t.op("at", [](auto& map, const std::string& key) { return map.at(key); }).as("get").may_throw();
  t.op("erase", [](auto& map, const std::string& key) { return map.erase(key); });
  t.op("count", [](auto& map, const char* key) { return map.count(key); }).as("contains");
  t.op("empty", [](auto& map) { return map.empty(); });
};
OBJECT_TWINS("map", not_linearizable, Names, map_that_throws)

template <class Error>
struct Thrower {
  [[noreturn]] int get() const { throw Error("always"); }
};
template <bool Bug>
using Throws = Thrower<std::conditional_t<Bug, std::logic_error, std::out_of_range>>;
constexpr auto against_a_model_that_throws = [](auto& t) {
  t.template model<Thrower<std::out_of_range>>();
  t.op("get", [](auto& it) { return it.get(); }).may_throw();
};
OBJECT_TWINS("exception-type", not_linearizable, Throws, against_a_model_that_throws)

/// Tickets go out and must come back, each to its own place.
template <bool Bug>
struct Tickets {
  Tickets() { spare.push(std::make_unique<int>(0)), spare.push(std::make_unique<int>(1)); }
  Queue<std::unique_ptr<int>> spare;
  std::atomic<int> out[2] = {};
};
template <bool Bug, class Tag>
void describe_tickets(snag::Object<Tickets<Bug>, Tag>& t) {
  t.op("acquire", [](auto& pool) { return pool.spare.try_pop(); }).then("use");
  t.op("use", [](auto& pool, const int& ticket) { return ++pool.out[ticket]; }).then("release");
  t.op("release", [](auto& pool, std::unique_ptr<int> ticket, int uses) {
    assert(uses == 1);
    --pool.out[Bug ? 0 : *ticket];
    pool.spare.push(std::move(ticket));
  });
}
OBJECT_TWINS("handed-on", assertion, Tickets, describe_tickets)

/// Counts its handles, and knows which thread made each.
template <bool Bug>
struct Registry {
  class Handle {
   public:
    explicit Handle(Registry& registry) : registry_(registry) { assert(++registry.handles <= registry.room); }
    Handle(const Handle&) = delete;
    Handle& operator=(const Handle&) = delete;
    ~Handle() {
      assert(owner_ == std::this_thread::get_id());
      registry_.handles -= !Bug;
    }
    int add(int amount) {
      assert(owner_ == std::this_thread::get_id());
      ++calls_;
      return registry_.total.fetch_add(amount);
    }

   private:
    Registry& registry_;
    std::thread::id owner_ = std::this_thread::get_id();
    int calls_ = 0;
  };

  explicit Registry(int threads) : room(threads) {}
  ~Registry() { assert(handles == 0); }
  int room;
  std::atomic<int> handles{0}, total{0};
};
template <bool Bug, class Tag>
void describe_registry(snag::Object<Registry<Bug>, Tag>& t, bool has_spec = true) {
  t.create([](int threads) { return Registry<Bug>(threads); });
  if (has_spec) t.spec(snag::specs::counter);
  auto handle = t.per_thread([](auto& registry) { return typename Registry<Bug>::Handle(registry); });
  t.op(
      "add", [handle](auto&, int amount) { return handle->add(amount); }, snag::between(1, 2));
  t.at_end([&](auto& registry) { assert((*handle).add(0) == registry.total); });
}
OBJECT_TWINS("per-thread", assertion, Registry, describe_registry)
SNAG_OBJECT("pass/per-thread-as-its-own-spec", Registry<false>, t) { describe_registry(t, false); }

}  // namespace
