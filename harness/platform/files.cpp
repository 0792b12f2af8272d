#include "harness/platform/files.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <system_error>

namespace snag {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail(const char* verb, const Path& path, int cause) {
  throw std::system_error(cause, std::generic_category(),
                          std::string("cannot ") + verb + " " + path.string());
}

Path draft_of(const Path& path) {
  return path.parent_path() / ("." + path.filename().string() + "." + std::to_string(::getpid()));
}

// Puts the draft in place, or removes it and reports `cause`.
void publish(const Path& draft, const Path& path, int cause) {
  if (cause == 0 && ::rename(draft.c_str(), path.c_str()) != 0) cause = errno;
  if (cause == 0) return;
  ::unlink(draft.c_str());
  fail("write", path, cause);
}

std::string from_utf16(std::string_view bytes, bool big_endian) {
  std::string text;
  const auto unit = [&](std::size_t at) -> unsigned {
    const unsigned first = static_cast<unsigned char>(bytes[at]);
    const unsigned second = static_cast<unsigned char>(bytes[at + 1]);
    return big_endian ? first << 8 | second : second << 8 | first;
  };
  for (std::size_t at = 0; at + 1 < bytes.size(); at += 2) {
    unsigned code = unit(at);
    if (code >> 10 == 0x36 && at + 3 < bytes.size()) {
      at += 2;
      code = 0x10000 + ((code & 0x3ff) << 10 | (unit(at) & 0x3ff));
    }
    const int trailing = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    text += static_cast<char>(trailing == 0 ? code : 0xff80 >> trailing | code >> 6 * trailing);
    for (int i = trailing; i-- > 0;) text += static_cast<char>(0x80 | (code >> 6 * i & 0x3f));
  }
  return text;
}

}  // namespace

std::string read_text(const Path& path) {
  constexpr std::size_t limit = 256 << 20;
  const int file = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) fail("read", path, errno);
  std::string bytes;
  int cause = 0;
  for (char buffer[65536]; cause == 0;) {
    const ssize_t count = ::read(file, buffer, sizeof buffer);
    if (count == 0) break;
    if (count > 0) bytes.append(buffer, count);
    if (count < 0 && errno != EINTR) cause = errno;
    if (bytes.size() > limit) cause = EFBIG;
  }
  ::close(file);
  if (cause != 0) fail("read", path, cause);

  if (bytes.starts_with("\xff\xfe") || (bytes.size() > 1 && bytes[1] == 0)) {
    bytes = from_utf16(bytes, false);
  } else if (bytes.starts_with("\xfe\xff") || (!bytes.empty() && bytes[0] == 0)) {
    bytes = from_utf16(bytes, true);
  }
  while (bytes.starts_with("\xef\xbb\xbf")) bytes.erase(0, 3);
  return bytes;
}

void write_atomically(const Path& path, std::string_view bytes) {
  const Path draft = draft_of(path);
  const int file = ::open(draft.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  if (file < 0) fail("write", path, errno);
  int cause = 0;
  while (!bytes.empty() && cause == 0) {
    const ssize_t count = ::write(file, bytes.data(), bytes.size());
    if (count >= 0) bytes.remove_prefix(count);
    if (count < 0 && errno != EINTR) cause = errno;
  }
  // A network file system reports a full disk only now.
  if (::close(file) != 0 && cause == 0) cause = errno;
  publish(draft, path, cause);
}

void copy_atomically(const Path& from, const Path& to) {
  if (::access(from.c_str(), R_OK) != 0) fail("read", from, errno);
  std::error_code error;
  if (fs::equivalent(from, to, error)) return;
  const Path draft = draft_of(to);
  fs::copy_file(from, draft, fs::copy_options::overwrite_existing, error);
  publish(draft, to, error.value());
}

void make_folder(const Path& path) {
  std::error_code error;
  if (!path.empty()) fs::create_directories(path, error);
  if (error) fail("create the folder", path, error.value());
}

Path path_inside(const Path& path, const Path& folder) {
  Path relative =
      fs::weakly_canonical(fs::absolute(path)).lexically_relative(fs::weakly_canonical(fs::absolute(folder)));
  return relative.empty() || *relative.begin() == ".." ? Path() : relative;
}

TemporaryFolder::TemporaryFolder() {
  std::string name = fs::temp_directory_path() / "snag-XXXXXX";
  if (::mkdtemp(name.data()) == nullptr) fail("create the folder", name, errno);
  path_ = name;
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

}  // namespace snag
