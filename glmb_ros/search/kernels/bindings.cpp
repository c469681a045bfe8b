// The module glmb_ros.search._kernels. The Python functions beside it say what the arguments mean.
#include "arrays.hpp"
#include "cdr.hpp"
#include "cdr_encoder.hpp"
#include "competition.hpp"
#include "counts.hpp"
#include "gibbs.hpp"
#include "mixtures.hpp"
#include "murty.hpp"
#include "neighbours.hpp"
#include "overlaps.hpp"
#include "paths.hpp"
#include "principal_axes.hpp"
#include "ragged.hpp"
#include "split.hpp"
#include "totals.hpp"

namespace glmb {
namespace {

constexpr Index kAny = std::numeric_limits<int>::max();

// Problems, with the arrays that they point into.
struct HeldProblems {
  IndexArray start, rows;
  RealArray base;
  Problems problems;

  HeldProblems(IndexArray problem_start, IndexArray problem_rows, RealArray base_cost, const IndexArray& row_start,
               const RealArray& cost, const IndexArray& column, Index most_steps, Index threads)
      : start(problem_start),
        rows(problem_rows),
        base(base_cost),
        problems(lists(start, rows, "rows", row_start.size() - 1, threads),
                 reals(base, "base_cost", start.size() - 1, -kInfinity), starts(row_start, "option_start", cost.size()),
                 reals(cost, "cost", -1, -kInfinity),
                 indices(column, "column", kNoColumn, 1 << 26, column.size() ? cost.size() : 0)),
        option_count(cost.size()) {
    require(most_steps >= 0, "most_steps", "be at least 0");
    problems.steps_left = most_steps;
  }

