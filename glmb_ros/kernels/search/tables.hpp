// Operations on whole hypothesis tables. search/hypotheses.py says what each means.
#pragma once

#include "arrays.hpp"
#include "search/split.hpp"

namespace glmb {

struct NewTable {
  Indices groups{0};
  NewLists rows;
  Reals log_weight;

  explicit NewTable(const Table& like) {
    groups.reserve(like.groups.size), rows.start.reserve(like.rows.start.size);
    rows.items.reserve(like.rows.items.size), log_weight.reserve(like.log_weight.size);
  }
  void add_rows(Span<Index> listed) {
    for (Index row : listed) rows.items.push_back(row);
  }
  void close_hypothesis(double weight) { rows.close(), log_weight.push_back(weight); }
  void close_group() { groups.push_back(rows.size()); }
  py::tuple arrays() const {
    return py::make_tuple(array(groups), array(rows.start), array(rows.items), array(log_weight));
  }
};

inline Indices groups_of_rows(const Table& table, Index row_count) {
  Indices group(row_count, 0);
  for (Index g = 0; g + 1 < table.groups.size; ++g) {
    for (Index i = table.rows.start[table.groups[g]]; i < table.rows.start[table.groups[g + 1]]; ++i)
      group[table.rows.items[i]] = g;
  }
  return group;
}

// A condensed table, whose rows still in use are numbered from 0 in their old order.
struct Renumbered {
  py::tuple arrays;
  Indices used;
  Reals log_kept;

