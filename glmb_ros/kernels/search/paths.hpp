// K shortest paths through a graph with one layer per row, for problems whose options claim no column.
//
// As in Eppstein's algorithm, a path is the shortest one plus a few detours. With the rows sorted by the cost of their
// first detour, each path has at most three successors, and none is cheaper than it. Costs may have any sign.
#pragma once

#include "search/problems.hpp"

namespace glmb {

class ShortestPaths {
 public:
  explicit ShortestPaths(const Problems& problems) : p_(problems) {}

  void search(const Request& request, Solutions& found) {
    queue_.clear(), paths_.clear(), turns_.clear();
    for (Index i = request.first; i < request.end; ++i) add(p_.least_cost(i), {int(i), -1, 0, 0, -1});
    const double limit = queue_.empty() ? 0 : queue_.top().cost + request.window;
    for (Index left = request.quota; left > 0 && !queue_.empty() && queue_.top().cost <= limit; --left) {
      const Entry entry = queue_.pop();
      write(entry, found);
      if (left > 1) extend(entry);
    }
  }

 private:
  struct Turn {
    double extra;
    int place, best, count;
  };  // a row with more than one option
  struct Path {
    int problem, turn, last_turn, step, before;
  };  // path `before`, then option `step` at `turn`
  struct Entry {
    double cost;
    int path;
  };

  void add(double cost, const Path& path) {
    if (cost == kInfinity) return;
    paths_.push_back(path);
    queue_.push({cost, int(paths_.size()) - 1});
  }

  void write(const Entry& entry, Solutions& found) {
    const int problem = paths_[entry.path].problem;
    const auto rows = p_.rows[problem];
    steps_.assign(rows.size, 0);
    for (int at = entry.path; paths_[at].turn >= 0; at = paths_[at].before) {
      steps_[turns_[paths_[at].turn].place] = paths_[at].step;
    }
    for (Index i = 0; i < rows.size; ++i) found.add_option(p_.options[p_.start[rows[i]] + steps_[i]]);
    found.close(problem, entry.cost);
  }

  void extend(const Entry& entry) {
    const auto [problem, turn, last, step, before] = paths_[entry.path];
    if (turn < 0) return leave_shortest(entry, problem);
    const Turn here = turns_[turn];
    if (step + 1 < here.count) {
      const Option* taken = &p_.options[here.best + step];
      add(entry.cost + (taken[1].cost - taken[0].cost), {problem, turn, last, step + 1, before});
    }
    if (turn == last) return;
    const double extra = turns_[turn + 1].extra;
    add(entry.cost + extra, {problem, turn + 1, last, 1, entry.path});
    if (step == 1) add(entry.cost + (extra - here.extra), {problem, turn + 1, last, 1, before});
  }

  void leave_shortest(const Entry& entry, int problem) {
    const int first = int(turns_.size());
    int place = 0;
    for (Index row : p_.rows[problem]) {
      const int best = p_.start[row], count = p_.start[row + 1] - best;
      if (count > 1) turns_.push_back({p_.options[best + 1].cost - p_.options[best].cost, place, best, count});
      ++place;
    }
    std::sort(turns_.begin() + first, turns_.end(), [](const Turn& a, const Turn& b) { return a.extra < b.extra; });
    const int last = int(turns_.size()) - 1;
    if (first <= last) add(entry.cost + turns_[first].extra, {problem, first, last, 1, entry.path});
  }

  const Problems& p_;
  Queue<Entry> queue_;
  std::vector<Path> paths_;
  std::vector<Turn> turns_;
  std::vector<int> steps_;
};

}  // namespace glmb
