#pragma once

#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>
#include <optional>
#include <string>

namespace snag {

/// Lines over a socket that the caller owns.
class Channel {
 public:
  explicit Channel(int socket) : socket_(socket) {}

  [[nodiscard]] int socket() const { return socket_; }

  /// False if the other end has gone.
  bool send(std::string line) const {
    line += '\n';
    for (std::size_t sent = 0; sent < line.size();) {
      const ssize_t count = ::send(socket_, line.data() + sent, line.size() - sent, MSG_NOSIGNAL);
      if (count < 0 && errno != EINTR) return false;
      if (count > 0) sent += count;
    }
    return true;
  }

  /// Waits for some bytes. False if the other end has gone.
  bool fill() {
    char bytes[16384];
    const ssize_t count = ::read(socket_, bytes, sizeof bytes);
    if (count > 0) buffer_.append(bytes, count);
    return count > 0 || (count < 0 && errno == EINTR);
  }

  /// A whole line, if one has arrived.
  std::optional<std::string> take() {
    const std::size_t end = buffer_.find('\n', searched_);
    searched_ = end == std::string::npos ? buffer_.size() : 0;
    if (end == std::string::npos) return std::nullopt;
    std::string line = buffer_.substr(0, end);
    buffer_.erase(0, end + 1);
    return line;
  }

  std::optional<std::string> receive() {
    for (;;) {
      if (auto line = take()) return line;
      if (!fill()) return std::nullopt;
    }
  }

 private:
  int socket_;
  std::string buffer_;
  std::size_t searched_ = 0;
};

}  // namespace snag
