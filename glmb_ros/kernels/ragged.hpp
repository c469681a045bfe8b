// Operations on runs of items. NumPy needs three to nine calls for each, and a scan needs some fifty of them.
#pragma once

#include "arrays.hpp"

namespace glmb {

inline Span<Index> runs_of(const IndexArray& start) {
  require(start.size() > 0, "start", "not be empty");
  return starts(start, "start", start.data()[start.size() - 1]);
}

inline IndexArray equal_runs(const IndexArray& key_array) {
  const auto keys = key_array.ndim() == 2 ? rows_of(key_array, "keys", 1)
                                          : Rows<const Index>{key_array.data(), span(key_array, "keys").size, 1};
  Indices start;
  start.reserve(keys.size + 1);
  for (Index i = 0; i < keys.size; ++i) {
    if (i == 0 || *keys[i] != *keys[i - 1]) start.push_back(i);
  }
  start.push_back(keys.size);
  return array(start);
}

inline py::tuple by_key(const IndexArray& key_array) {
  const auto keys = span(key_array, "keys");
  Indices order(keys.size), start;
  std::iota(order.begin(), order.end(), 0);
  if (!std::is_sorted(keys.begin(), keys.end())) {
    std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return keys[a] < keys[b]; });
  }
  for (Index i = 0; i < keys.size; ++i) {
    if (i == 0 || keys[order[i]] != keys[order[i - 1]]) start.push_back(i);
  }
  start.push_back(keys.size);
  return py::make_tuple(array(start), array(order));
}

inline IndexArray index_of(const IndexArray& key_array, const IndexArray& among_array) {
  const auto keys = span(key_array, "keys"), among = span(among_array, "among");
  IndexArray places(keys.size);
  const Places place(among);
  std::transform(keys.begin(), keys.end(), places.mutable_data(), std::cref(place));
  return places;
}

inline IndexArray owners(const IndexArray& start_array) {
  const auto start = runs_of(start_array);
  IndexArray owner(start[start.size - 1]);
  Index* to = owner.mutable_data();
  for (Index run = 0; run + 1 < start.size; ++run) std::fill(to + start[run], to + start[run + 1], run);
  return owner;
}

inline py::tuple taken_runs(const IndexArray& start_array, const IndexArray& chosen_array) {
  const auto start = runs_of(start_array), chosen = indices(chosen_array, "runs", 0, start.size - 1);
  check_size(start[start.size - 1] / 50);
  IndexArray new_start(chosen.size + 1);
  Index* first = new_start.mutable_data();
  first[0] = 0;
  for (Index i = 0; i < chosen.size; ++i) first[i + 1] = first[i] + (start[chosen[i] + 1] - start[chosen[i]]);
  check_size(first[chosen.size]);
  IndexArray places(first[chosen.size]);
  Index* to = places.mutable_data();
  for (Index i = 0; i < chosen.size; ++i) std::iota(to + first[i], to + first[i + 1], start[chosen[i]]);
  return py::make_tuple(new_start, places);
}

// The convolution of all runs, which are distributions. Tails below 1e-150 are left at zero, and cost nothing.
inline RealArray convolved(const IndexArray& start_array, const RealArray& value_array) {
  const auto values = span(value_array, "values");
  const auto start = starts(start_array, "start", values.size);
  require(std::adjacent_find(start.begin(), start.end()) == start.end(), "runs", "not be empty");
  // Only entries from `low` to `high` are above 1e-150, and are worked on.
  const Index size = values.size - start.size + 2;
  Reals live(size), next(size);
  Index low = 0, high = 1;
  live[0] = 1;
  for (Index run = 0; run + 1 < start.size; ++run, live.swap(next)) {
    const Index width = start[run + 1] - start[run];
    std::fill(next.begin() + low, next.begin() + (high + width - 1), 0.0);
    for (Index k = 0; k < width; ++k) {
      const double chance = values[start[run] + k], *__restrict from = live.data();
      double* __restrict to = next.data() + k;
      for (Index i = low, end = chance < 1e-150 ? low : high; i < end; ++i) to[i] += chance * from[i];
    }
    for (high += width - 1; high - low > 1 && next[high - 1] < 1e-150;) --high;
    while (high - low > 1 && next[low] < 1e-150) ++low;
  }
  RealArray result = filled({size}, 0);
  std::copy(live.begin() + low, live.begin() + high, result.mutable_data() + low);
  return result;
}

// reduce(values, first, end) for each run.
template <class Result, class Reduce>
py::array_t<Result> each_run(const IndexArray& start_array, const RealArray& value_array, Reduce reduce) {
  const auto values = span(value_array, "values");
  const auto start = starts(start_array, "start", values.size);
  py::array_t<Result> result(start.size - 1);
  Result* to = result.mutable_data();
  for (Index run = 0; run + 1 < start.size; ++run) to[run] = reduce(values.data, start[run], start[run + 1]);
  return result;
}

inline void bind_runs(py::module_& module) {
  module.def("equal_runs", &equal_runs).def("owners", &owners).def("taken_runs", &taken_runs);
  module.def("by_key", &by_key).def("index_of", &index_of).def("convolved", &convolved);
  module.def("total", [](const RealArray& values) {
    return std::accumulate(values.data(), values.data() + values.size(), 0.0);
  });
  module.def("run_sums", [](const IndexArray& start, const RealArray& values) {
    return each_run<double>(start, values, [](const double* v, Index first, Index end) {
      return std::accumulate(v + first, v + end, 0.0);
    });
  });
  module.def("run_log_sums", [](const IndexArray& start, const RealArray& values) {
    return each_run<double>(start, values,
                            [](const double* v, Index first, Index end) { return log_sum({v + first, end - first}); });
  });
  module.def("run_argmax", [](const IndexArray& start, const RealArray& values) {
    return each_run<Index>(start, values, [](const double* v, Index first, Index end) {
      require(first < end, "runs", "not be empty");
      return Index(std::max_element(v + first, v + end) - v);
    });
  });
}

}  // namespace glmb
