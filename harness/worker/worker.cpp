#include "harness/worker/worker.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <map>

#include <sys/syscall.h>
#include "harness/platform/channel.hpp"
#include "harness/platform/clock.hpp"
#include "harness/platform/cpu.hpp"
#include "harness/platform/output.hpp"
#include "harness/worker/cases.hpp"
#include "harness/worker/commands.hpp"
#include "harness/worker/start.hpp"

extern "C" [[gnu::weak]] const bool snag_has_no_main;

namespace snag {
namespace {

std::map<std::string, Command>& commands() {
  static auto* const all = new std::map<std::string, Command>;
  return *all;
}

int worker_socket = -1;

class Server {
 public:
  Server(Runner& runner) : runner_(runner) {
    frameworks::set_listener(runner);
    if (!has_main_) return;
    registrations().push_back({"main"});
    has_cases_ = register_cases(runner);
  }

  Hello hello() {
    Hello hello{.engine = runner_.engine(), .build = build_fingerprint(), .options = {}};
    hello.is_guided = hello.has_parts = hello.engine == Engine::sim;
    for (const Option& option : all_options()) hello.options.push_back(option.key);
    for (const Registration& registration : registrations()) {
      if (registration.test_case) {
        const std::string& skipped = registration.test_case->skipped;
        hello.targets.push_back({.name = registration.name, .skipped = skipped, .is_case = true});
        continue;
      }
      const Target& target = load(registration);
      std::string skipped = target.not_under[static_cast<int>(runner_.engine())];
      if (skipped.empty() && target.error.empty()) skipped = runner_.why_not(target);
      hello.targets.push_back({target.name, target.file, target.line, target.error, target.expected,
                               target.expected_outcomes, skipped, target.runs, target.slow,
                               target.lock.has_value(), false, has_cases_ && !registration.describe});
    }
    // Link order is the linker's business, not the user's.
    std::ranges::stable_sort(hello.targets, {}, &TargetInfo::name);
    return hello;
  }

  Reply answer(const std::string& line, const Announce& announce) {
    Reply reply;
    try {
      Request request = decode_request(line);
      const Target& target = find(request.target);
      if (request.search) {
        request.search->options = merged(target.options, request.search->options);
        const double start = now();
        reply.search =
            runner_.search(target, *request.search, request.search->announce ? announce : Announce{});
        if (reply.search->unknown.empty() && reply.search->skipped.empty()) reply.search->unknown = missing_;
        reply.search->seconds = now() - start;
      } else if (request.replay) {
        reply.replay = runner_.replay(target, *request.replay);
      } else if (const auto command = commands().find(request.command); command != commands().end()) {
        reply.payload = command->second(target, request.payload);
      } else {
        throw BadInput(fmt::format("this suite has no command \"{}\": build it again", request.command));
      }
    } catch (const std::runtime_error& mistake) {
      reply.error = mistake.what();
    }
    reply.exiting = runner_.damaged();
    return reply;
  }

 private:
  const Target& load(
      const Registration registration) {  // NOLINT(performance-unnecessary-value-param): may move
    target_ = std::make_unique<Target>();
    target_->name = registration.name;
    target_->file = registration.file;
    target_->line = registration.line;
    target_->is_program = registration.describe == nullptr;
    target_->test_case = registration.test_case;
    frameworks::set_running(nullptr);
    Registration described = registration;
    if (target_->is_program) described.describe = [](Target&) {};
    runner_.describe(described, *target_);
    finish_description(*target_);
    if (has_main_) host_if_needed(runner_, *target_);
    frameworks::set_running(target_.get());
    if (registration.name.empty()) target_->error = "its name is empty";
    for (const Registration& other : registrations()) {
      if (other.name == registration.name && other.describe != registration.describe) {
        target_->error = fmt::format("the target at {}:{} has the same name", other.file, other.line);
      }
    }
    return *target_;
  }

  const Target& find(const std::string& name) {
    if (!target_ || target_->name != name) {
      const auto found = std::ranges::find(registrations(), name, &Registration::name);
      if (found == registrations().end()) throw BadInput(fmt::format("the suite has no target \"{}\"", name));
      load(*found);
    }
    if (!target_->error.empty()) {
      throw BadInput(fmt::format("{}:{}: {}: {}", target_->file, target_->line, name, target_->error));
    }
    return *target_;
  }

  Runner& runner_;
  bool has_main_ = &snag_has_no_main == nullptr;
  bool has_cases_ = false;
  const std::string missing_ = missing_instrumentation();
  std::unique_ptr<Target> target_;
};

}  // namespace

bool add_command(const std::string& name, Command command) {
  return commands().emplace(name, command).second;
}

void say_still_working() {
  constexpr std::string_view line = "{\"working\":true}\n";
  if (worker_socket >= 0)
    cpu::system_call(SYS_sendto,
                     {worker_socket, static_cast<long>(address_of(line.data())), line.size(), MSG_NOSIGNAL});
}

void serve(Runner& runner) {
  const char* socket = std::getenv("SNAG_WORKER_FD");
  if (socket == nullptr) {
    const char* request = std::getenv("SNAG_WORKER_REQUEST");
    if (request == nullptr) die("this program is a suite: run it with `snag run --suite PATH`");
    const Reply reply = Server(runner).answer(request, [](const Starting&) {});
    if (!reply.error.empty()) die(reply.error);
    std::_Exit(0);
  }

  Channel channel(std::atoi(socket));
  fcntl(channel.socket(), F_SETFD, FD_CLOEXEC);
  silence_target();
  Server server(runner);
  channel.send(encode(Reply{.hello = server.hello()}));
  worker_socket = channel.socket();
  while (const auto line = channel.receive()) {
    const Reply reply =
        server.answer(*line, [&](const Starting& next) { channel.send(encode(Reply{.starting = next})); });
    if (!channel.send(encode(reply)) || reply.exiting) break;
  }
  std::_Exit(0);
}

}  // namespace snag
