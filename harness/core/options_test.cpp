#include "harness/core/options.hpp"

#include <gmock/gmock.h>

#include "harness/core/protocol.hpp"
#include "harness/core/seed.hpp"

namespace snag {
namespace {

/// Only this option differs from its default.
SearchOptions changed(const Option& option) {
  const std::string last_choice = option.value_name.substr(option.value_name.rfind('|') + 1);
  for (const std::string& value : {std::string("7"), last_choice}) {
    SearchOptions options;
    try {
      option.parse(options, value);
    } catch (const std::invalid_argument&) {
      continue;
    }
    if (!option.is_default_in(options)) return options;
  }
  ADD_FAILURE() << "no value changes " << option.key;
  return {};
}

TEST(Options, EachReachesMessagesAndThoseOfAnExecutionReachSeedsAndReproFiles) {
  for (const Option& option : all_options()) {
    SCOPED_TRACE(option.key);
    const SearchOptions options = changed(option);
    const SearchOptions kept = option.scope == Option::Scope::execution ? options : SearchOptions{};
    Request request{.replay = ReplayRequest{.stored = StoredExecution{}, .options = options}};
    store_options(options, *request.replay->stored);
    const ReplayRequest received = decode_request(encode(request)).replay.value_or(ReplayRequest{});
    EXPECT_EQ(received.options, options);
    EXPECT_EQ(stored_options(received.stored.value_or(StoredExecution{})), kept);

    SeedWriter writer(Engine::sim);
    put_options(writer, options, {});
    SeedReader reader(writer.word("build"));
    EXPECT_EQ(take_options(reader, {}), kept);
  }
}

TEST(Options, AFlagWinsOverATargetsSettingAndListsAreJoinedOnce) {
  const SearchOptions own{.tolerated = {"a"}, .leaks = true, .max_steps = 5};
  const SearchOptions both = merged(own, {.tolerated = {"b"}, .max_steps = 6});
  EXPECT_EQ(both, (SearchOptions{.tolerated = {"a", "b"}, .leaks = true, .max_steps = 6}));
  EXPECT_EQ(merged(own, both), both);
}

TEST(Options, AStoredValueOutOfRangeIsRefusedByName) {
  EXPECT_THAT(
      [] {
        stored_options({.settings = {{"leaks", 2}}});
      },
      testing::ThrowsMessage<BadInput>(testing::HasSubstr("\"leaks\" cannot be 2")));
  EXPECT_TRUE(stored_options({.settings = {{"leaks", 1}}}).leaks);
}

}  // namespace
}  // namespace snag
