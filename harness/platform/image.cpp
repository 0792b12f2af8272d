#include "harness/platform/image.hpp"

#include <dlfcn.h>
#include <link.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <string_view>

#include <span>
#include "harness/platform/cpu.hpp"

using Initialiser = void (*)(int, char**, char**);
extern "C" Initialiser __init_array_start[], __init_array_end[];

namespace snag {
namespace {

std::vector<Range> without(const std::vector<Range>& ranges, Range hole) {
  std::vector<Range> rest;
  for (const Range range : ranges) {
    if (range.begin < hole.begin) rest.push_back({range.begin, std::min(range.end, hole.begin)});
    if (range.end > hole.end) rest.push_back({std::max(range.begin, hole.end), range.end});
  }
  return rest;
}

int add_module(dl_phdr_info* module, std::size_t, void* argument) {
  Image& image = *static_cast<Image*>(argument);
  Range code, data, read_only;
  for (const auto* segment = module->dlpi_phdr; segment < module->dlpi_phdr + module->dlpi_phnum; ++segment) {
    const Address start = module->dlpi_addr + segment->p_vaddr;
    if (segment->p_type == PT_LOAD && (segment->p_flags & PF_X)) code = {start, start + segment->p_memsz};
    if (segment->p_type == PT_LOAD && (segment->p_flags & PF_W)) data = {start, start + segment->p_memsz};
    if (segment->p_type == PT_GNU_RELRO) read_only = {start, start + segment->p_memsz};
    if (segment->p_type == PT_TLS)
      image.thread_local_alignment = std::max(image.thread_local_alignment, segment->p_align);
  }
  if (module->dlpi_tls_data) {
    const std::size_t depth = image.real_thread_pointer - address_of(module->dlpi_tls_data);
    image.thread_local_size = std::max(image.thread_local_size, (depth + 63) / 64 * 64);
    image.module_offsets.resize(std::max(image.module_offsets.size(), module->dlpi_tls_modid + 1));
    image.module_offsets[module->dlpi_tls_modid] = -static_cast<std::ptrdiff_t>(depth);
  }
  const std::string_view path = module->dlpi_name, name = path.substr(path.rfind('/') + 1);
  if (name.starts_with("libstdc++.")) {
    image.standard_library = code;
    image.library_statics = without({data}, read_only);
  }
  if (name.starts_with("libc.")) image.c_library = code;
  if (!name.empty() && !is_in_program(code.begin) && !is_runtimes_library(name) &&
      !prebuilt_library_at(code.begin))
    image.unseen_libraries.push_back({std::string(path), code});
  return 0;
}

}  // namespace

std::vector<Range> static_storage() {
  std::vector<Range> ranges = without(without({{address_of(__data_start), address_of(_end)}},
                                              {address_of(__start_snag_data), address_of(__stop_snag_data)}),
                                      {address_of(__start_snag_bss), address_of(__stop_snag_bss)});
  for (const SharedLibrary& library : instrumented_libraries()) ranges.push_back(library.statics);
  return ranges;
}

Range thread_local_storage() {
  Range block;
  dl_iterate_phdr(
      [](dl_phdr_info* executable, std::size_t, void* found) {
        for (const auto& segment : std::span(executable->dlpi_phdr, executable->dlpi_phnum)) {
          const Address begin = address_of(executable->dlpi_tls_data);
          if (segment.p_type == PT_TLS) *static_cast<Range*>(found) = {begin, begin + segment.p_memsz};
        }
        return 1;
      },
      &block);
  return block;
}

Image::Image(std::vector<Range> statics)
    : statics(std::move(statics)), real_thread_pointer(cpu::thread_pointer()) {
  dl_iterate_phdr(add_module, this);
  for (const char* name : {"_ZSt4cout", "_ZSt4cerr", "_ZSt4clog", "_ZSt3cin", "_ZSt5wcout", "_ZSt5wcerr"}) {
    Dl_info info;
    void* symbol = nullptr;
    if (void* stream = dlsym(RTLD_DEFAULT, name);
        stream && dladdr1(stream, &info, &symbol, RTLD_DL_SYMENT) && symbol) {
      streams.push_back(
          {address_of(stream), address_of(stream) + static_cast<const ElfW(Sym)*>(symbol)->st_size});
    }
  }
}

void run_initialisers(int argc, char** argv) {
  run_library_initialisers(argc, argv);
  for (const Initialiser* each = __init_array_start; each < __init_array_end; ++each) {
    if (!is_runtime_code(reinterpret_cast<Address>(*each))) (*each)(argc, argv, environ);
  }
}

}  // namespace snag
