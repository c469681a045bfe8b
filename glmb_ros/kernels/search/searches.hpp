// The searches over many problems at once, shared among threads.
#pragma once

#include "arrays.hpp"
#include "search/counts.hpp"
#include "search/gibbs.hpp"
#include "search/murty.hpp"
#include "search/paths.hpp"
#include "search/totals.hpp"

namespace glmb {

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

inline py::tuple joined(const std::vector<Solutions>& parts, Index threads) {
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

// A queue whose problems have one row at most, as a lone track's have, is ranked by sorting its options.
inline bool sorted_options(const Problems& p, const Request& request, std::vector<Option>& all, Solutions& found) {
  constexpr std::size_t kMost = 24;
  all.clear();
  const auto add = [&](double cost, Index problem, int option) {
    if (cost == kInfinity) return;
    std::size_t at = all.size();
    for (all.emplace_back(); at > 0 && all[at - 1].cost > cost; --at) all[at] = all[at - 1];
    all[at] = {cost, int(problem), option};
  };
  for (Index i = request.first; i < request.end; ++i) {
    const auto rows = p.rows[i];
    if (rows.size > 1 || all.size() + p.option_count(i) > kMost) return false;
    if (!rows.size) add(p.base[i], i, -1);
    for (Index row : rows) {
      for (int o = p.start[row]; o < p.start[row + 1]; ++o) add(p.base[i] + p.options[o].cost, i, o);
    }
  }
  for (Index k = 0; k < std::min(request.quota, Index(all.size())); ++k) {
    const auto [cost, problem, option] = all[k];
    if (cost > all[0].cost + request.window) break;
    if (option >= 0) found.add_option(p.options[option]);
    found.close(problem, cost);
  }
  return true;
}

// The solutions of all queues, in one part for each chunk of them. It needs no GIL.
template <class Search, class... Extra>
std::vector<Solutions> searched(const Problems& problems, const Lists& meaning, Span<Index> queues, Span<Index> quota,
                                double window, Index threads, Extra... extra) {
  const Chunks chunks(queues.size - 1, threads, problems.rows.items.size);
  std::vector<Solutions> parts(chunks.chunks);
  std::atomic<std::size_t> items{0};
  chunks.run([&] {
    return [&, searcher = std::make_unique<Search>(problems, extra...)](Index chunk, Index first, Index end) {
      Solutions found{meaning, {}, {}, {}};
      std::vector<Option> few;
      const Index guess = 2 * (queues[end] - queues[first]) + 1;
      found.problem.reserve(guess), found.cost.reserve(guess), found.lists.start.reserve(guess);
      found.lists.items.reserve(2 * (problems.rows.start[queues[end]] - problems.rows.start[queues[first]]));
      for (Index q = first; q < end; ++q) {
        const Request request{queues[q], queues[q + 1], quota[quota.size > 1 ? q : 0], window};
        if (std::is_same_v<Search, Gibbs> || !sorted_options(problems, request, few, found))
          searcher->search(request, found);
      }
      check_size(items += found.lists.items.size());
      parts[chunk] = std::move(found);
    };
  });
  return parts;
}

template <class Search, class... Extra>
py::tuple search(const HeldProblems& held, const IndexArray& meaning_start, const IndexArray& meaning_items,
                 const IndexArray& queue_start, const IndexArray& quota_array, double window, Index threads,
                 Extra... extra) {
  const Lists meaning = lists(meaning_start, meaning_items, "meaning", kAny, threads);
  require(meaning.size() == held.option_count, "meaning", "have one list for each option");
  require(window >= 0, "window", "be at least 0");
  const auto queues = starts(queue_start, "queues", held.problems.rows.size());
  const auto quota = indices(quota_array, "quota", 0, kAny, quota_array.size() == 1 ? 1 : queues.size - 1);
  const auto work = [&] { return searched<Search>(held.problems, meaning, queues, quota, window, threads, extra...); };
  return joined(without_gil(work), threads);
}

inline RealArray log_totals(const HeldProblems& held, Index threads) {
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

inline py::tuple count_fits(const HeldProblems& held, Index threads) {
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

inline void bind_searches(py::module_& module) {
  py::class_<HeldProblems>(module, "Problems")
      .def(py::init<IndexArray, IndexArray, RealArray, IndexArray, RealArray, IndexArray, Index, Index>())
      .def("shortest_paths", &search<ShortestPaths>)
      .def("ranked_assignments", &search<Murty>)
      .def("sampled_assignments", &search<Gibbs, std::uint64_t>)
      .def("log_totals", &log_totals)
      .def("count_fits", &count_fits);
}

}  // namespace glmb
