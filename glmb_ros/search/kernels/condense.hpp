// Sums equal hypotheses, keeps the heaviest of each group and normalises them.
#pragma once

#include "threads.hpp"

namespace glmb {

// Group g is the hypotheses [groups[g], groups[g + 1]), each a list of track rows with a log weight.
struct Table {
  Span<Index> groups;
  Lists rows;
  Span<double> log_weight;
};

// Which of a table's hypotheses stay, and with what weight.
struct Condensed {
  Indices groups{0}, kept;
  Reals log_weight, log_kept;  // log_kept: each old group's weight before it was normalised
};

// Hypotheses are equal when their rows have the same `kinds`, and the heaviest of them stands for all; with no kinds
// none are. A group left with only the empty hypothesis says nothing, and goes.
inline Condensed condense(const Table& table, Span<Index> kinds, Index most, double window, Index threads) {
  std::vector<std::uint64_t> keys(kinds.size ? table.rows.size() : 0), kind_hash(kinds.size);
  std::transform(kinds.begin(), kinds.end(), kind_hash.begin(), hash);
  Chunks(Index(keys.size()), threads, table.rows.items.size / 8).each([&](Index h) {
    for (Index row : table.rows[h]) keys[h] += kind_hash[row];
  });
  struct Sum {
    double log_weight;
    Index heaviest;
  };
  std::vector<Sum> sums;
  Reals order;
  Numbering number;
  Condensed out;
  for (Index g = 0; g + 1 < table.groups.size; ++g) {
    sums.clear();
    if (kinds.size) number.reset(table.groups[g + 1] - table.groups[g]);
    double best = -kInfinity;
    for (Index h = table.groups[g]; h < table.groups[g + 1]; ++h) {
      const double w = table.log_weight[h];
      if (w == -kInfinity) continue;
      const std::size_t at = kinds.size ? number(keys[h]) : sums.size();
      if (at == sums.size()) {
        sums.push_back({w, h});
      } else {
        Sum& sum = sums[at];
        if (w > table.log_weight[sum.heaviest]) sum.heaviest = h;
        sum.log_weight = std::max(w, sum.log_weight) + std::log1p(std::exp(-std::abs(w - sum.log_weight)));
      }
      best = std::max(best, sums[at].log_weight);
    }
    double floor = best - window;
    Index ties = most;  // how many may stand exactly on the floor
    if (Index(sums.size()) > most) {
      order.clear();
      for (const Sum& sum : sums) order.push_back(sum.log_weight);
      std::nth_element(order.begin(), order.begin() + most - 1, order.end(), std::greater<>());
      floor = std::max(floor, order[most - 1]);
      ties -= std::count_if(order.begin(), order.begin() + most, [&](double w) { return w > floor; });
    }
    const std::size_t first = out.kept.size();
    double total = 0;
    for (const Sum& sum : sums) {
      if (sum.log_weight < floor || (sum.log_weight == floor && ties-- <= 0)) continue;
      out.kept.push_back(sum.heaviest);
      out.log_weight.push_back(sum.log_weight);
      total += std::exp(sum.log_weight - best);
    }
    out.log_kept.push_back(best + std::log(total));
    if (out.kept.size() == first + 1 && table.rows[out.kept[first]].size == 0)
      out.kept.pop_back(), out.log_weight.pop_back();
    for (std::size_t i = first; i < out.kept.size(); ++i) out.log_weight[i] -= out.log_kept.back();
    if (out.kept.size() > first) out.groups.push_back(Index(out.kept.size()));
  }
  return out;
}

}  // namespace glmb
