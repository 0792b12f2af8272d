// More of the C library: functions that format, parse, sort or transfer what is in the caller's buffers.
#include <algorithm>
#include <cctype>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <ctime>
#include <cwchar>

#include "harness/engines/sim/hooks/hook.hpp"
#include "harness/sim/memory/accesses.hpp"

namespace snag::sim {

namespace {

void reads(const void* address, std::size_t size, const void* pc) {
  snag_library_access(address, size, false, pc);
}
void writes(const void* address, std::size_t size, const void* pc) {
  snag_library_access(address, size, true, pc);
}
void reads_text(const char* text, const void* pc, std::size_t most = SIZE_MAX) {
  reads(text, std::min(strnlen(text, most) + 1, most), pc);
}

/// The strings that a format prints. It stops at anything unusual, such as a numbered argument.
void reads_arguments(const char* format, va_list given, const void* pc) {
  va_list list;
  va_copy(list, given);
  const auto number = [&] {
    if (*format == '*') return ++format, static_cast<long>(va_arg(list, int));
    long value = 0;
    for (; std::isdigit(static_cast<unsigned char>(*format)); ++format)
      value = std::min(10 * value + *format - '0', 1L << 32);
    return value;
  };
  while (current && (format = std::strchr(format, '%')) != nullptr) {
    format += 1 + std::strspn(format + 1, "-+ #0'");
    number();
    const long precision = *format == '.' ? (++format, number()) : -1;
    const std::size_t modifiers = std::strspn(format, "hljztL");
    const bool is_long_double = *format == 'L';
    const char conversion = *(format += modifiers);
    if (conversion == '\0' || !std::strchr("%mdiouxXcpsfFeEgGaA", *format++)) break;
    if (std::strchr("fFeEgGaA", conversion)) {
      // NOLINTNEXTLINE(bugprone-branch-clone): the types differ.
      is_long_double ? void(va_arg(list, long double)) : void(va_arg(list, double));
    } else if (conversion != '%' && conversion != 'm') {
      const char* word = va_arg(list, const char*);
      if (conversion == 's' && modifiers == 0 && word)
        reads_text(word, pc, precision < 0 ? SIZE_MAX : precision);
    }
  }
  va_end(list);
}

int print_to_file(std::FILE* file, const char* format, va_list list, const void* pc) {
  reads_arguments(format, list, pc);
  return std::vfprintf(file, format, list);
}

int print_to_buffer(char* to, std::size_t size, const char* format, va_list list, const void* pc) {
  reads_arguments(format, list, pc);
  const int length =
      size == SIZE_MAX ? std::vsprintf(to, format, list) : std::vsnprintf(to, size, format, list);
  if (length >= 0) writes(to, std::min<std::size_t>(length + 1, size), pc);
  return length;
}

template <class Convert>
auto parse(const char* text, char** end, const void* pc, Convert convert) {
  char* stop = nullptr;
  const auto value = convert(&stop);
  reads(text, stop ? stop - text + 1 : 0, pc);
  if (end && stop) *end = stop;
  return value;
}

std::tm* shared_time(std::tm* result, const void* pc) {
  if (result) writes(result, sizeof *result, pc);
  return result;
}

}  // namespace

extern "C" {

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are lists of parameters.
#define SNAG_LIST(...) __VA_ARGS__
#define SNAG_PRINT_HOOKS(name, parameters, print, destination)                  \
  int __wrap_v##name(SNAG_LIST parameters const char* format, va_list list) {   \
    return print(SNAG_LIST destination, format, list, SNAG_CALLER);             \
  }                                                                             \
  int __wrap_##name(SNAG_LIST parameters const char* format, ...) {             \
    va_list list;                                                               \
    va_start(list, format);                                                     \
    const int length = print(SNAG_LIST destination, format, list, SNAG_CALLER); \
    va_end(list);                                                               \
    return length;                                                              \
  }
SNAG_PRINT_HOOKS(printf, (), print_to_file, (stdout))
SNAG_PRINT_HOOKS(fprintf, (std::FILE * file, ), print_to_file, (file))
SNAG_PRINT_HOOKS(sprintf, (char* to, ), print_to_buffer, (to, SIZE_MAX))
SNAG_PRINT_HOOKS(snprintf, (char* to, std::size_t size, ), print_to_buffer, (to, size))

