// The form that all searches share. A problem is a list of rows, and a solution takes one option in each of them.
// An option may claim a column, which no other row of the solution can then have.
#pragma once

#include <atomic>

#include "common.hpp"

namespace glmb {

constexpr int kNoColumn = -1;

struct Option {
  double cost;
  int column;
  int index;  // its place in the caller's arrays
};

struct Problems {
  Lists rows;
  Span<double> base;            // each problem's cost before any option
  std::vector<Option> options;  // the finite ones, cheapest first within each row
  std::vector<int> start{0};
  int columns = 0;
  mutable std::atomic<Index> steps_left{std::numeric_limits<Index>::max()};

  Problems(Lists problem_rows, Span<double> base_cost, Span<Index> row_start, Span<double> cost, Span<Index> column)
      : rows(problem_rows), base(base_cost) {
    options.reserve(cost.size);
    start.reserve(row_start.size);
    for (Index row = 0; row + 1 < row_start.size; ++row) {
      for (Index i = row_start[row]; i < row_start[row + 1]; ++i) {
        if (cost[i] == kInfinity) continue;
        options.push_back({cost[i], column.size ? int(column[i]) : kNoColumn, int(i)});
        columns = std::max(columns, options.back().column + 1);
      }
      if (int(options.size()) == start.back() + 2) {
        if (options.back().cost < options[start.back()].cost) std::swap(options.back(), options[start.back()]);
      } else if (int(options.size()) > start.back() + 2) {
        std::sort(options.begin() + start.back(), options.end(),
                  [](const Option& a, const Option& b) { return a.cost < b.cost; });
      }
      start.push_back(int(options.size()));
    }
  }

  // Steps are counted, not seconds, so that every machine and thread count refuses the same work. Small pieces go
  // uncounted, which keeps threads off the counter; the limit on memory bounds their number.
  void spend(Index steps) const {
    if (steps > 1000 && (steps_left -= steps) < 0) {
      throw std::length_error(
          "the search outgrew its limit of work; too many detections are close together, or j_max is too high");
    }
  }

  Index option_count(Index problem) const {
    Index count = 0;
    for (Index row : rows[problem]) count += start[row + 1] - start[row];
    return count;
  }

  // The cost if every row could have its cheapest option.
  double least_cost(Index problem) const {
    double cost = base[problem];
    for (Index row : rows[problem]) cost += start[row] < start[row + 1] ? options[start[row]].cost : kInfinity;
    return cost;
  }
};

// The solutions found, each written out as the items that its options stand for.
struct Solutions {
  Lists meaning;
  Indices problem;
  Reals cost;
  NewLists lists;

  void add_option(const Option& option) {
    for (Index item : meaning[option.index]) lists.items.push_back(item);
  }
  void close(Index of_problem, double total_cost) {
    problem.push_back(of_problem);
    cost.push_back(total_cost);
    lists.close();
    check_size(lists.items.size() + 8 * cost.size());
  }
};

// What one search is asked for: the `quota` cheapest solutions of the problems [first, end) taken together, but none
// that costs over `window` more than the cheapest.
struct Request {
  Index first, end, quota;
  double window;
};

// A binary heap that gives the cheapest entry first.
template <class Entry>
class Queue {
 public:
  bool empty() const { return entries_.empty(); }
  std::size_t size() const { return entries_.size(); }
  void clear() { entries_.clear(); }
  const Entry& top() const { return entries_[0]; }
  void push(Entry entry) {
    entries_.emplace_back();
    rise(entries_.size() - 1, entry);
  }
  Entry pop() {
    const Entry first = entries_[0], last = entries_.back();
    const std::size_t size = entries_.size() - 1;
    std::size_t hole = 0;
    // The hole sinks to the bottom without a test that could be mispredicted; `last` rarely has far to rise.
    for (std::size_t child = 1; child < size; hole = child, child = 2 * child + 1) {
      child += entries_[child + 1].cost < entries_[child].cost;
      entries_[hole] = entries_[child];
    }
    rise(hole, last);
    entries_.pop_back();
    return first;
  }

 private:
  void rise(std::size_t hole, Entry entry) {
    for (; hole > 0 && entry.cost < entries_[(hole - 1) / 2].cost; hole = (hole - 1) / 2) {
      entries_[hole] = entries_[(hole - 1) / 2];
    }
    entries_[hole] = entry;
  }
  std::vector<Entry> entries_;
};

}  // namespace glmb
