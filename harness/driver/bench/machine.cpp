#include "harness/driver/bench/machine.hpp"

#include <elf.h>
#include <sched.h>
#include <sys/utsname.h>

#include <ctime>
#include <fstream>
#include <thread>

#include "harness/platform/process.hpp"
#include "harness/platform/resources.hpp"

namespace snag::bench {
namespace {

std::string processor_name() {
  std::ifstream info("/proc/cpuinfo");
  for (std::string line; std::getline(info, line);) {
    const std::size_t colon = line.find(": ");
    if (line.starts_with("model name") && colon != std::string::npos) return line.substr(colon + 2);
  }
  return "unknown processor";
}

/// Compilers sign the .comment section.
std::string compilers_of(const Path& program) {
  std::ifstream file(program, std::ios::binary);
  const auto read = [&](auto& into, std::uint64_t offset) {
    return !file.seekg(static_cast<std::streamoff>(offset))
                .read(reinterpret_cast<char*>(&into), sizeof into)
                .fail();
  };
  const auto text_at = [&](std::uint64_t offset) {
    std::string text;
    std::getline(file.seekg(static_cast<std::streamoff>(offset)), text, '\0');
    return text;
  };
  Elf64_Ehdr header{};
  Elf64_Shdr names{}, section{};
  std::string compilers;
  if (!read(header, 0) || !read(names, header.e_shoff + header.e_shstrndx * sizeof names)) return "unknown";
  for (int i = 0; i < header.e_shnum && read(section, header.e_shoff + i * sizeof section); ++i) {
    if (text_at(names.sh_offset + section.sh_name) != ".comment") continue;
    for (std::uint64_t at = 0; at < section.sh_size && file;) {
      const std::string signature = text_at(section.sh_offset + at);
      if (compilers.find(signature) == std::string::npos)
        compilers += (compilers.empty() ? "" : "; ") + signature;
      at += signature.size() + 1;
    }
  }
  return compilers.empty() ? "unknown" : compilers;
}

}  // namespace

Machine describe_machine(const Path& suite) {
  utsname system{};
  uname(&system);
  return {processor_name(), std::string(system.sysname) + " " + system.release + " " + system.machine,
          compilers_of(suite), available_cores()};
}

double free_share(int cores) {
  constexpr double seconds = 0.1;
  cpu_set_t allowed{};
  sched_getaffinity(0, sizeof allowed, &allowed);
  const std::clock_t before = std::clock();
  const double start = now();
  std::vector<std::thread> threads;
  for (int core = 0; core < CPU_SETSIZE && std::ssize(threads) < cores; ++core) {
    if (!CPU_ISSET(core, &allowed)) continue;
    threads.emplace_back([=] {
      cpu_set_t one{};
      CPU_SET(core, &one);
      sched_setaffinity(0, sizeof one, &one);
      while (now() < start + seconds) continue;
    });
  }
  for (std::thread& thread : threads) thread.join();
  return static_cast<double>(std::clock() - before) / CLOCKS_PER_SEC / (seconds * cores);
}

}  // namespace snag::bench