#define SNAG_INTEGER_HOOK(name)                                                                     \
  auto __wrap_##name(const char* text, char** end, int base) {                                      \
    return parse(text, end, SNAG_CALLER, [&](char** stop) { return std::name(text, stop, base); }); \
  }
// NOLINTEND(bugprone-macro-parentheses)
SNAG_INTEGER_HOOK(strtol)
SNAG_INTEGER_HOOK(strtoul)
SNAG_INTEGER_HOOK(strtoll)
SNAG_INTEGER_HOOK(strtoull)
double __wrap_strtod(const char* text, char** end) {
  return parse(text, end, SNAG_CALLER, [&](char** stop) { return std::strtod(text, stop); });
}
double __wrap_atof(const char* text) {
  return parse(text, nullptr, SNAG_CALLER, [&](char** stop) { return std::strtod(text, stop); });
}
long __wrap_atol(const char* text) {
  return parse(text, nullptr, SNAG_CALLER, [&](char** stop) { return std::strtol(text, stop, 10); });
}
int __wrap_atoi(const char* text) {
  return static_cast<int>(
      parse(text, nullptr, SNAG_CALLER, [&](char** stop) { return std::strtol(text, stop, 10); }));
}

int __wrap_puts(const char* text) { return reads_text(text, SNAG_CALLER), std::puts(text); }
int __wrap_fputs(const char* text, std::FILE* file) {
  return reads_text(text, SNAG_CALLER), std::fputs(text, file);
}
std::size_t __wrap_fwrite(const void* from, std::size_t size, std::size_t count, std::FILE* file) {
  reads(from, size * count, SNAG_CALLER);
  return std::fwrite(from, size, count, file);
}
std::size_t __wrap_fread(void* to, std::size_t size, std::size_t count, std::FILE* file) {
  count = std::fread(to, size, count, file);
  writes(to, size * count, SNAG_CALLER);
  return count;
}
char* __wrap_fgets(char* to, int size, std::FILE* file) {
  to = std::fgets(to, size, file);
  if (to) writes(to, std::strlen(to) + 1, SNAG_CALLER);
  return to;
}

const char* __wrap_strrchr(const char* text, int letter) {
  return reads_text(text, SNAG_CALLER), std::strrchr(text, letter);
}
const char* __wrap_strstr(const char* text, const char* part) {
  const char* found = std::strstr(text, part);
  reads_text(part, SNAG_CALLER);
  reads_text(text, SNAG_CALLER, found ? found - text + std::strlen(part) : SIZE_MAX);
  return found;
}
std::size_t __wrap_wcslen(const wchar_t* text) {
  reads(text, (std::wcslen(text) + 1) * sizeof *text, SNAG_CALLER);
  return std::wcslen(text);
}
wchar_t* __wrap_wmemmove(wchar_t* to, const wchar_t* from, std::size_t count) {
  reads(from, count * sizeof *from, SNAG_CALLER);
  writes(to, count * sizeof *to, SNAG_CALLER);
  return std::wmemmove(to, from, count);
}
[[gnu::alias("__wrap_wmemmove")]] wchar_t* __wrap_wmemcpy(wchar_t*, const wchar_t*, std::size_t);

void __wrap_qsort(void* items, std::size_t count, std::size_t size,
                  int (*compare)(const void*, const void*)) {
  if (count > 1) writes(items, count * size, SNAG_CALLER);
  std::qsort(items, count, size, compare);
}

std::size_t __wrap_strftime(char* to, std::size_t size, const char* format, const std::tm* time) {
  const std::size_t length = std::strftime(to, size, format, time);
  writes(to, length, SNAG_CALLER);
  return length;
}

// These keep one result, or one position, for all threads.
std::tm* __wrap_gmtime(const std::time_t* time) { return shared_time(std::gmtime(time), SNAG_CALLER); }
std::tm* __wrap_localtime(const std::time_t* time) { return shared_time(std::localtime(time), SNAG_CALLER); }
char* __wrap_strtok(char* text, const char* separators) {
  static char* position = nullptr;
  writes(&position, sizeof position, SNAG_CALLER);
  return strtok_r(text, separators, &position);
}
}

}  // namespace snag::sim
