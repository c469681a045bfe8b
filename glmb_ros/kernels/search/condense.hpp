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
  const Index count = table.rows.size();
  std::vector<std::uint64_t> keys(kinds.size ? count : 0), kind_hash(kinds.size);
  std::transform(kinds.begin(), kinds.end(), kind_hash.begin(), hash);
  Condensed out;
  out.groups.reserve(table.groups.size), out.log_kept.reserve(table.groups.size);
  Reals weight(count);  // over the heaviest of its group
  for (Index g = 0; g + 1 < table.groups.size; ++g) {
    double best = std::numeric_limits<double>::lowest();
    for (Index h = table.groups[g]; h < table.groups[g + 1]; ++h) best = std::max(best, table.log_weight[h]);
    for (Index h = table.groups[g]; h < table.groups[g + 1]; ++h) weight[h] = table.log_weight[h] - best;
    out.log_kept.push_back(best);
  }
  Chunks(count, threads, table.rows.items.size / 8).each([&](Index h) {
    weight[h] = weight[h] == 0 ? 1 : std::exp(weight[h]);
    if (kinds.size) {
      for (Index row : table.rows[h]) keys[h] += kind_hash[row];
    }
  });
  struct Sum {
    double weight;
    Index heaviest;
  };
  std::vector<Sum> sums;
  Reals order;
  Numbering number;
  out.kept.reserve(count), out.log_weight.reserve(count);
  const double least_share = std::exp(-window);
  for (Index g = 0; g + 1 < table.groups.size; ++g) {
    sums.clear();
    if (const Index h = table.groups[g]; table.groups[g + 1] == h + 2 && most > 1) {  // as most lone tracks have
      const double lighter = std::min(weight[h], weight[h + 1]);
      if (lighter > least_share && (!kinds.size || keys[h] != keys[h + 1])) {
        out.log_kept[g] += std::log(weight[h] + weight[h + 1]);
        for (Index k : {h, h + 1})
          out.kept.push_back(k), out.log_weight.push_back(table.log_weight[k] - out.log_kept[g]);
        out.groups.push_back(Index(out.kept.size()));
        continue;
      }
    }
    const bool many = kinds.size && table.groups[g + 1] - table.groups[g] > 8;
    if (many) number.reset(table.groups[g + 1] - table.groups[g]);
    double floor = 0;
    for (Index h = table.groups[g]; h < table.groups[g + 1]; ++h) {
      if (weight[h] == 0) continue;
      std::size_t at = many ? number(keys[h]) : kinds.size ? 0 : sums.size();
      while (!many && at < sums.size() && keys[sums[at].heaviest] != keys[h]) ++at;
      if (at == sums.size()) sums.push_back({0, h});
      if (weight[h] > weight[sums[at].heaviest]) sums[at].heaviest = h;
      floor = std::max(floor, least_share * (sums[at].weight += weight[h]));
    }
    Index ties = most;  // how many may stand exactly on the floor
    if (Index(sums.size()) > most) {
      order.resize(sums.size());
      std::transform(sums.begin(), sums.end(), order.begin(), [](const Sum& sum) { return sum.weight; });
      std::nth_element(order.begin(), order.begin() + most - 1, order.end(), std::greater<>());
      floor = std::max(floor, order[most - 1]);
      ties -= std::count_if(order.begin(), order.begin() + most, [&](double w) { return w > floor; });
    }
    const std::size_t first = out.kept.size();
    double total = 0;
    for (const auto& [sum, h] : sums) {
      if (sum < floor || (sum == floor && ties-- <= 0)) continue;
      out.kept.push_back(h);
      out.log_weight.push_back(sum == weight[h] ? table.log_weight[h] : out.log_kept[g] + std::log(sum));
      total += sum;
    }
    out.log_kept[g] += total == 1 ? 0 : std::log(total);
    if (out.kept.size() == first + 1 && table.rows[out.kept[first]].size == 0) {
      out.kept.pop_back(), out.log_weight.pop_back();
    }
    for (std::size_t i = first; i < out.kept.size(); ++i) out.log_weight[i] -= out.log_kept[g];
    if (out.kept.size() > first) out.groups.push_back(Index(out.kept.size()));
  }
  return out;
}

}  // namespace glmb
