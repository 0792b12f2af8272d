#include "checkers/specs/accounts.hpp"
#include "checkers/specs/machines.hpp"
#include "checkers/specs/trees.hpp"
#include "histories/text.hpp"

namespace snag::checkers {
namespace {

// The state numbers a row of balances. A transfer succeeds just when its source can pay.
class Bank final : public Machine {
 public:
  explicit Bank(const Binding& binding)
      : Machine(binding.items),
        accounts_(binding.spec.parameters.initial),
        budget_(binding.budget),
        table_(budget_) {
    state_of(accounts_.first_balances());
    for (std::size_t index = 0; const Item& item : binding.items) {
      Move& move = moves_[index++];
      move.observes = item.verb == Verb::read || move.answer == Answer::no;
      if (item.verb == Verb::transfer) {
        const Transfer transfer = *accounts_.transfer_of(*item.operation);
        move.cell = transfer.from;
        move.seen = transfer.to;
        move.given = transfer.amount;
      } else {
        const std::optional<Balances> balances = accounts_.balances_in(item.result());
        move.seen = balances ? state_of(*balances) : none;
      }
    }
  }

  StateId initial() override { return 0; }

  void step(StateId state, std::uint32_t item, std::vector<StateId>& next) override {
    const Move& move = moves_[item];
    if (move.verb == Verb::read) {
      if (move.answer == Answer::any || state == static_cast<StateId>(move.seen)) next.push_back(state);
    } else if (row(state)[move.cell] < move.given) {
      if (move.answer == Answer::any || move.answer == Answer::no) next.push_back(state);
    } else if (move.answer != Answer::no) {
      after_.assign(row(state).begin(), row(state).end());
      after_[move.cell] -= move.given;
      after_[move.seen] += move.given;
      next.push_back(state_of(after_));
    }
  }

  std::string describe(StateId state) override {
    const auto entry = [&](std::uint32_t account) {
      return histories::shortened(accounts_.name(account).json(), 40) + ": " +
             std::to_string(row(state)[account]);
    };
    return "{" + listed(accounts_.size(), entry) + "}";
  }

 private:
  std::span<const std::int64_t> row(StateId state) const {
    return std::span(rows_).subspan(state * width_, width_);
  }

  std::uint32_t state_of(const Balances& balances) {
    budget_.spend(width_ / 32);
    std::uint64_t hash = 0;
    for (const std::int64_t balance : balances) hash = mix(hash, balance);
    const std::size_t fresh = rows_.size() / width_;
    const std::uint32_t state = table_.find_or_add(
        hash, fresh, [&](std::uint32_t id) { return std::ranges::equal(row(id), balances); });
    if (state == fresh) {
      grow(rows_, width_, budget_);
      rows_.insert(rows_.end(), balances.begin(), balances.end());
    }
    return state;
  }

  Accounts accounts_;
  std::size_t width_ = accounts_.size();
  Budget& budget_;
  IdTable table_;
  std::vector<std::int64_t> rows_;
  Balances after_;
};

}  // namespace

std::unique_ptr<Machine> make_bank(const Binding& binding) { return std::make_unique<Bank>(binding); }

}  // namespace snag::checkers
