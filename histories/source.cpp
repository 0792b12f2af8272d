#include "histories/source.hpp"

#include <algorithm>
#include <istream>

#include "histories/memory.hpp"
#include "histories/text.hpp"

namespace snag::histories {
namespace {

constexpr std::size_t chunk_bytes = std::size_t{1} << 20;

}  // namespace

Source::Source(std::istream& in, const ReadOptions& options) : in_(in), options_(options) {
  std::streambuf& buffer = *in.rdbuf();
  const std::streamoff here = buffer.pubseekoff(0, std::ios::cur, std::ios::in);
  if (here < 0) return;
  const std::streamoff end = buffer.pubseekoff(0, std::ios::end, std::ios::in);
  buffer.pubseekoff(here, std::ios::beg, std::ios::in);
  size_hint_ = std::max<std::streamoff>(end - here, 0);
}

void Source::poll(std::size_t more) {
  const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start_;
  if (options_.seconds > 0 && spent.count() > options_.seconds) {
    throw LimitReached("the time limit was reached while reading");
  }
  const std::size_t resident = resident_bytes();
  if (ceiling_ == 0) {
    ceiling_ = resident +
               std::min(options_.max_memory != 0 ? options_.max_memory : default_memory_limit(), ~resident);
  }
  if (resident + more > ceiling_) throw LimitReached("the memory limit was reached while reading");
}

void Source::detect_encoding() {
  using namespace std::string_view_literals;
  const std::string_view start = raw_;
  if (start.starts_with("\x1F\x8B")) throw InputError("the input is compressed: pipe it through gunzip");
  if (start.starts_with("\xFF\xFE\0\0"sv) || start.starts_with("\0\0\xFE\xFF"sv)) {
    throw InputError("the input is UTF-32: save it as UTF-8");
  }
  const bool one_zero = start.size() >= 2 && (start[0] == 0) != (start[1] == 0);
  encoding_ = start.starts_with("\xFF\xFE") || (one_zero && start[1] == 0)   ? Encoding::utf16_little
              : start.starts_with("\xFE\xFF") || (one_zero && start[0] == 0) ? Encoding::utf16_big
                                                                             : Encoding::utf8;
}

void Source::decode_utf16(bool last) {
  const auto unit = [&](std::size_t at) -> char32_t {
    const auto first = static_cast<unsigned char>(raw_[at]);
    const auto second = static_cast<unsigned char>(raw_[at + 1]);
    return encoding_ == Encoding::utf16_big ? first << 8 | second : second << 8 | first;
  };
  std::size_t at = 0;
  for (; at + 2 <= raw_.size(); at += 2) {
    char32_t code = unit(at);
    if (code >> 10 == 0xD800 >> 10) {
      if (at + 4 > raw_.size()) break;
      if (unit(at + 2) >> 10 == 0xDC00 >> 10)
        code = 0x10000 + ((code & 0x3FF) << 10) + (unit(at += 2) & 0x3FF);
    }
    append_utf8(text_, code);
  }
  raw_.erase(0, at);
  if (last && !raw_.empty()) {
    throw InputError("the UTF-16 text is cut off inside a character",
                     line_ + 1 + std::count(text_.begin(), text_.end(), '\n'));
  }
}

bool Source::fill() {
  if (in_.eof()) return false;
  const bool first = encoding_ == Encoding::unknown;
  const std::size_t wanted = first && size_hint_ > 0 ? std::min(size_hint_ + 1, chunk_bytes) : chunk_bytes;
  if (wanted == chunk_bytes) poll(text_.size() + wanted > text_.capacity() ? text_.size() : 0);
  text_.erase(0, std::exchange(at_, 0));
  const std::size_t kept = raw_.size();
  raw_.resize(kept + wanted);
  in_.read(raw_.data() + kept, static_cast<std::streamsize>(wanted));
  if (in_.bad() || (in_.fail() && !in_.eof())) throw InputError("the input cannot be read");
  raw_.resize(kept + in_.gcount());

  if (first) detect_encoding();
  const auto old_size = std::ssize(text_);
  if (encoding_ == Encoding::utf8) {
    text_.empty() ? text_.swap(raw_) : void(text_ += raw_);
    raw_.clear();
  } else {
    decode_utf16(in_.eof());
  }
  if (first)
    lone_carriage_returns_ = text_.find('\n') == std::string::npos && text_.find('\r') < text_.size() - 1;
  if (lone_carriage_returns_) std::replace(text_.begin() + old_size, text_.end(), '\r', '\n');
  while (first && text_.starts_with("\xEF\xBB\xBF")) text_.erase(0, 3);
  return true;
}

std::string_view Source::head() {
  const auto has_content = [&] { return text_.find_first_not_of(" \t\r\n") != std::string::npos; };
  while (!has_content() && text_.size() <= max_line_bytes && fill()) {
  }
  return text_;
}

std::optional<std::string_view> Source::next_line() {
  std::size_t end = text_.find('\n', at_);
  while (end == std::string::npos && text_.size() - at_ <= max_line_bytes && fill())
    end = text_.find('\n', at_);
  if (at_ == text_.size()) return std::nullopt;
  cut_ = end == std::string::npos;
  const std::string_view found = std::string_view(text_).substr(at_, end - at_);
  at_ += found.size() + !cut_;
  if (++line_ > UINT32_MAX) throw InputError("the input has more than four billion lines");
  if (found.size() > max_line_bytes) throw InputError("the line is longer than the limit of 16 MiB", line_);
  return found;
}

std::string_view Source::whole() {
  while (fill()) {
  }
  return text_;
}

void make_room(History& history, Source& source) {
  const std::size_t size = history.operations.size();
  if (size == history.operations.capacity() && size > 10'000) source.poll(size * sizeof(Operation));
}

}  // namespace snag::histories
