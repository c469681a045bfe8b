// How many objects a hypothesis would seem to hold, if only its PHD were updated with the scan.
#pragma once

#include "search/problems.hpp"

namespace glmb {

// With a Poisson prior, the updated count is Poisson(Σ weights with no column) plus, for each column, a Bernoulli
// whose odds are the sum of the weights of the options that claim it.
class Counts {
 public:
  Counts(const Problems& problems, const Reals& weights) : p_(problems), weights_(weights), odds_(p_.columns + 1) {}

  // The mean of that count, and the probability that it equals the number of rows.
  std::pair<double, double> fit(Index problem) {
    const auto rows = p_.rows[problem];
    const int n = int(rows.size);
    columns_.clear();
    for (Index row : rows) {
      for (int o = p_.start[row]; o < p_.start[row + 1]; ++o) {
        const int column = p_.options[o].column;
        if (column != kNoColumn && odds_[column + 1] == 0 && weights_[o] > 0) columns_.push_back(column);
        odds_[column + 1] += weights_[o];
      }
    }
    p_.spend(p_.option_count(problem) + n * Index(columns_.size()));
    const double missed = std::exchange(odds_[0], 0);
    double mean = missed;
    chance_.assign(n + 1, std::exp(-missed));
    for (int k = 1; k <= n; ++k) chance_[k] = chance_[k - 1] * missed / k;
    for (int column : columns_) {
      const double odds = std::exchange(odds_[column + 1], 0), no = 1 / (1 + odds), yes = odds * no;
      mean += yes;
      for (int k = n; k > 0; --k) chance_[k] = no * chance_[k] + yes * chance_[k - 1];
      chance_[0] *= no;
    }
    return {mean, chance_[n]};
  }

 private:
  const Problems& p_;
  const Reals& weights_;
  Reals odds_, chance_;
  std::vector<int> columns_;
};

}  // namespace glmb
