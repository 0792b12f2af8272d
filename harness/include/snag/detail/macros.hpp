#pragma once

#include "snag/detail/settings.hpp"

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types and names.
#define SNAG_DETAIL_JOIN_NOW(a, b) a##b
#define SNAG_DETAIL_JOIN(a, b) SNAG_DETAIL_JOIN_NOW(a, b)
#define SNAG_DETAIL_ID(n) SNAG_DETAIL_JOIN(SnagTarget, n)

// A type may hold commas, so "Type..., t" is split by counting.
#define SNAG_DETAIL_NINTH(a, b, c, d, e, f, g, h, ninth, ...) ninth
#define SNAG_DETAIL_COUNT(...) SNAG_DETAIL_NINTH(__VA_ARGS__, 8, 7, 6, 5, 4, 3, 2, 1, 0)
#define SNAG_DETAIL_SPLIT_1(use, a) use(t, a)  // Refused below, and with no other error.
#define SNAG_DETAIL_SPLIT_2(use, a, t) use(t, a)
#define SNAG_DETAIL_SPLIT_3(use, a, b, t) use(t, a, b)
#define SNAG_DETAIL_SPLIT_4(use, a, b, c, t) use(t, a, b, c)
#define SNAG_DETAIL_SPLIT_5(use, a, b, c, d, t) use(t, a, b, c, d)
#define SNAG_DETAIL_SPLIT_6(use, a, b, c, d, e, t) use(t, a, b, c, d, e)
#define SNAG_DETAIL_SPLIT_7(use, a, b, c, d, e, f, t) use(t, a, b, c, d, e, f)
#define SNAG_DETAIL_SPLIT_8(use, a, b, c, d, e, f, g, t) use(t, a, b, c, d, e, f, g)
#define SNAG_DETAIL_SPLIT(use, ...) \
  SNAG_DETAIL_JOIN(SNAG_DETAIL_SPLIT_, SNAG_DETAIL_COUNT(__VA_ARGS__))(use, __VA_ARGS__)
#define SNAG_DETAIL_TYPE(t, ...) __VA_ARGS__
#define SNAG_DETAIL_PARAMETER(t, ...) t

#define SNAG_DETAIL_REGISTER(n, name)                                 \
  [[maybe_unused]] const bool SNAG_DETAIL_JOIN(snag_registered_, n) = \
      ::snag::detail::register_target(name, __FILE__, __LINE__, &SNAG_DETAIL_ID(n)::snag_describe);

// Before C++20 a macro's "..." cannot be left out, and there is no __VA_OPT__. So the name is part of the
// "...", and the settings, which may be absent, are applied only if the count shows that they are there.
#define SNAG_DETAIL_FIRST(first, ...) first
#define SNAG_DETAIL_SETTINGS_1(name)
#define SNAG_DETAIL_SETTINGS_2(name, ...) ::snag::Settings(target).__VA_ARGS__;
#define SNAG_DETAIL_ONE_OR_MORE(...) SNAG_DETAIL_NINTH(__VA_ARGS__, 2, 2, 2, 2, 2, 2, 2, 1, 0)
#if __cplusplus > 201703L
#define SNAG_DETAIL_SETTINGS(name, ...) __VA_OPT__(::snag::Settings(target).__VA_ARGS__;)
#else
#define SNAG_DETAIL_SETTINGS(...) \
  SNAG_DETAIL_JOIN(SNAG_DETAIL_SETTINGS_, SNAG_DETAIL_ONE_OR_MORE(__VA_ARGS__))(__VA_ARGS__)
#endif

#define SNAG_DETAIL_TEST(n, ...)                                \
  namespace {                                                   \
  struct SNAG_DETAIL_ID(n) {                                    \
    static void snag_body();                                    \
    static void snag_describe(::snag::detail::Target& target) { \
      ::snag::detail::set_body(target, &snag_body);             \
      SNAG_DETAIL_SETTINGS(__VA_ARGS__)                         \
    }                                                           \
  };                                                            \
  SNAG_DETAIL_REGISTER(n, SNAG_DETAIL_FIRST(__VA_ARGS__, 0))    \
  }                                                             \
  void SNAG_DETAIL_ID(n)::snag_body()

#define SNAG_DETAIL_DESCRIBE(n, Kind, name, ...)                                                           \
  namespace {                                                                                              \
  struct SNAG_DETAIL_ID(n) {                                                                               \
    static_assert(SNAG_DETAIL_COUNT(__VA_ARGS__) > 1,                                                      \
                  "snag: give a name for the settings after the type, as in (name, Type, t)");             \
    using SnagBuilder = ::snag::Kind<SNAG_DETAIL_SPLIT(SNAG_DETAIL_TYPE, __VA_ARGS__), SNAG_DETAIL_ID(n)>; \
    static void snag_body(SnagBuilder&);                                                                   \
    static void snag_describe(::snag::detail::Target& target) {                                            \
      SnagBuilder builder(target);                                                                         \
      snag_body(builder);                                                                                  \
    }                                                                                                      \
  };                                                                                                       \
  SNAG_DETAIL_REGISTER(n, name)                                                                            \
  }                                                                                                        \
  void SNAG_DETAIL_ID(n)::snag_body(                                                                       \
      [[maybe_unused]] SnagBuilder& SNAG_DETAIL_SPLIT(SNAG_DETAIL_PARAMETER, __VA_ARGS__))
// NOLINTEND(bugprone-macro-parentheses)