  Index option_count;
};

py::tuple joined(const std::vector<Solutions>& parts, Index threads) {
  Indices first{0}, first_item{0};
  for (const Solutions& part : parts) {
    first.push_back(first.back() + part.lists.size());
    first_item.push_back(first_item.back() + Index(part.lists.items.size()));
  }
  IndexArray problem(first.back()), start(first.back() + 1), items(first_item.back());
  RealArray cost(first.back());
  Index *to_problem = problem.mutable_data(), *to_start = start.mutable_data(), *to_items = items.mutable_data();
  double* to_cost = cost.mutable_data();
  to_start[0] = 0;
  Chunks(Index(parts.size()), threads, first_item.back() / 8).each([&](Index c) {
    const Solutions& part = parts[c];
    std::copy(part.problem.begin(), part.problem.end(), to_problem + first[c]);
    std::copy(part.cost.begin(), part.cost.end(), to_cost + first[c]);
    std::copy(part.lists.items.begin(), part.lists.items.end(), to_items + first_item[c]);
    for (Index i = 1; i <= part.lists.size(); ++i) to_start[first[c] + i] = first_item[c] + part.lists.start[i];
  });
  return py::make_tuple(problem, cost, start, items);
}

template <class Search, class... Extra>
py::tuple search(const HeldProblems& held, const IndexArray& meaning_start, const IndexArray& meaning_items,
                 const IndexArray& queue_start, const IndexArray& quota_array, double window, Index threads,
                 Extra... extra) {
  const Problems& problems = held.problems;
  const Lists meaning = lists(meaning_start, meaning_items, "meaning", kAny, threads);
  require(meaning.size() == held.option_count, "meaning", "have one list for each option");
  require(window >= 0, "window", "be at least 0");
  const auto queues = starts(queue_start, "queues", problems.rows.size());
  const auto quota = indices(quota_array, "quota", 0, kAny, queues.size - 1);
  const Chunks chunks(quota.size, threads, problems.rows.items.size);
  std::vector<Solutions> parts(chunks.chunks);
  std::atomic<std::size_t> items{0};
  without_gil([&] {
    chunks.run([&] {
      return [&, searcher = std::make_unique<Search>(problems, extra...)](Index chunk, Index first, Index end) {
        Solutions found{meaning, {}, {}, {}};
        found.lists.items.reserve(problems.rows.start[queues[end]] - problems.rows.start[queues[first]]);
        for (Index q = first; q < end; ++q) searcher->search({queues[q], queues[q + 1], quota[q], window}, found);
        check_size(items += found.lists.items.size());
        parts[chunk] = std::move(found);
      };
    });
  });
  return joined(parts, threads);
}

RealArray log_totals(const HeldProblems& held, Index threads) {
  const Problems& problems = held.problems;
  RealArray result(problems.rows.size());
  double* out = result.mutable_data();
  without_gil([&] {
    const Reals weights = Totals::relative_weights(problems);
    Chunks(problems.rows.size(), threads, problems.rows.items.size).run([&] {
      return [&, totals = Totals(problems, weights)](Index, Index first, Index end) mutable {
        for (Index i = first; i < end; ++i) out[i] = totals.log_total(i);
      };
    });
  });
  return result;
}

py::tuple count_fits(const HeldProblems& held, Index threads) {
  const Problems& problems = held.problems;
  Reals weights, mean(problems.rows.size()), chance(mean.size());
  without_gil([&] {
    for (const Option& option : problems.options) weights.push_back(std::exp(std::min(600.0, -option.cost)));
    Chunks(problems.rows.size(), threads, problems.rows.items.size).run([&] {
      return [&, counts = Counts(problems, weights)](Index, Index first, Index end) mutable {
        for (Index i = first; i < end; ++i) std::tie(mean[i], chance[i]) = counts.fit(i);
      };
    });
  });
  return py::make_tuple(array(mean), array(chance));
}

// Condenses a table, then numbers the rows still in use from 0, in their old order.
py::tuple condense_table(const IndexArray& groups, const IndexArray& start, const IndexArray& rows,
                         const RealArray& log_weight, Index row_count, const IndexArray& kinds, Index most,
                         double window, Index threads) {
  require(most > 0 && window >= 0 && row_count >= 0, "most, window and row_count", "be positive");
  const Table old = table(groups, start, rows, log_weight, row_count, threads);
  const auto kind = span(kinds, "kinds", kinds.size() ? row_count : 0);
  Indices new_start{0}, number(row_count, 0), used;
  const Condensed out = without_gil([&] { return condense(old, kind, most, window, threads); });
  new_start.reserve(out.kept.size() + 1);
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
  return py::make_tuple(array(out.groups), array(new_start), new_rows, array(out.log_weight), array(used),
                        array(out.log_kept));
}

py::tuple split_table(const IndexArray& groups, const IndexArray& start, const IndexArray& rows,
                      const RealArray& log_weight, const IndexArray& labels, double tolerance) {
  const Table old = table(groups, start, rows, log_weight, labels.size());
  Splitter splitter(old, indices(labels, "labels", 0, labels.size()), tolerance);
  without_gil([&] {
    for (Index g = 0; g + 1 < old.groups.size; ++g) splitter.split(g);
  });
  return py::make_tuple(array(splitter.groups), array(splitter.rows.start), array(splitter.rows.items),
                        array(splitter.log_weight), splitter.error);
}

py::tuple boxed_points(const RealArray& boxes, const RealArray& points, Index most) {
  require(boxes.ndim() == 2 && boxes.shape(1) == 4, "boxes", "have the shape (n, 4)");
  require(points.ndim() == 2 && points.shape(1) == 2, "points", "have the shape (m, 2)");
  const auto box = span(boxes, "boxes"), xy = reals(points, "points", -1, kInfinity);
  const NewLists found = without_gil([&] { return points_in_boxes(box, xy, most); });
  return py::make_tuple(array(found.start), array(found.items));
}

py::tuple clusters(const IndexArray& start, const IndexArray& members, const RealArray& weight, const RealArray& mean,
                   const RealArray& covariance, double distance, Index most, double least_share) {
  require(mean.ndim() == 2, "mean", "have the shape (n, d)");
  const Index n = mean.shape(0), d = mean.shape(1);
  const Lists sets = lists(start, members, "members", n);
  Clusterer clusterer(reals(weight, "weight", n, kInfinity), span(mean, "mean"),
                      span(covariance, "covariance", n * d * d), d);
  without_gil([&] {
    for (Index i = 0; i < sets.size(); ++i) clusterer.cluster(sets[i], distance, most, least_share);
  });
  return py::make_tuple(array(clusterer.first_cluster), array(clusterer.clusters.start),
                        array(clusterer.clusters.items));
}

py::tuple overlaps(const RealArray& ones, const RealArray& others, Index most) {
  require(ones.size() % 6 == 0 && others.size() % 6 == 0, "rectangles", "have the shape (n, 6)");
  const Overlaps found(span(ones, "ones"), reals(others, "others", -1, kInfinity), most);
  return py::make_tuple(array(found.one), array(found.other), array(found.area));
}

// In each row of `table`, the columns from `first` on are a count and then a mean times that count.
void average(RealArray table, Index first, const RealArray& values, const RealArray& memory_array,
             const RealArray& weight_array) {
  require(table.ndim() == 2 && values.ndim() == 2 && table.shape(0) == values.shape(0), "values", "match the table");
  const Index n = values.shape(0), width = values.shape(1);
  require(first >= 0 && width > 0 && first + width < table.shape(1), "values", "fit in the table");
  const auto memory = span(memory_array, "memory", memory_array.size() == 1 ? 1 : n);
  const auto weights = span(weight_array, "weight", weight_array.size() ? n : 0);
  for (Index i = 0; i < n; ++i) {
    const double *value = values.data(i), weight = weights.size ? weights[i] : 1;
    if (std::isnan(value[0])) continue;
    double* block = table.mutable_data(i, first);
    const double old = std::max(block[0], 1e-300),
                 total = std::min(block[0], memory[memory.size > 1 ? i : 0] - 1) + weight;
    block[0] = std::max(total, 1.0);
    for (Index k = 1; k <= width; ++k) {
      const double mean = block[k] / old;
      block[k] = block[0] * (mean + (value[k - 1] - mean) * (weight / total));
    }
  }
}

py::tuple two_nearest(const RealArray& points, const RealArray& others) {
  require(points.ndim() == 2 && others.ndim() == 2 && points.shape(1) == others.shape(1), "points", "match the others");
  const Index n = points.shape(0), m = others.shape(0), d = points.shape(1);
  Indices nearest(n, 0);
  Reals first(n, kInfinity), second(n, kInfinity);
  for (Index i = 0; i < n; ++i) {
    const double *point = points.data() + i * d, *other = others.data();
    for (Index j = 0; j < m; ++j) {
      double squared = 0;
      for (Index k = 0; k < d; ++k, ++other) squared += (point[k] - *other) * (point[k] - *other);
      if (squared < first[i]) nearest[i] = j, std::swap(squared, first[i]);
      second[i] = std::min(second[i], squared);
    }
    first[i] = std::sqrt(first[i]), second[i] = std::sqrt(second[i]);
  }
  return py::make_tuple(array(nearest), array(first), array(second));
}

py::tuple compete(const IndexArray& label_start, const RealArray& row_weight, const IndexArray& row,
                  const IndexArray& detection, const RealArray& log_factor) {
  const auto weight = span(row_weight, "row_weight");
  const auto rows = indices(row, "row", 0, weight.size);
  require(std::is_sorted(rows.begin(), rows.end()), "row", "rise");
  const Competition found(starts(label_start, "labels", weight.size), weight, rows,
                          indices(detection, "detection", -1, 1 << 26, rows.size),
                          span(log_factor, "log_factor", rows.size));
  return py::make_tuple(array(found.probability), array(found.log_left));
}

IndexArray least_connected(Index count, const IndexArray& one_end, const IndexArray& other_end) {
  require(count >= 0, "count", "be at least 0");
  const auto a = indices(one_end, "one_end", 0, count), b = indices(other_end, "other_end", 0, count, a.size);
  DisjointSets sets;
  sets.reset(count);
  for (Index i = 0; i < a.size; ++i) sets.join(a[i], b[i]);
  Indices least(count);
  for (Index i = 0; i < count; ++i) least[i] = sets.find(i);
  return array(least);
}

}  // namespace
}  // namespace glmb

PYBIND11_MODULE(_kernels, module) {
  using namespace glmb;
  py::register_local_exception<std::length_error>(module, "TooLargeError", PyExc_ValueError);
  py::class_<HeldProblems>(module, "Problems")
      .def(py::init<IndexArray, IndexArray, RealArray, IndexArray, RealArray, IndexArray, Index, Index>())
      .def("shortest_paths", &search<ShortestPaths>)
      .def("ranked_assignments", &search<Murty>)
      .def("sampled_assignments", &search<Gibbs, std::uint64_t>)
      .def("log_totals", &log_totals)
      .def("count_fits", &count_fits);
  bind_cdr(module);
  bind_runs(module);
  bind_mixtures(module);
  module.def("condense", &condense_table);
  module.def("split", &split_table);
  module.def("points_in_boxes", &boxed_points);
  module.def("overlaps", &overlaps);
  module.def("average", &average, py::arg().noconvert(), py::arg(), py::arg(), py::arg(), py::arg());
  module.def("two_nearest", &two_nearest);
  module.def("competition", &compete);
  module.def("clusters", &clusters);
  module.def("least_connected", &least_connected);
  module.def("principal_axes", &principal_axes);
  encoding::bind_encoder(module);
}
