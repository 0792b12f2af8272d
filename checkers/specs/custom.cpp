#include "checkers/specs/machines.hpp"

namespace snag::checkers {
namespace {

class Custom final : public Machine {
 public:
  explicit Custom(const Binding& binding)
      : Machine(binding.items), items_(binding.items), model_(binding.spec.make_model()) {
    for (std::uint32_t item = 0; item < items_.size(); ++item) {
      moves_[item].cell = item;  // A user's spec may look at any field, so no two moves are alike.
      moves_[item].observes = model_->is_read(*items_[item].operation);
    }
  }

  StateId initial() override { return model_->initial(); }
  void step(StateId state, std::uint32_t item, std::vector<StateId>& next) override {
    model_->step(state, *items_[item].operation, next);
  }
  std::string describe(StateId state) override { return model_->describe(state); }
  bool blocks(StateId state, std::uint32_t item) override {
    return model_->blocks(state, *items_[item].operation);
  }
  std::optional<Value> quantity(StateId state, std::uint32_t item) override {
    std::optional<Value> value = model_->read(state, *items_[item].operation);
    return value && value->is_number() ? value : std::nullopt;
  }

 private:
  Items items_;
  std::unique_ptr<detail::Model> model_;
};

}  // namespace

std::unique_ptr<Machine> make_custom(const Binding& binding) { return std::make_unique<Custom>(binding); }

}  // namespace snag::checkers
