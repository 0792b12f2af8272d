#include "harness/sim/io/descriptors.hpp"

#include <cerrno>

namespace snag::sim {

int Descriptors::add(Channel channel, bool closes_on_exec) {
  int number = 0;
  while (number < std::ssize(channels_) && (channels_[number].descriptors > 0 || holds_[number] > 0))
    ++number;
  if (number == limit) return -EMFILE;
  if (number == std::ssize(channels_)) channels_.emplace_back(), holds_.push_back(0);
  channels_[number] = std::move(channel);
  return duplicate(number, first, closes_on_exec);
}

int Descriptors::duplicate(int channel, int least, bool closes_on_exec) {
  int descriptor = std::max(least, first);
  while (has(descriptor)) ++descriptor;
  if (descriptor >= limit) return -EMFILE;
  if (descriptor - first >= std::ssize(table_)) table_.resize(descriptor - first + 1);
  table_[descriptor - first] = {channel, closes_on_exec};
  ++channels_[channel].descriptors;
  return descriptor;
}

void Descriptors::remove(int descriptor) {
  const int channel = std::exchange(table_[descriptor - first].channel, -1);
  if (--channels_[channel].descriptors > 0) return;
  for (Channel& set : channels_)
    std::erase_if(set.interests, [&](const Channel::Interest& it) { return it.channel == channel; });
}

}  // namespace snag::sim
