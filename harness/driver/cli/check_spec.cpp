// The library is linked against this very program, which exports what <snag/spec.hpp> declares. So the
// headers are the ones that it was built with, and are carried inside it.
#include "harness/driver/cli/check_spec.hpp"

#include <dlfcn.h>

#include "embedded/history_header.hpp"
#include "embedded/spec_header.hpp"
#include "embedded/value_header.hpp"
#include "harness/platform/files.hpp"
#include "harness/platform/process.hpp"
#include "harness/toolchain/commands.hpp"

namespace snag::cli::checking {
namespace {

constexpr std::string_view entry_point = R"(#include <snag/spec.hpp>
snag::checkers::Spec snag_spec();
extern "C" __attribute__((weak, visibility("default"))) void snag_make_spec(std::optional<snag::checkers::Spec>& spec) {
  spec = snag_spec();
}
)";

}  // namespace

checkers::Spec compile_spec(const std::string& source) {
  if (!std::filesystem::is_regular_file(source)) throw std::runtime_error("there is no file " + source);
  const TemporaryFolder scratch;
  const Path headers = scratch.path() / "snag", entry = scratch.path() / "entry.hpp",
             library = scratch.path() / "spec.so";
  make_folder(headers);
  write_atomically(headers / "value.hpp", embedded::value_header);
  write_atomically(headers / "history.hpp", embedded::history_header);
  write_atomically(headers / "spec.hpp", embedded::spec_header);
  write_atomically(entry, entry_point);

  Words words = toolchain::Compiler::named_by("CXX", "c++").words;
  words.insert(words.end(), {"-std=c++20", "-O2", "-fPIC", "-shared", "-I", scratch.path(), "-include", entry,
                             "-x", "c++", source.starts_with('-') ? "./" + source : source, "-o", library});
  const Capture output;
  const int status = Process({.words = words, .output = output.descriptor()}).wait();
  std::fputs(output.text(1 << 20).c_str(), stderr);
  if (status != 0) throw std::runtime_error(source + " does not compile");

  void* const loaded = ::dlopen(library.c_str(), RTLD_NOW);
  if (loaded == nullptr) {
    const std::string cause = ::dlerror();
    throw std::runtime_error(source + (cause.find("snag_spec") != std::string::npos
                                           ? " must define: snag::checkers::Spec snag_spec()"
                                           : " cannot be loaded: " + cause));
  }
  std::optional<checkers::Spec> spec;
  reinterpret_cast<void (*)(std::optional<checkers::Spec>&)>(::dlsym(loaded, "snag_make_spec"))(spec);
  return spec.value();
}

}  // namespace snag::cli::checking
