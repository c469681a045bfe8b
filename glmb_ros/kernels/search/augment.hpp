// Shortest augmenting paths on sparse costs: the step that finds, or repairs, an optimal assignment.
#pragma once

#include "search/problems.hpp"

namespace glmb {

// One row of an assignment. `price` is minus the dual variable of the column that it holds; a free column's is zero.
// So an assignment and its duals take room by the row, however many columns there are.
struct Slot {
  double price;
  int option, column;
  int best, end;  // the row's options
  int place;      // the row's place in its problem
};

class Augmenter {
 public:
  static constexpr int kFree = -1;

  // One spare cell in front lets kNoColumn be looked up like any column.
  explicit Augmenter(const Problems& problems)
      : p_(problems), options_(problems.options.data()), holders_(problems.columns + 1) {}

  void hold_all(const Slot* slots, int n) {
    for (int i = 0; i < n; ++i) holders_[slots[i].column + 1] = i;
    held_ = slots, count_ = n;
  }

  // A stale entry gives itself away, since its slot holds another column. So nothing ever needs clearing.
  int holder(int column) const {
    const int i = holders_[column + 1];
    return column != kNoColumn && i < count_ && held_[i].column == column ? i : kFree;
  }

  // Dijkstra's search for the cheapest way to move slot `moved` off its option. It ends when another row takes the
  // column given up, or when a row takes a free column and the price of the one given up is paid. Slots before `fixed`
  // stay as they are. Returns the rise in cost, or `limit` if it is no less than that.
  template <class Banned>
  double search(const Slot* slots, int n, int fixed, int moved, double limit, Banned banned) {
    if (int(reach_.size()) < n) reach_.resize(n), open_.resize(n);
    for (int i = fixed; i < n; ++i) reach_[i].distance = kInfinity;
    double& goal = reach_[moved].distance = limit;
    free_.distance = kInfinity;
    int open = 0;
    const auto arrive = [&](int i, double distance, int from, int option) {
      if (distance >= reach_[i].distance || distance >= goal) return;
      if (reach_[i].distance == kInfinity && i != moved) open_[open++] = i;
      reach_[i] = {distance, from, option};
    };
    int i = moved;
    Index steps = n;
    for (double now = 0; now < goal;) {
      const Slot& slot = slots[i];
      const double offset = now - options_[slot.option].cost - slot.price;
      int o = slot.best;
      for (; o < slot.end; ++o) {
        const double distance = offset + options_[o].cost;
        if (distance >= goal || distance >= free_.distance) break;  // prices are never negative
        if (i == moved ? banned(o) : o == slot.option) continue;
        const int j = holder(options_[o].column);
        if (j != kFree) {
          if (j >= fixed) arrive(j, std::max(now, distance + slots[j].price), i, o);
          continue;
        }
        if (now >= free_.distance) break;  // only rounding makes it look nearer, and the path would loop
        free_ = {std::max(now, distance), i, o};
        arrive(moved, free_.distance + slots[moved].price, kFree, 0);
        for (int k = fixed; k < n; ++k) arrive(k, free_.distance + slots[k].price, kFree, 0);
      }
      steps += o - slot.best + open;
      if (open == 0) break;
      int nearest = 0;
      now = reach_[open_[0]].distance;
      for (int k = 1; k < open; ++k) {
        const double distance = reach_[open_[k]].distance;
        nearest = distance < now ? k : nearest;
        now = std::min(now, distance);
      }
      i = open_[nearest];
      open_[nearest] = open_[--open];
    }
    p_.spend(steps);
    return goal;
  }

  // Carries out the path that `search` found, and moves the prices so that they prove the result optimal.
  void apply(Slot* slots, int n, int fixed, int moved) const {
    const double goal = reach_[moved].distance, level = std::min(goal, free_.distance);
    for (int i = fixed; i < n; ++i) {
      slots[i].price = std::max(0.0, slots[i].price + (level - std::min(reach_[i].distance, goal)));
    }
    int i = moved;
    double price = slots[i].price;
    do {
      const bool released = reach_[i].from == kFree;
      const Reach& step = released ? free_ : reach_[i];
      if (released) price = 0;
      i = step.from;
      slots[i].option = step.option;
      slots[i].column = options_[step.option].column;
      std::swap(slots[i].price, price);
    } while (i != moved);
  }

  // Finds an optimal assignment of fresh slots. Returns false if there is none.
  bool solve(Slot* slots, int n) {
    waiting_.clear();
    held_ = slots, count_ = n;
    for (int i = 0; i < n; ++i) {
      const int column = options_[slots[i].best].column;
      if (holder(column) == kFree)
        holders_[(slots[i].column = column) + 1] = i;
      else
        waiting_.push_back(i);
    }
    for (int i : waiting_) {
      if (search(slots, n, 0, i, kInfinity, [](int) { return false; }) == kInfinity) return false;
      apply(slots, n, 0, i);
      hold_all(slots, n);
    }
    return true;
  }

 private:
  struct Reach {
    double distance;
    int from, option;
  };  // how a slot's column is reached

  const Problems& p_;
  const Option* options_;
  const Slot* held_ = nullptr;
  int count_ = 0;
  std::vector<int> holders_, open_, waiting_;
  std::vector<Reach> reach_;
  Reach free_{};
};

}  // namespace glmb
