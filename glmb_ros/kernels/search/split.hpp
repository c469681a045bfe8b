// Splits each group into parts whose labels are nearly independent.
//
// A part leaves when the L1 distance between the group's weights and the product of the two marginals, the part's and
// the rest's, is within the tolerance. That distance bounds the one between the densities.
#pragma once

#include "search/condense.hpp"

namespace glmb {

class Splitter {
 public:
  Indices groups{0};
  NewLists rows;
  Reals log_weight;
  double error = 0;

  Splitter(const Table& table, Span<Index> label_of_row, double tolerance)
      : table_(table), label_(label_of_row), tolerance_(tolerance), local_(label_of_row.size, -1) {
    groups.reserve(table.groups.size), log_weight.reserve(table.rows.size());
    rows.start.reserve(table.rows.start.size), rows.items.reserve(table.rows.items.size);
  }

  void split(Index group) {
    const Index first = table_.groups[group], end = table_.groups[group + 1];
    list_labels(first, end);
    if (labels_.size() < 2 || labels_.size() * (end - first) > kMostEntries) {
      for (Index h = first; h < end; ++h) write(h, table_.log_weight[h], [](Index) { return true; });
      groups.push_back(rows.size());
    } else {
      propose_parts(first, end);
      peel_parts(first, end);
    }
    for (Index label : labels_) local_[label] = -1;
  }

 private:
  // These bound the work on a huge group. They can only spoil a proposal, and every split is checked exactly.
  static constexpr std::size_t kMostPaired = 32, kMostLinked = 1000;

  struct Share {
    double weight;
    Index hypothesis;
    std::uint64_t key;
  };  // of the hypotheses that agree on some labels

  Index local(Index row) const { return local_[label_[row]]; }

  void list_labels(Index first, Index end) {
    labels_.clear();
    for (Index i = table_.rows.start[first]; i < table_.rows.start[end]; ++i) {
      const Index label = label_[table_.rows.items[i]];
      if (local_[label] < 0) local_[label] = Index(labels_.size()), labels_.push_back(label);
    }
  }

  // Two labels cannot be parted if the events "differs from the best hypothesis" are correlated enough, since four
  // times their covariance is a lower bound on the error. Few labels differ in any one hypothesis, so this is cheap.
  void propose_parts(Index first, Index end) {
    const Index n = Index(labels_.size());
    const double* weights = table_.log_weight.data;
    usual_.assign(n, -1), odd_.assign(n, 0), pairs_.clear();
    for (Index row : table_.rows[std::max_element(weights + first, weights + end) - weights]) usual_[local(row)] = row;
    for (Index h = first; h < end; ++h) {
      held_.assign(n, -1), differing_.clear();
      for (Index row : table_.rows[h]) held_[local(row)] = row;
      const double weight = std::exp(weights[h]);
      for (Index a = 0; a < n; ++a) {
        if (held_[a] == usual_[a]) continue;
        odd_[a] += weight;
        if (differing_.size() == kMostPaired) continue;
        for (Index b : differing_) pairs_.push_back({weight, b, std::uint64_t(a)});
        differing_.push_back(a);
      }
    }
    differing_.clear();  // now: the labels that differ often enough to matter, with their places in held_
    for (Index a = 0; a < n; ++a) {
      held_[a] = 4 * odd_[a] > tolerance_ && differing_.size() < kMostLinked ? Index(differing_.size()) : -1;
      if (held_[a] >= 0) differing_.push_back(a);
    }
    const Index m = Index(differing_.size());
    both_.assign(m * m, 0);
    for (const Share& pair : pairs_) {
      if (held_[pair.key] >= 0 && held_[pair.hypothesis] >= 0)
        both_[held_[pair.key] * m + held_[pair.hypothesis]] += pair.weight;
    }
    sets_.reset(n);
    for (Index i = 0; i < m; ++i) {
      for (Index j = 0; j < i; ++j) {
        const Index a = differing_[i], b = differing_[j];
        if (4 * std::abs(both_[i * m + j] - odd_[a] * odd_[b]) > tolerance_) sets_.join(a, b);
      }
    }
    part_.resize(n);
    for (Index a = 0; a < n; ++a) part_[a] = sets_.find(a);
  }

  void peel_parts(Index first, Index end) {
    const Index n = Index(labels_.size()), count = end - first;
    keys_.assign(n * count, 0), rest_.clear(), gone_.assign(n, false);
    for (Index h = first; h < end; ++h) {
      rest_.push_back({std::exp(table_.log_weight[h]), h, 0});
      for (Index row : table_.rows[h])
        keys_[part_[local(row)] * count + h - first] += hash(row), rest_.back().key += hash(row);
    }
    Index parts = 0;
    for (Index a = 0; a < n; ++a) parts += part_[a] == a;
    for (Index part = n - 1; part >= 0 && parts > 1; --part) {
      if (part_[part] != part) continue;
      const auto key = [&](const Share& share) { return keys_[part * count + share.hypothesis - first]; };
      marginal(inside_, inside_of_, key);
      marginal(outside_, outside_of_, [&](const Share& share) { return share.key - key(share); });
      double distance = 0;
      for (std::size_t i = 0; i < rest_.size(); ++i) {
        distance +=
            2 * std::max(0.0, rest_[i].weight - inside_[inside_of_[i]].weight * outside_[outside_of_[i]].weight);
      }
      if (distance > tolerance_ + 1e-14) continue;
      error += distance, gone_[part] = true, --parts;
      write_group(inside_, [&](Index row) { return part_[local(row)] == part; });
      rest_.swap(outside_);
    }
    write_group(rest_, [&](Index row) { return !gone_[part_[local(row)]]; });
  }

  template <class Key>
  void marginal(std::vector<Share>& shares, std::vector<int>& share_of, Key key) {
    shares.clear(), share_of.clear(), number_.reset(rest_.size());
    for (const Share& share : rest_) {
      share_of.push_back(number_(key(share)));
      if (share_of.back() == int(shares.size())) shares.push_back({0, share.hypothesis, key(share)});
      shares[share_of.back()].weight += share.weight;
    }
  }

  template <class Belongs>
  void write(Index hypothesis, double log_share, Belongs belongs) {
    for (Index row : table_.rows[hypothesis]) {
      if (belongs(row)) rows.items.push_back(row);
    }
    rows.close();
    log_weight.push_back(log_share);
  }

  template <class Belongs>
  void write_group(const std::vector<Share>& shares, Belongs belongs) {
    for (const Share& share : shares) write(share.hypothesis, std::log(share.weight), belongs);
    groups.push_back(rows.size());
  }

  const Table& table_;
  Span<Index> label_;
  double tolerance_;
  Indices local_, labels_, usual_, held_, differing_, part_;
  Reals odd_, both_;
  std::vector<Share> pairs_, rest_, inside_, outside_;
  std::vector<int> inside_of_, outside_of_;
  std::vector<std::uint64_t> keys_;
  std::vector<bool> gone_;
  DisjointSets sets_;
  Numbering number_;
};

}  // namespace glmb
