// Advice for a bank. Transfers that bring the balances nearer to the most urgent read go first. A pending one
// is tried only if it settles an account for an open read, or decides whether the most urgent transfer can be
// paid.
#include "checkers/guides/guide.hpp"
#include "checkers/id_table.hpp"
#include "checkers/machine.hpp"
#include "checkers/specs/accounts.hpp"

namespace snag::checkers {
namespace {

class BankGuide final : public Guide {
 public:
  BankGuide(const Problem& problem, Budget& budget)
      : items_(problem.items),
        budget_(budget),
        transfers_(items_.size()),
        reads_(items_.size()),
        shelf_of_(items_.size()) {
    const Accounts accounts(problem.spec.parameters.initial);
    balances_ = accounts.first_balances();
    ValueIds shelves(budget);
    for (std::uint32_t index = 0; index < items_.size(); ++index) {
      const Item& item = items_[index];
      if (item.verb == Verb::read) {
        reads_[index] = accounts.balances_in(item.result()).value_or(Balances());
        if (std::ranges::any_of(reads_[index], [](std::int64_t balance) { return balance < 0; }))
          reads_[index].clear();
        continue;
      }
      const Transfer transfer = transfers_[index] = *accounts.transfer_of(*item.operation);
      if (item.answered) continue;
      shelf_of_[index] = shelves.id(Value::array({transfer.from, transfer.to, transfer.amount}));
      if (shelves.size() > shelved_.size()) shelved_.push_back(transfer);
    }
  }

  std::int64_t deadline(std::uint32_t item) const override { return items_[item].deadline; }
  std::uint32_t shelf(std::uint32_t item) const override { return shelf_of_[item]; }

  void useful_shelves(Open open, std::vector<std::uint32_t>& shelves) override {
    budget_.spend(shelved_.size() / 16);
    for (const std::uint32_t item : open) {
      const Balances& read = reads_[item];
      const auto differs = [&](std::size_t account) { return read[account] != balances_[account]; };
      std::size_t unsettled = 0;
      for (std::size_t account = 0; account < read.size(); ++account) unsettled += differs(account);
      // More would take three pending transfers at once, and nearly any would seem to help.
      if (unsettled == 0 || unsettled > 4) continue;
      for (std::uint32_t shelf = 0; shelf < shelved_.size(); ++shelf) {
        const auto [from, to, amount] = shelved_[shelf];
        if (differs(from) && differs(to) &&
            (balances_[from] - read[from] == amount || read[to] - balances_[to] == amount))
          shelves.push_back(shelf);
      }
    }
    const Transfer& urgent = transfers_[open[0]];
    const bool is_refused = answer_of(items_[open[0]]) == Answer::no;
    if (items_[open[0]].verb == Verb::read || is_refused == (balances_[urgent.from] < urgent.amount)) return;
    for (std::uint32_t shelf = 0; shelf < shelved_.size(); ++shelf) {
      if ((is_refused ? shelved_[shelf].from : shelved_[shelf].to) == urgent.from) shelves.push_back(shelf);
    }
  }

  Advice advise(std::uint32_t item, Open open) override {
    const auto [from, to, amount] = transfers_[item];
    if (balances_[from] < amount) return Advice::avoid;
    const auto read = std::ranges::find_if(open, [&](std::uint32_t other) { return !reads_[other].empty(); });
    if (!items_[item].answered) return Advice::if_stuck;
    if (read == open.end()) return Advice::second;
    const bool helps = reads_[*read][from] < balances_[from] && reads_[*read][to] > balances_[to];
    return helps ? Advice::first : Advice::second;
  }

  void take(std::uint32_t item) override { pay(item, 1); }
  void untake(std::uint32_t item) override { pay(item, -1); }

 private:
  void pay(std::uint32_t item, int sign) {
    if (answer_of(items_[item]) == Answer::no) return;
    balances_[transfers_[item].from] -= sign * transfers_[item].amount;
    balances_[transfers_[item].to] += sign * transfers_[item].amount;
  }

  Items items_;
  Budget& budget_;
  std::vector<Transfer> transfers_;  // By item, like the next two.
  std::vector<Balances> reads_;
  std::vector<std::uint32_t> shelf_of_;
  std::vector<Transfer> shelved_;
  Balances balances_;
};

}  // namespace

std::unique_ptr<Guide> make_bank_guide(const Problem& problem, Budget& budget) {
  return std::make_unique<BankGuide>(problem, budget);
}

}  // namespace snag::checkers