  Renumbered(const Table& old, Index row_count, Span<Index> kinds, Index most, double window, Index threads) {
    require(most > 0 && window >= 0, "most and window", "be positive");
    Indices new_start{0}, number(row_count, 0);
    Condensed out = without_gil([&] { return condense(old, kinds, most, window, threads); });
    new_start.reserve(out.kept.size() + 1), used.reserve(row_count);
    for (Index h : out.kept) new_start.push_back(new_start.back() + old.rows[h].size);
    const Chunks chunks(Index(out.kept.size()), threads, new_start.back() / 8);
    std::vector<std::atomic<bool>> listed(row_count);
    chunks.each([&](Index i) {
      for (Index row : old.rows[out.kept[i]]) {
        if (!listed[row].load(std::memory_order_relaxed)) listed[row].store(true, std::memory_order_relaxed);
      }
    });
    for (Index row = 0; row < row_count; ++row) {
      if (listed[row]) number[row] = Index(used.size()), used.push_back(row);
    }
    IndexArray new_rows(new_start.back());
    Index* to = new_rows.mutable_data();
    chunks.each([&](Index i) {
      const auto from = old.rows[out.kept[i]];
      std::transform(from.begin(), from.end(), to + new_start[i], [&](Index row) { return number[row]; });
    });
    arrays = py::make_tuple(array(out.groups), array(new_start), new_rows, array(out.log_weight));
    log_kept = std::move(out.log_kept);
  }
};

inline py::tuple condense_table(const IndexArray& groups, const IndexArray& start, const IndexArray& rows,
                                const RealArray& log_weight, Index row_count, const IndexArray& kinds, Index most,
                                double window, Index threads) {
  require(row_count >= 0, "row_count", "be at least 0");
  const Renumbered out(table(groups, start, rows, log_weight, row_count, threads), row_count,
                       span(kinds, "kinds", kinds.size() ? row_count : 0), most, window, threads);
  return py::make_tuple(out.arrays, array(out.used), array(out.log_kept));
}

inline py::tuple mixed_table(const IndexArray& groups, const IndexArray& start, const IndexArray& rows,
                             const RealArray& log_weight, const IndexArray& label_start, const IndexArray& kind_array,
                             Index most, double window, Index threads) {
  const auto kind = span(kind_array, "kind"), labels = starts(label_start, "labels", kind.size);
  Table old = table(groups, start, rows, log_weight, kind.size, threads);
  Indices order(kind.size), set_start, new_row(kind.size), kinds, renamed(old.rows.items.size);
  set_start.reserve(kind.size + 1), kinds.reserve(kind.size);
  std::iota(order.begin(), order.end(), 0);
  for (Index label = 0; label + 1 < labels.size; ++label) {
    if (!std::is_sorted(kind.data + labels[label], kind.data + labels[label + 1])) {
      std::sort(order.begin() + labels[label], order.begin() + labels[label + 1],
                [&](Index a, Index b) { return std::pair(kind[a], a) < std::pair(kind[b], b); });
    }
    for (Index i = labels[label]; i < labels[label + 1]; ++i) {
      if (i == labels[label] || kind[order[i]] != kinds.back()) set_start.push_back(i), kinds.push_back(kind[order[i]]);
      new_row[order[i]] = Index(kinds.size()) - 1;
    }
  }
  set_start.push_back(kind.size);
  std::transform(old.rows.items.begin(), old.rows.items.end(), renamed.begin(), [&](Index r) { return new_row[r]; });
  old.rows.items = view(renamed);
  const Renumbered out(old, Index(kinds.size()), view(kinds), most, window, threads);
  NewLists sets;
  sets.start.reserve(out.used.size() + 1), sets.items.reserve(kind.size);
  for (Index set : out.used) {
    for (Index i = set_start[set]; i < set_start[set + 1]; ++i) sets.items.push_back(order[i]);
    sets.close();
  }
  return py::make_tuple(out.arrays, array(sets.start), array(sets.items));
}

inline py::tuple split_table(const IndexArray& groups, const IndexArray& start, const IndexArray& rows,
                             const RealArray& log_weight, const IndexArray& labels, double tolerance) {
  const Table old = table(groups, start, rows, log_weight, labels.size());
  Splitter splitter(old, indices(labels, "labels", 0, labels.size()), tolerance);
  without_gil([&] {
    for (Index g = 0; g + 1 < old.groups.size; ++g) splitter.split(g);
  });
  return py::make_tuple(py::make_tuple(array(splitter.groups), array(splitter.rows.start), array(splitter.rows.items),
                                       array(splitter.log_weight)),
                        splitter.error);
}

inline py::tuple lone_labels(const IndexArray& groups, const IndexArray& start, const IndexArray& rows,
                             const RealArray& log_weight, const IndexArray& label_start, Index row_count) {
  const auto labels = starts(label_start, "labels", row_count);
  const Indices group = groups_of_rows(table(groups, start, rows, log_weight, row_count), row_count);
  Indices members(groups.size(), 0), kind(row_count), shared;
  for (Index label = 0; label + 1 < labels.size; ++label) {
    if (labels[label] < labels[label + 1]) ++members[group[labels[label]]];
  }
  for (Index label = 0; label + 1 < labels.size; ++label) {
    for (Index row = labels[label]; row < labels[label + 1]; ++row) {
      kind[row] = members[group[row]] == 1 ? labels[label] : row;
      if (members[group[row]] != 1) shared.push_back(row);
    }
  }
  return py::make_tuple(array(kind), array(shared));
}

inline py::tuple folded(const IndexArray& groups, const IndexArray& start, const IndexArray& rows,
                        const RealArray& log_weight, const RealArray& survival, Index row_count) {
  require(survival.size() <= row_count, "survival", "have no more entries than there are rows");
  const Table old = table(groups, start, rows, log_weight, row_count);
  Reals presence(row_count, 1);
  std::copy_n(survival.data(), survival.size(), presence.begin());
  NewTable out(old);
  for (Index g = 0; g + 1 < old.groups.size; ++g) {
    const Index first = old.groups[g], end = old.groups[g + 1];
    const bool lone = end - first == 2 && old.rows.start[end] - old.rows.start[first] == 1;
    for (Index h = first; h < end; ++h) {
      if (lone && !old.rows[h].size) continue;
      if (lone) presence[old.rows[h][0]] *= std::exp(old.log_weight[h]);
      out.add_rows(old.rows[h]), out.close_hypothesis(lone ? 0 : old.log_weight[h]);
    }
    out.close_group();
  }
  return py::make_tuple(out.arrays(), array(presence));
}

inline RealArray row_weights(const IndexArray& start, const IndexArray& rows, const RealArray& log_weight_array,
                             Index row_count) {
  const Lists hypotheses = lists(start, rows, "rows", row_count);
  const auto log_weight = span(log_weight_array, "log_weight", hypotheses.size());
  RealArray result = filled({row_count}, 0);
  double* total = result.mutable_data();
  for (Index h = 0; h < hypotheses.size(); ++h) {
    const double weight = hypotheses[h].size && log_weight[h] != 0 ? std::exp(log_weight[h]) : 1;
    for (Index row : hypotheses[h]) total[row] += weight;
  }
  return result;
}

inline IndexArray rows_of_the_likeliest_number(const IndexArray& groups, const IndexArray& start,
                                               const IndexArray& rows, const RealArray& log_weight) {
  const Table all = table(groups, start, rows, log_weight, kAny);
  Indices chosen;
  Reals rho;
  chosen.reserve(all.groups.size);
  for (Index g = 0; g + 1 < all.groups.size; ++g) {
    const Index first = all.groups[g], end = all.groups[g + 1];
    require(first < end, "groups", "not be empty");
    rho.clear();
    const bool one_of_each = end - first == 2 && all.rows[first].size != all.rows[first + 1].size;
    for (Index h = first; h < end; ++h) {
      const std::size_t n = all.rows[h].size;
      if (rho.size() <= n) rho.resize(n + 1, one_of_each ? -kInfinity : 0);
      rho[n] = one_of_each ? all.log_weight[h] : rho[n] + std::exp(all.log_weight[h]);
    }
    const Index n = std::max_element(rho.begin(), rho.end()) - rho.begin();
    Index best = first;
    for (Index h = first; h < end; ++h) {
      if (all.rows[h].size == n && (all.rows[best].size != n || all.log_weight[h] > all.log_weight[best])) best = h;
    }
    for (Index row : all.rows[best]) chosen.push_back(row);
  }
  return array(chosen);
}

// Each group's distribution of its number of rows, laid end to end, after where each begins.
inline py::tuple cardinalities(const IndexArray& groups, const IndexArray& start, const IndexArray& rows,
                               const RealArray& log_weight) {
  const Table all = table(groups, start, rows, log_weight, kAny);
  Indices first(all.groups.size);
  Reals rho;
  rho.reserve(2 * all.groups.size);
  for (Index g = 0; g + 1 < all.groups.size; first[++g] = Index(rho.size())) {
    for (Index h = all.groups[g]; h < all.groups[g + 1]; ++h) {
      const std::size_t at = first[g] + all.rows[h].size;
      if (rho.size() <= at) rho.resize(at + 1, 0);
      rho[at] += std::exp(all.log_weight[h]);
    }
  }
  return py::make_tuple(array(first), array(rho));
}

inline py::tuple tables_beside(const IndexArray& groups, const IndexArray& start, const IndexArray& rows,
                               const RealArray& log_weight, const IndexArray& other_groups,
                               const IndexArray& other_start, const IndexArray& other_rows,
                               const RealArray& other_log_weight, Index first_row) {
  require(first_row >= 0 && first_row < kAny, "first_row", "be a number of rows");
  const Table one = table(groups, start, rows, log_weight, first_row);
  const Table other = table(other_groups, other_start, other_rows, other_log_weight, kAny);
  return py::make_tuple(followed_runs(one.groups, other.groups), followed_runs(one.rows.start, other.rows.start),
                        followed(one.rows.items, other.rows.items, first_row),
                        followed(one.log_weight, other.log_weight));
}

inline void bind_tables(py::module_& module) {
  module.def("condense", &condense_table).def("mixed_table", &mixed_table).def("split", &split_table);
  module.def("lone_labels", &lone_labels).def("folded", &folded).def("row_weights", &row_weights);
  module.def("rows_of_the_likeliest_number", &rows_of_the_likeliest_number).def("cardinalities", &cardinalities);
  module.def("tables_beside", &tables_beside);
}

}  // namespace glmb
