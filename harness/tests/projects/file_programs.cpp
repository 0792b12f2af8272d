// Uses of files. The first argument names one.
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cassert>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <map>
#include <random>
#include <set>
#include <sstream>
#include <thread>

namespace {

namespace fs = std::filesystem;

std::string text_of(const fs::path& file) {
  return (std::ostringstream() << std::ifstream(file).rdbuf()).str();
}

std::string tree_of(const fs::path& folder) {
  std::set<std::string> lines;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(folder)) {
    const std::string contents = entry.is_symlink()     ? "-> " + read_symlink(entry).string()
                                 : entry.is_directory() ? "/"
                                                        : text_of(entry);
    lines.insert(entry.path().string() + ' ' + contents + '\n');
  }
  std::string tree;
  for (const std::string& line : lines) tree += line;
  return tree;
}

/// Random operations in the folder "data". Gives what each returned, and what is there after each few.
std::string random_walk(unsigned seed) {
  std::minstd_rand random(seed);
  const auto any_path = [&] {
    std::string path = "data";
    for (unsigned depth = 1 + random() % 3; depth > 0; --depth)
      path += std::string("/") + "abc"[random() % 3];
    return path;
  };
  std::string log;
  for (int step = 0; step < 60; ++step) {
    const std::string one = any_path(), other = any_path();
    const auto put = [&](int flags) {
      const int file = open(one.c_str(), flags, 0600);
      return file < 0 ? file : static_cast<int>(write(file, &"xyz"[step % 3], 1)) + close(file);
    };
    struct stat about {};
    const unsigned kind = random() % 11;
    const int result = kind == 0   ? put(O_WRONLY | O_CREAT | O_EXCL)
                       : kind == 1 ? put(O_WRONLY | O_CREAT | O_APPEND)
                       : kind == 2 ? put(O_RDWR | O_TRUNC)
                       : kind == 3 ? mkdir(one.c_str(), 0700)
                       : kind == 4 ? rmdir(one.c_str())
                       : kind == 5 ? unlink(one.c_str())
                       : kind == 6 ? std::rename(one.c_str(), other.c_str())
                       : kind == 7 ? symlink("b", one.c_str())
                       : kind == 8 ? link(one.c_str(), other.c_str())
                       : kind == 9 ? truncate(one.c_str(), 1)
                                   : stat(one.c_str(), &about);
    // Where two things are wrong with a call on two paths, either error may be given.
    const int error = result >= 0 ? 0 : kind == 6 || kind == 8 ? 1 : errno;
    for (const std::string& word : {std::to_string(kind), one, other, std::to_string(error)})
      log += word + ' ';
    log += '\n';
    if (step % 20 == 19) log += tree_of("data");
  }
  return log;
}

void wreck() {
  assert(text_of("data/a") == "old" && !fs::exists("data/new"));
  std::ifstream reader("data/a");
  std::ofstream("data/a", std::ios::app) << "er";
  std::string seen;
  reader >> seen;
  assert(seen == "older");
  const int file = open("data/b/a", O_RDONLY);
  assert(fchmod(file, 0) == 0 && futimens(file, nullptr) == 0 && close(file) == 0);
  fs::permissions("data/b", fs::perms::owner_all);
  fs::create_directories("data/new/deep");
  fs::copy_file("data/a", "data/new/copy");
  fs::current_path("data/new");
  assert(fs::current_path().filename() == "new" && text_of("copy") == "older");
  char name[] = "madeXXXXXX";
  assert(close(mkstemp(name)) == 0 && fs::exists(name));
  fs::current_path("../..");
  assert(fs::remove_all("data") > 4 && !fs::exists("data"));
  std::thread([] {}).join();
}

void claim(int flags) {
  std::atomic<int> winners{0};
  const auto attempt = [&] {
    if (access("claim", F_OK) != 0 && open("claim", O_WRONLY | O_CREAT | flags, 0600) >= 0) ++winners;
  };
  std::thread other(attempt);
  attempt();
  other.join();
  assert(winners == 1);
}

/// Only the file orders the two accesses.
void signal_by_file() {
  int data = 0;
  std::thread other([&] { data = 1, mkdir("ready", 0700); });
  if (fs::exists("ready")) assert(data == 1);
  other.join();
}

}  // namespace

int main(int count, char** words) {
  const std::map<std::string, void (*)()> programs = {
      {"wreck", wreck},
      {"exclusive-claim", [] { claim(O_EXCL); }},
      {"careless-claim", [] { claim(0); }},
      {"signal", signal_by_file},
      {"shell", [] { assert(std::system("rm -r data") == 0); }}};
  if (count == 2) return programs.at(words[1])(), 0;
  // "record SEED FILE" on the real disk, and "compare SEED FILE" on a private one.
  const std::string log = random_walk(std::stoi(words[2]));
  std::thread([] {}).join();
  if (words[1] == std::string("record")) std::ofstream(words[3]) << log;
  std::cout << log;
  return log == text_of(words[3]) ? 0 : 1;
}
