#include "harness/worker/program.hpp"

#include <alloca.h>
#include <unistd.h>

#include <cstring>

#include "harness/worker/frameworks/adapter.hpp"

namespace snag {

int MainCall::operator()(Main main, const char* name) const {
  if (hosted_body) linked_framework()->add_host(hosted_body);
  const std::size_t count = arguments.size() + 1;
  auto** words = static_cast<char**>(alloca((count + 1) * sizeof(char*)));
  for (std::size_t i = 0; i < count; ++i) {
    const char* word = i == 0 ? name : arguments[i - 1].c_str();
    const std::size_t size = std::strlen(word) + 1;
    words[i] = static_cast<char*>(alloca(size));
    std::memcpy(words[i], word, size);
  }
  words[count] = nullptr;
  return main(static_cast<int>(count), words, environ);
}

MainCall main_call_for(const Target& target, const SearchOptions& options) {
  if (!target.test_case) return {options.arguments};
  return {
      frameworks::joined(linked_framework()->other_arguments(options.arguments), target.test_case->selection),
      target.test_case->hosted_body};
}

}  // namespace snag
