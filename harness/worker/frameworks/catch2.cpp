#include <algorithm>

#include "harness/platform/output.hpp"
#include "harness/worker/frameworks/adapter.hpp"
#include "harness/worker/frameworks/events.hpp"

namespace snag::frameworks {
namespace catch2 {
namespace {

// The leading members of Catch2's own classes, which are the same in versions 2 and 3.
struct StringRef {
  const char* characters = "";
  std::size_t size = 0;
};
struct SourceLineInfo {
  const char* file;
  std::size_t line;
};
struct AssertionResult {
  StringRef macro;
  SourceLineInfo place;
};
struct TestCaseInfo {
  ForeignString name;
};
struct NameAndTags {
  StringRef name, tags;
};

bool is_version_2 = false;
void (*real_start)(void*, const TestCaseInfo&);
bool (*real_assertion)(void*, const char* statistics);
void (*real_end)(void*, const void*);
bool (*is_ok)(const AssertionResult*);
int (*result_type)(const AssertionResult*);
bool (*ok_to_fail)(const TestCaseInfo*);
Address make_invoker = 0, register_case = 0;

void on_start(void* self, const TestCaseInfo& test) {
  real_start(self, test);
  case_starts({test.name.view()}, ok_to_fail(&test));
}

bool on_assertion(void* self, const char* statistics) {
  constexpr int explicit_skip = 4;
  // In version 2, a pointer to a vtable comes first.
  const auto* result =
      reinterpret_cast<const AssertionResult*>(statistics + (is_version_2 ? sizeof(void*) : 0));
  if (!is_version_2 && result_type(result) == explicit_skip) case_skips("it skips itself");
  if (!is_ok(result)) {
    check_fails(Failure::assertion, result->place.file, static_cast<long>(result->place.line), [&] {
      const std::string printed = printed_by([&] { real_assertion(self, statistics); });
      constexpr std::string_view mark = "FAILED:";
      const std::size_t at = printed.find(mark);
      return at == std::string::npos ? printed : printed.substr(at + mark.size());
    });
  }
  return real_assertion(self, statistics);
}

void on_end(void* self, const void* statistics) {
  case_ends();
  real_end(self, statistics);
}

std::string escaped(std::string_view name) {
  std::string spec;
  for (const char c : name)
    spec.append(std::string_view("\\,[]\"~").find(c) != std::string_view::npos || (spec.empty() && c == '-'),
                '\\') += c;
  return spec;
}

class Adapter final : public Framework {
  [[nodiscard]] std::vector<TestCase> list(const Query& query, const Words& arguments) const override {
    const Words flags =
        is_version_2 ? Words{"--list-test-names-only"} : Words{"--list-tests", "--verbosity", "quiet"};
    // Whatever is printed when nothing matches is not a name.
    const Words noise =
        lines_of(query(joined(joined(other_arguments(arguments), flags), {"[snag-no-such-tag]"})));
    std::vector<TestCase> cases;
    for (std::string name : lines_of(query(joined(sift(arguments, true), flags)))) {
      if (name.empty() || std::ranges::count(noise, name) > 0) continue;
      if (name.starts_with("\"#")) name = name.substr(1, name.size() - 2);
      cases.push_back({name, {escaped(name)}});
    }
    return cases;
  }

  [[nodiscard]] Words other_arguments(const Words& arguments) const override {
    return sift(arguments, false);
  }

  /// A word that is no flag, nor a flag's value, selects cases.
  static Words sift(const Words& arguments, bool keeps_selection) {
    constexpr std::string_view plain_flags =
        " -s --success -b --break -e --nothrow -i --invisibles -a --abort -# --filenames-as-tags "
        "--allow-running-no-tests --skip-benchmarks ";
    constexpr std::string_view reporting =
        " -r --reporter -o --out -v --verbosity --use-colour --colour-mode ";
    const auto is_in = [](std::string_view flags, const std::string& flag) {
      return flags.find(' ' + flag + ' ') != std::string_view::npos;
    };
    Words kept;
    for (auto word = arguments.begin(); word != arguments.end();) {
      const bool is_flag = word->starts_with('-');
      const bool has_value = is_flag && word->find('=') == std::string::npos && !is_in(plain_flags, *word) &&
                             word + 1 != arguments.end() && !word[1].starts_with('-');
      const auto next = word + 1 + has_value;
      if (is_flag ? !is_in(reporting, word->substr(0, word->find('='))) : keeps_selection)
        kept.insert(kept.end(), word, next);
      word = next;
    }
    return kept;
  }

  [[nodiscard]] bool needs_host() const override { return make_invoker != 0 && register_case != 0; }
  void add_host(void (*body)()) const override {
    const SourceLineInfo place{"", 0};
    const NameAndTags name{{host_name, std::string_view(host_name).size()}, {}};
    const StringRef no_class;
    void* registrar[2] = {};
    if (is_version_2) {
      void* invoker = reinterpret_cast<void* (*)(void (*)())>(make_invoker)(body);
      reinterpret_cast<void (*)(void*, void*, const void*, const void*, const void*)>(register_case)(
          registrar, invoker, &place, &no_class, &name);
    } else {
      // A unique_ptr is returned and passed through a pointer.
      void* invoker = nullptr;
      reinterpret_cast<void (*)(void**, void (*)())>(make_invoker)(&invoker, body);
      reinterpret_cast<void (*)(void*, void**, const void*, StringRef, const void*)>(register_case)(
          registrar, &invoker, &place, no_class, &name);
    }
  }
  [[nodiscard]] Words host_selection() const override { return {host_name}; }
};

}  // namespace
}  // namespace catch2

std::unique_ptr<Framework> find_catch2(const Symbols& symbols) {
  using namespace catch2;
  const Range vtable = symbols.find("_ZTVN5Catch15ConsoleReporterE");
  const auto hook = [&]<class Function>(const char* owner, const char* member, Function*& real,
                                        Function* ours) {
    real = symbols.function<Function>(owner, member);
    return replace_virtual(vtable, real, ours);
  };
  constexpr const char* base_of_version_2 = "_ZN5Catch21StreamingReporterBaseINS_15ConsoleReporterEE";
  is_version_2 = symbols.find(base_of_version_2).begin != 0;
  is_ok = symbols.function<bool(const AssertionResult*)>("_ZNK5Catch15AssertionResult4isOkEv");
  result_type = symbols.function<int(const AssertionResult*)>("_ZNK5Catch15AssertionResult13getResultTypeEv");
  ok_to_fail = symbols.function<bool(const TestCaseInfo*)>("_ZNK5Catch12TestCaseInfo8okToFailEv");
  make_invoker = symbols.find("_ZN5Catch15makeTestInvokerEPFvvE").begin;
  register_case = symbols.find("_ZN5Catch7AutoRegC1E").begin;
  const bool is_hooked =
      is_ok && result_type && ok_to_fail &&
      hook("_ZN5Catch15ConsoleReporter", "14assertionEnded", real_assertion, on_assertion) &&
      hook(is_version_2 ? base_of_version_2 : "_ZN5Catch21StreamingReporterBase", "16testCaseStarting",
           real_start, on_start) &&
      hook("_ZN5Catch15ConsoleReporter", "13testCaseEnded", real_end, on_end);
  return is_hooked ? std::make_unique<Adapter>() : nullptr;
}

}  // namespace snag::frameworks
