// The Gibbs sampler of Vo, Vo and Hoang (2017): `quota` sweeps over each problem, keeping the distinct solutions.
#pragma once

#include "search/problems.hpp"

namespace glmb {

class Gibbs {
 public:
  Gibbs(const Problems& problems, std::uint64_t seed) : p_(problems), seed_(seed), held_(problems.columns + 1) {}

  void search(const Request& request, Solutions& found) {
    for (Index problem = request.first; problem < request.end; ++problem) {
      state_ = hash(hash(seed_) + problem);
      sample(problem, request.quota, found);
      for (int option : taken_) hold(option, false);
    }
  }

 private:
  static constexpr Index kDrawSteps = 4;  // for each option, since it takes an exponential

  bool held(int option) const { return held_[p_.options[option].column + 1]; }
  void hold(int option, bool now) { held_[p_.options[option].column + 1] = now, held_[0] = false; }

  // The chain starts from the greedy solution, which exists when every row has an option with no column.
  void sample(Index problem, Index sweeps, Solutions& found) {
    const auto rows = p_.rows[problem];
    taken_.clear();
    p_.spend(kDrawSteps * sweeps * std::min<Index>(p_.option_count(problem), 1 << 26));
    for (Index row : rows) {
      int option = p_.start[row];
      while (option < p_.start[row + 1] && held(option)) ++option;
      if (option == p_.start[row + 1]) return;
      taken_.push_back(option);
      hold(option, true);
    }
    check_size(sweeps), seen_.reset(sweeps);
    for (int distinct = 0; sweeps > 0; --sweeps) {
      std::uint64_t key = 0;
      double cost = p_.base[problem];
      for (int option : taken_) key += hash(option), cost += p_.options[option].cost;
      if (seen_(key) == distinct) {
        ++distinct;
        for (int option : taken_) found.add_option(p_.options[option]);
        found.close(problem, cost);
      }
      for (Index i = 0; i < rows.size; ++i) {
        hold(taken_[i], false);
        hold(taken_[i] = draw(rows[i]), true);
      }
    }
  }

  int draw(Index row) {
    int first = p_.start[row];
    while (held(first)) ++first;
    double total = 0;
    sums_.clear();
    for (int o = first; o < p_.start[row + 1]; ++o) {
      sums_.push_back(total += held(o) ? 0 : std::exp(p_.options[first].cost - p_.options[o].cost));
    }
    const double uniform = double(hash(state_++) >> 11) * 0x1p-53;
    return first + int(std::lower_bound(sums_.begin(), sums_.end(), uniform * total) - sums_.begin());
  }

  const Problems& p_;
  std::uint64_t seed_, state_ = 0;
  std::vector<char> held_;
  std::vector<int> taken_;
  Reals sums_;
  Numbering seen_;
};

}  // namespace glmb
