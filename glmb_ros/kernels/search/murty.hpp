// Murty's ranked assignment, with one queue over any number of problems.
//
// A subproblem enters the queue with a lower bound, and is solved only if that bound reaches the front. Solving it is
// one augmenting path from its parent's assignment and duals (Miller, Stone and Cox, 1997).
#pragma once

#include "search/augment.hpp"

namespace glmb {

class Murty {
 public:
  explicit Murty(const Problems& problems) : p_(problems), augmenter_(problems) {}

  Murty(const Murty&) = delete;
  ~Murty() {
    if (slots_.size() > 200'000) std::vector<Slot>().swap(slots_);
  }

  void search(const Request& request, Solutions& found) {
    queue_.clear(), nodes_.clear(), cheapest_.clear();
    used_ = 0, limit_ = horizon_ = kInfinity, request_ = request;
    for (Index i = request.first; i < request.end; ++i) {
      const double bound = p_.least_cost(i);
      if (bound < kInfinity) queue_.push({bound, int(i), kRoot});
    }
    for (Index left = request.quota; left > 0 && !queue_.empty() && queue_.top().cost <= limit_;) {
      const Entry entry = queue_.pop();
      if (entry.moved == kRoot) {
        solve_root(entry);
      } else if (entry.moved != kSolved) {
        solve_child(entry);
      } else {
        write(nodes_[entry.node], found);
        if (left == request.quota) least_ = entry.cost;
        if (--left == 0) break;
        guess_horizon(entry.cost, request.quota - left);
        partition(entry.node);
      }
    }
  }

 private:
  static constexpr int kRoot = -1, kSolved = -2;

  // A solved subproblem. Its first `fixed` slots may not change. Options are banned only in the next slot: `ban`,
  // and those of the chain of nodes from `earlier_bans`.
  struct Node {
    double cost;
    std::size_t slots;
    int problem, n, fixed, ban, earlier_bans;
  };
  // A problem not yet solved (kRoot), a node, or the part of a node in which slot `moved` is the first to change.
  struct Entry {
    double cost;
    int node, moved;
  };
  struct Negated {
    double cost;
  };

  // Fresh memory costs a page fault for every hundred slots, a fifth of a search, so each thread keeps a little.
  static std::vector<Slot>& spare_slots() {
    thread_local std::vector<Slot> slots;
    return slots;
  }

  Slot* new_slots(int n) {
    if (slots_.size() < used_ + n) check_size(2 * (used_ + n)), slots_.resize(2 * (used_ + n));
    used_ += n;
    return slots_.data() + used_ - n;
  }

  // Once `quota` solutions are known, nothing dearer than the last of them needs any more work.
  void add(const Node& node) {
    nodes_.push_back(node);
    queue_.push({node.cost, int(nodes_.size()) - 1, kSolved});
    limit_ = std::min(limit_, node.cost + request_.window);
    cheapest_.push({-node.cost});
    if (Index(cheapest_.size()) > request_.quota) cheapest_.pop();
    if (Index(cheapest_.size()) == request_.quota) limit_ = std::min(limit_, -cheapest_.top().cost);
  }

  // Work stops at the horizon, a guess at the last solution's cost; what lies beyond is queued again with that as its
  // bound. The guess takes the number of solutions to grow as the cube of their cost above the least. A bad guess costs
  // only time.
  void guess_horizon(double cost, Index given) {
    if (given % 4 == 0) horizon_ = least_ + (cost - least_) * std::cbrt(double(request_.quota) / given + 0.1);
  }

  // How far above `cost` a search that must get beyond `bound` should look.
  double slack_above(double cost, double bound) const {
    return (horizon_ - cost > 1.01 * (bound - cost) + 1e-9 * std::abs(cost) ? std::min(limit_, horizon_) : limit_) -
           cost;
  }

  void solve_root(const Entry& entry) {
    const int problem = entry.node;
    const auto rows = p_.rows[problem];
    const int n = int(rows.size);
    Slot* slots = new_slots(n);
    for (int i = 0; i < n; ++i)
      slots[i] = {0, p_.start[rows[i]], kNoColumn, p_.start[rows[i]], p_.start[rows[i] + 1], i};
    if (!augmenter_.solve(slots, n)) return;
    double cost = p_.base[problem];
    for (int i = 0; i < n; ++i) cost += p_.options[slots[i].option].cost;
    add({std::max(entry.cost, cost), used_ - n, problem, n, 0, -1, -1});
  }

  bool banned(int option, int node) const {
    while (node >= 0 && nodes_[node].ban != option) node = nodes_[node].earlier_bans;
    return node >= 0;
  }

  // Rounding must not put a cost below its bound, or solutions would come out of order.
  void solve_child(const Entry& entry) {
    const auto [bound, parent, moved] = entry;
    const Node node = nodes_[parent];
    const Slot* from = slots_.data() + node.slots;
    const int ban = from[moved].option, earlier = moved == node.fixed && node.ban >= 0 ? parent : -1;
    const double slack = slack_above(node.cost, bound);
    augmenter_.hold_all(from, node.n);
    const double rise = augmenter_.search(from, node.n, moved, moved, slack,
                                          [&](int option) { return option == ban || banned(option, earlier); });
    if (rise >= slack) return push(parent, moved, slack);
    Slot* slots = new_slots(node.n);
    std::copy_n(slots_.data() + node.slots, node.n, slots);
    augmenter_.apply(slots, node.n, moved, moved);
    add({std::max(bound, node.cost + rise), used_ - node.n, node.problem, node.n, moved, ban, earlier});
  }

  // A change to a row must pay the least reduced cost of leaving its option, plus the least of refilling its column.
  void bound_changes(int index, double slack) {
    const Node& node = nodes_[index];
    const Slot* slots = slots_.data() + node.slots;
    if (int(refill_.size()) <= node.n) leave_.resize(node.n), refill_.resize(node.n + 1), prices_.resize(node.n + 1);
    double* const refill = refill_.data() + 1;  // both are also read at kFree
    double* const price = prices_.data() + 1;
    price[Augmenter::kFree] = 0;
    for (int i = 0; i < node.n; ++i) refill[i] = kInfinity, price[i] = i < node.fixed ? kInfinity : slots[i].price;
    refill[Augmenter::kFree] = kInfinity;
    augmenter_.hold_all(slots, node.n);
    Index steps = 0;
    for (int i = node.fixed; i < node.n; ++i) {
      const Slot& slot = slots[i];
      const double offset = -p_.options[slot.option].cost - slot.price;
      double least = kInfinity;
      for (int o = slot.best; o < slot.end && offset + p_.options[o].cost < slack; ++o, ++steps) {
        if (o == slot.option || (i == node.fixed && banned(o, index))) continue;
        const int j = augmenter_.holder(p_.options[o].column);
        const double reduced = offset + p_.options[o].cost + price[j];
        least = std::min(least, reduced);
        refill[j] = std::min(refill[j], reduced);
      }
      leave_[i] = least;
    }
    p_.spend(steps);
    const double no_free_column = refill[Augmenter::kFree] < kInfinity ? 0 : kInfinity;
    for (int i = node.fixed; i < node.n; ++i) leave_[i] += std::min(refill[i], price[i] + no_free_column);
  }

  // The least promising rows go first, so the likely subproblems are the small ones, and hopeless rows stay fixed.
  void partition(int index) {
    const Node& node = nodes_[index];
    const double slack = slack_above(node.cost, node.cost);
    bound_changes(index, slack);
    Slot* slots = slots_.data() + node.slots;
    changes_.clear();
    int place = node.fixed + (node.ban >= 0);
    if (place > node.fixed) push(index, node.fixed, std::min(slack, leave_[node.fixed]));
    for (int i = place; i < node.n; ++i) {
      if (leave_[i] < slack)
        changes_.emplace_back(leave_[i], slots[i]);
      else
        slots[place] = slots[i], push(index, place++, slack);
    }
    std::sort(changes_.begin(), changes_.end(), [](const auto& a, const auto& b) { return a.first > b.first; });
    for (const auto& [bound, slot] : changes_) slots[place] = slot, push(index, place++, bound);
  }

  void push(int node, int moved, double rise) {
    if (rise < limit_ - nodes_[node].cost) queue_.push({nodes_[node].cost + std::max(0.0, rise), node, moved});
  }

  void write(const Node& node, Solutions& found) {
    taken_.resize(node.n);
    for (int i = 0; i < node.n; ++i) taken_[slots_[node.slots + i].place] = slots_[node.slots + i].option;
    for (int option : taken_) found.add_option(p_.options[option]);
    found.close(node.problem, node.cost);
  }

  const Problems& p_;
  Augmenter augmenter_;
  Request request_{};
  double least_ = 0, horizon_ = kInfinity, limit_ = kInfinity;
  Queue<Entry> queue_;
  Queue<Negated> cheapest_;
  std::vector<Node> nodes_;
  std::vector<Slot>& slots_ = spare_slots();
  std::size_t used_ = 0;
  Reals leave_, refill_, prices_;
  std::vector<std::pair<double, Slot>> changes_;
  std::vector<int> taken_;
};

}  // namespace glmb
