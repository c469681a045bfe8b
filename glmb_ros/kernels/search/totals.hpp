// The weight, exp(-cost), of all solutions of a problem together, which measures what a truncation leaves out.
//
// It is a matrix permanent. Rows that share no column factor apart, and each tangle of the others is summed over its
// subsets of rows. A tangle too large for that, in rows or in columns, gets an upper bound.
#pragma once

#include "search/problems.hpp"

namespace glmb {

class Totals {
 public:
  static constexpr int kLargestExactTangle = 8, kMostExactCells = 8192, kCrowdedRow = 32;

  // Each option's weight over that of the best in its row.
  static Reals relative_weights(const Problems& p) {
    Reals weights(p.options.size());
    for (std::size_t row = 0; row + 1 < p.start.size(); ++row) {
      for (int o = p.start[row]; o < p.start[row + 1]; ++o) {
        weights[o] = o == p.start[row] ? 1 : std::exp(p.options[p.start[row]].cost - p.options[o].cost);
      }
    }
    return weights;
  }

  Totals(const Problems& problems, const Reals& weights) : p_(problems), weights_(weights), columns_(p_.columns) {}

  double log_total(Index problem) {
    const auto rows = p_.rows[problem];
    if (!rows.size) return -p_.base[problem];
    if (rows.size == 1) {
      const double sum =
          std::accumulate(weights_.data() + p_.start[rows[0]], weights_.data() + p_.start[rows[0] + 1], 0.0);
      return (sum == 1 ? 0 : std::log(sum)) - p_.least_cost(problem);
    }
    const Index options = p_.option_count(problem);
    if (rows.size > kLargestExactTangle && options > kCrowdedRow * rows.size) return crowd_bound(problem);
    p_.spend(4 * options);
    find_tangles(rows);
    double log_sum = -p_.least_cost(problem), product = 1;
    for (int i = 0; i < rows.size; ++i) {
      if (sets_.find(i) == i) product *= next_[i] < 0 ? alone_[i] : tangle_total(i, log_sum);
      if (product > 1e100 || product < 1e-100) log_sum += std::log(product), product = 1;
    }
    return log_sum + std::log(product);
  }

 private:
  struct Column {
    Index visit = -1;
    int claim;
  };  // the latest claim on it
  struct Claim {
    double weight;
    int row, earlier;
    bool contested;
  };

  // Rows with so many options are one large tangle, whose bound needs only the sum of each row.
  double crowd_bound(Index problem) {
    log_row_sums_.resize(p_.start.size(), -kInfinity);
    double log_sum = -p_.least_cost(problem);
    for (Index row : p_.rows[problem]) {
      double& sum = log_row_sums_[row];
      if (sum < 0)
        sum = std::log(std::accumulate(weights_.begin() + p_.start[row], weights_.begin() + p_.start[row + 1], 0.0));
      log_sum += sum;
    }
    return log_sum;
  }

  // Chains the claims on each column, the rows of each tangle (next_) and its contested columns (contests_).
  void find_tangles(Span<Index> rows) {
    const int n = int(rows.size);
    ++visit_;
    sets_.reset(n);
    claims_.clear(), contested_.clear();
    alone_.assign(n, 0), next_.assign(n, -1), bit_.resize(n);
    for (int i = 0; i < n; ++i) {
      for (int o = p_.start[rows[i]]; o < p_.start[rows[i] + 1]; ++o) {
        const int c = p_.options[o].column;
        if (c == kNoColumn) {
          alone_[i] += weights_[o];
          continue;
        }
        const int earlier = columns_[c].visit == visit_ ? columns_[c].claim : -1;
        if (earlier >= 0) {
          if (!claims_[earlier].contested) contested_.push_back(c);
          claims_[earlier].contested = true;
          sets_.join(i, claims_[earlier].row);
        }
        columns_[c] = {visit_, int(claims_.size())};
        claims_.push_back({weights_[o], i, earlier, earlier >= 0});
      }
    }
    for (const Claim& claim : claims_) alone_[claim.row] += claim.contested ? 0 : claim.weight;
    for (int i = 0; i < n; ++i) {
      const int root = int(sets_.find(i));
      if (root != i) next_[i] = next_[root], next_[root] = i;
    }
    contests_.assign(n, -1), next_contest_.resize(contested_.size());
    for (int k = 0; k < int(contested_.size()); ++k) {
      int& head = contests_[sets_.find(claims_[columns_[contested_[k]].claim].row)];
      next_contest_[k] = head, head = k;
    }
  }

  // sums_[s] is the weight of the ways to give contested columns to exactly the rows in the subset s.
  double tangle_total(int root, double& log_sum) {
    int size = 0;
    for (int i = root; i >= 0; i = next_[i]) bit_[i] = size++;
    Index contests = 0;
    for (int k = contests_[root]; k >= 0; k = next_contest_[k]) ++contests;
    if (size > kLargestExactTangle || contests << size > kMostExactCells) return tangle_bound(root, log_sum);
    int subsets = 1 << size;
    std::fill_n(sums_, subsets, 0.0);
    sums_[0] = 1;
    for (int k = contests_[root]; k >= 0; k = next_contest_[k]) {
      std::copy_n(sums_, subsets, before_);
      for (int c = columns_[contested_[k]].claim; c >= 0; c = claims_[c].earlier) {
        const int bit = 1 << bit_[claims_[c].row];
        for (int s = bit; s < subsets; s = (s + 1) | bit) sums_[s] += before_[s ^ bit] * claims_[c].weight;
      }
    }
    for (int i = root; i >= 0; i = next_[i]) {
      subsets /= 2;
      for (int s = 0; s < subsets; ++s) sums_[s] = sums_[2 * s] * alone_[i] + sums_[2 * s + 1];
    }
    return sums_[0];
  }

  // Lets every row take any of its options, whoever else has the column.
  double tangle_bound(int root, double& log_sum) {
    for (int k = contests_[root]; k >= 0; k = next_contest_[k]) {
      for (int c = columns_[contested_[k]].claim; c >= 0; c = claims_[c].earlier) {
        alone_[claims_[c].row] += claims_[c].weight;
      }
    }
    for (int i = root; i >= 0; i = next_[i]) log_sum += std::log(alone_[i]);
    return 1;
  }

  const Problems& p_;
  const Reals& weights_;
  std::vector<Column> columns_;
  std::vector<Claim> claims_;
  std::vector<int> contested_, contests_, next_contest_, next_, bit_;
  Reals alone_, log_row_sums_;
  DisjointSets sets_;
  Index visit_ = 0;
  double sums_[1 << kLargestExactTangle], before_[1 << kLargestExactTangle];
};

}  // namespace glmb
