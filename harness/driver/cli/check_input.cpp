#include "harness/driver/cli/check_input.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <cstring>

#include <snag/value.hpp>

namespace snag::cli::checking {
namespace {

constexpr std::size_t buffer_bytes = 1 << 16;
constexpr int poll_milliseconds = 50;

[[noreturn]] void refuse_input(const std::string& what) {
  throw histories::InputError(what + ": " + std::strerror(errno));
}

class FileBytes final : public std::streambuf {
 public:
  // Opening a FIFO would otherwise wait for a writer, deaf to Ctrl-C.
  FileBytes(const std::string& file, std::function<void()> on_wait)
      : file_(file == "-" ? ::dup(STDIN_FILENO) : ::open(file.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC)),
        on_wait_(std::move(on_wait)) {
    if (file_ < 0) refuse_input("cannot open it");
  }
  FileBytes(const FileBytes&) = delete;
  FileBytes& operator=(const FileBytes&) = delete;
  ~FileBytes() override { ::close(file_); }

  bool starts_with(std::string_view mark) {
    std::size_t size = 0;
    for (std::size_t more = 1; size < mark.size() && more > 0; size += more)
      more = read_some(buffer_ + size, mark.size() - size);
    setg(buffer_, buffer_, buffer_ + size);
    return std::string_view(buffer_, size).starts_with(mark);
  }

 private:
  std::size_t read_some(char* into, std::size_t most) {
    while (true) {
      on_wait_();
      if (pollfd wanted{file_, POLLIN}; ::poll(&wanted, 1, poll_milliseconds) <= 0) continue;
      const ssize_t size = ::read(file_, into, most);
      if (size >= 0) return size;
      if (errno == EISDIR) throw histories::InputError("this is a folder: name the histories in it");
      if (errno != EAGAIN && errno != EINTR) refuse_input("cannot read it");
    }
  }

  // Its readers take large blocks, so only what starts_with() saw is buffered.
  std::streamsize xsgetn(char* into, std::streamsize wanted) override {
    std::streamsize size = std::min<std::streamsize>(wanted, egptr() - gptr());
    std::copy_n(gptr(), size, into);
    gbump(static_cast<int>(size));
    for (std::streamsize more = 1; size < wanted && more > 0; size += more)
      more = read_some(into + size, wanted - size);
    return size;
  }

  // The reader seeks to learn the size.
  pos_type seekoff(off_type offset, std::ios::seekdir from, std::ios::openmode /*mode*/) override {
    if (struct stat status{}; ::fstat(file_, &status) != 0 || !S_ISREG(status.st_mode)) return -1;
    if (from == std::ios::cur) offset -= egptr() - gptr();
    setg(buffer_, buffer_, buffer_);
    return ::lseek(file_, offset,
                   from == std::ios::cur   ? SEEK_CUR
                   : from == std::ios::end ? SEEK_END
                                           : SEEK_SET);
  }

  int file_;
  std::function<void()> on_wait_;
  char buffer_[8];
};

class Gunzipped final : public std::streambuf {
 public:
  explicit Gunzipped(std::unique_ptr<std::streambuf> packed) : packed_(std::move(packed)) {
    constexpr int gzip_header = 16;
    if (inflateInit2(&stream_, gzip_header + MAX_WBITS) != Z_OK) throw std::bad_alloc();
  }
  Gunzipped(const Gunzipped&) = delete;
  Gunzipped& operator=(const Gunzipped&) = delete;
  ~Gunzipped() override { inflateEnd(&stream_); }

 private:
  int_type underflow() override {
    stream_.next_out = reinterpret_cast<Bytef*>(text_);
    for (stream_.avail_out = buffer_bytes; stream_.avail_out == buffer_bytes;) {
      if (stream_.avail_in == 0) {
        stream_.next_in = reinterpret_cast<Bytef*>(input_);
        stream_.avail_in = packed_->sgetn(input_, buffer_bytes);
        if (stream_.avail_in == 0 && between_members_) return traits_type::eof();
      }
      if (between_members_) inflateReset(&stream_);
      const int status = inflate(&stream_, Z_NO_FLUSH);
      between_members_ = status == Z_STREAM_END;
      if (status == Z_BUF_ERROR) throw histories::InputError("the gzip file is cut off");
      if (status != Z_OK && !between_members_)
        throw histories::InputError(std::string("the gzip file is damaged: ") +
                                    (stream_.msg ? stream_.msg : zError(status)));
    }
    setg(text_, text_, text_ + buffer_bytes - stream_.avail_out);
    return traits_type::to_int_type(*text_);
  }

  std::unique_ptr<std::streambuf> packed_;
  z_stream stream_{};
  bool between_members_ = false;  // Files that were joined are one gzip file.
  char input_[buffer_bytes];
  char text_[buffer_bytes];
};

}  // namespace

std::unique_ptr<std::streambuf> open_input(const std::string& file, std::function<void()> on_wait) {
  auto bytes = std::make_unique<FileBytes>(file, std::move(on_wait));
  if (bytes->starts_with("\x1F\x8B")) return std::make_unique<Gunzipped>(std::move(bytes));
  return bytes;
}

}  // namespace snag::cli::checking
