#include "harness/toolchain/commands.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "harness/core/link_record.hpp"
#include "harness/core/random.hpp"
#include "harness/platform/files.hpp"
#include "harness/platform/process.hpp"
#include "harness/toolchain/installation.hpp"
#include "harness/toolchain/survey.hpp"

namespace snag::toolchain {
namespace {

using Role = Argument::Role;
using Goal = Arguments::Goal;

void append(Words& words, const Words& more) { words.insert(words.end(), more.begin(), more.end()); }

void append(Words& words, const Argument& argument) {
  if (!argument.language.empty()) append(words, Words{"-x", argument.language});
  append(words, argument.words);
}

/// Each engine decides on ThreadSanitizer. The linker cannot wrap calls that link-time optimisation adds.
bool is_overruled(const std::string& flag) {
  return flag == "-fsanitize=thread" || flag == "-flto" || flag.starts_with("-flto=") ||
         flag == "-fwhole-program-vtables" || flag == "-g0" || flag.ends_with("integrated-as");
}

/// The engine's flags come first, so that the user's may refine them, but for the few that must hold.
Words compile_command(const Compiler& compiler, const Arguments& arguments, const Instrumentation& how) {
  const Engine flavour = flavour_of(how.engine);
  const Path include = installation_prefix() / "include";
  Words words = compiler.words;
  append(words, engine_flags(flavour, compiler.is_clang ? "clang" : "gcc"));
  // The compiler would quietly take the system's assembler.
  if (const Path assembler = library_folder() / "assembler" / "as";
      flavour == Engine::sim && !exists(assembler))
    throw std::runtime_error(assembler.string() +
                             " is missing, or does not lead to snag-cc; install snag again");
  // What is only preprocessed may not be C at all.
  if (arguments.goal == Goal::preprocess)
    std::erase_if(words, [&](const std::string& word) {
      return word == "-include" + (include / "snag/detail/prelude.h").string();
    });
  for (const Argument& argument : arguments.all) {
    if (!is_overruled(argument.words[0])) append(words, argument);
  }
  // __FILE__ ends up in the suite's data, and so in its fingerprint, which must not depend on any folder.
  append(words, Words{"-I" + include.string(), fmt::format("-fmacro-prefix-map={}/=", include.string())});
  if (how.keeps_asserts) words.emplace_back("-UNDEBUG");
  if (flavour != Engine::native) words.emplace_back("-U_FORTIFY_SOURCE");
  return words;
}

Words plain_command(const Compiler& compiler, const Arguments& arguments) {
  Words words = compiler.words;
  for (const Argument& argument : arguments.all) append(words, argument);
  return words;
}

/// These would leave a library's hooks unresolved, hide what the runtime looks up, or drop the wrapping.
void drop_conflicting_link_flags(Words& link) {
  constexpr std::string_view unwanted[] = {",--no-undefined,",
                                           ",-no-undefined,",
                                           ",-z,defs,",
                                           ",--no-allow-shlib-undefined,",
                                           ",--gc-sections,",
                                           ",-s,",
                                           ",--strip-all,",
                                           ",-S,",
                                           ",--strip-debug,",
                                           ",-x,",
                                           ",-pie,"};
  for (std::string& word : link) {
    if (!word.starts_with("-Wl,")) continue;
    word += ',';
    for (const std::string_view flag : unwanted) {
      for (std::size_t at = 0; (at = word.find(flag)) != std::string::npos;) word.erase(at, flag.size() - 1);
    }
    word.pop_back();
  }
  std::erase_if(link, [](const std::string& word) {
    return word == "-Wl" || word == "-s" || word == "-pie" || word.starts_with("-fuse-ld") ||
           word.starts_with("--ld-path");
  });
}

/// Each library gets a place of its own from its name, with no register of them to keep.
std::uint64_t base_of(const Path& library) {
  constexpr std::uint64_t site_space = std::uint64_t{1} << 32, largest = 1 << 29, alignment = 1 << 16;
  Random random(hash_text(library.filename().native()));
  return link_record::libraries_begin +
         random.below((link_record::libraries_end - link_record::libraries_begin) / site_space) * site_space +
         link_record::lowest_library_site +
         random.below((site_space - largest - link_record::lowest_library_site) / alignment) * alignment;
}

/// An assembly file that marks a program as a project's own, or adds a shared library's parts to its record.
Path write_link_record(const Arguments& arguments, Engine engine, const Path& scratch) {
  Words strings = {fmt::format("{}{}", link_record::engine_mark, name_of(engine)),
                   installation_prefix() / "bin" / "snag"};
  for (const ForeignPart& part : foreign_parts(arguments, flavour_of(engine)))
    append(strings, Words{part.symbol, part.name});
  std::string text = fmt::format(".section .note.GNU-stack,\"\",@progbits\n.section {},\"\",@progbits\n",
                                 link_record::section);
  for (const std::string& string : strings) {
    text += ".byte ";
    for (const unsigned char c : string) text += fmt::format("{},", c);
    text += "0\n";
  }
  if (arguments.goal == Goal::program)
    text += ".section .rodata\n.globl snag_runs_alone\nsnag_runs_alone: .byte 1\n";
  write_atomically(scratch / "link.s", text);
  return scratch / "link.s";
}

/// Makes the one command in `link` that of a program or a shared library for the engine.
void finish_link(Words& link, const Arguments& arguments, const Instrumentation& how, const Path& scratch) {
  drop_conflicting_link_flags(link);
  if (how.runs_alone) link.push_back(write_link_record(arguments, how.engine, scratch));
  if (arguments.goal == Goal::shared_library) {
    append(link, engine_flags(how.engine, "shared"));
    link.push_back(fmt::format("-Wl,-z,now,-z,relro,-Ttext-segment={:#x}", base_of(arguments.output())));
    return;
  }
  if (arguments.has("-static") || arguments.has("-static-pie"))
    throw std::runtime_error(
        "a program cannot be linked with -static, since snag's runtime needs the shared C library");
  append(link, engine_flags(how.engine, "link"));
  // The runtime's defaults need the C++ library, even in a C program, and it finds libm's functions by name.
  // Shared libraries need its hooks.
  append(link, Words{"-lstdc++", "-Wl,--push-state,--no-as-needed,-lm,--pop-state",
                     "-Wl,--dynamic-list=" + (library_folder() / "hooks.list").string()});
}

/// Compiles each source by itself, since the flag that instruments would also link ThreadSanitizer.
std::vector<Words> compile_and_link(const Compiler& compiler, const Arguments& arguments,
                                    const Instrumentation& how, const Path& scratch) {
  std::vector<Words> commands;
  Words link = compiler.words;
  for (const Argument& argument : arguments.all) {
    if (argument.role == Role::source || argument.role == Role::assembly) {
      const auto takes = [&](const Argument& it) {
        return &it == &argument || it.role == Role::both || it.role == Role::compiling;
      };
      Arguments alone = arguments;
      alone.all.clear();
      std::ranges::copy_if(arguments.all, std::back_inserter(alone.all), takes);
      link.push_back(scratch /
                     fmt::format("{}.{}.o", Path(argument.words[0]).stem().string(), commands.size()));
      alone.all.push_back({Role::output, {"-c", "-o", link.back()}});
      alone.goal = Goal::compile;
      commands.push_back(commands_for(compiler, alone, how, scratch).front());
    } else if (argument.role != Role::compiling && !is_overruled(argument.words[0])) {
      append(link, argument.words);
    }
  }
  if (arguments.goal != Goal::partial_link) finish_link(link, arguments, how, scratch);
  commands.push_back(link);
  return commands;
}

Words words_in(const char* variable, const char* fallback) {
  const char* chosen = std::getenv(variable);
  const Words words = chosen == nullptr                          ? Words{}
                      : std::filesystem::is_regular_file(chosen) ? Words{chosen}
                                                                 : split_words(chosen);
  return words.empty() ? Words{fallback} : words;
}

bool says_clang(const Words& words) {
  Words query = words;
  query.emplace_back("--version");
  const Capture output;
  if (Process({.words = query, .output = output.descriptor()}).wait() != 0)
    throw std::runtime_error(words.back() + " is not a working compiler");
  constexpr std::size_t longest = 4096;
  return output.text(longest).find("clang") != std::string::npos;
}

}  // namespace

Compiler::Compiler(const Words& given) {
  // With CXX=snag-c++ in the environment, everything would be added twice.
  for (const std::string& word : given) {
    const Path name = Path(word).filename();
    append(words, name == "snag-c++"  ? words_in("SNAG_CXX", "c++")
                  : name == "snag-cc" ? words_in("SNAG_CC", "cc")
                                      : Words{word});
  }
  // Most names tell, which saves a process.
  for (const std::string& word : words) {
    if (word.starts_with('-')) break;
    const std::string name = Path(word).filename();
    is_clang = name.find("clang") != std::string::npos;
    if (is_clang || name.starts_with("gcc") || name.starts_with("g++")) return;
  }
  is_clang = says_clang(words);
}

Compiler Compiler::named_by(const char* variable, const char* fallback) {
  try {
    return Compiler(words_in(variable, fallback));
  } catch (const std::runtime_error& error) {
    throw std::runtime_error(fmt::format("{}; set {}", error.what(), variable));
  }
}

Words sparing_own_names(Words command, const Path& scratch) {
  constexpr std::string_view file_mark = "-Wl,@", wrap_mark = "--wrap=";
  const std::string wraps_mark = std::string(file_mark) + library_folder().string();
  const auto word =
      std::ranges::find_if(command, [&](const std::string& it) { return it.starts_with(wraps_mark); });
  if (word == command.end()) return command;
  const std::set<std::string> own = names_defined_by(Arguments({command.begin() + 1, word}));
  const Path all = word->substr(file_mark.size()), fewer = scratch / all.filename();
  std::string kept;
  for (const std::string& wrap : split_words(read_text(all))) {
    if (wrap[wrap_mark.size()] == '_' || !own.contains(wrap.substr(wrap_mark.size()))) kept += wrap + '\n';
  }
  write_atomically(fewer, kept);
  *word = std::string(file_mark) + fewer.string();
  return command;
}

std::vector<Words> commands_for(const Compiler& compiler, const Arguments& arguments,
                                const Instrumentation& how, const Path& scratch) {
  if (arguments.goal > Goal::compile) return compile_and_link(compiler, arguments, how, scratch);
  if (arguments.goal == Goal::query || !arguments.has(Role::source))
    return {plain_command(compiler, arguments)};
  return {compile_command(compiler, arguments, how)};
}

}  // namespace snag::toolchain
