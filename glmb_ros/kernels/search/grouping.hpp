// Merges the groups of hypotheses that compete for a detection. filters/grouping.py says why and how.
#pragma once

#include "search/competition.hpp"
#include "search/searches.hpp"
#include "search/tables.hpp"

namespace glmb {

// The products of each set of groups that promise most, each given as the hypotheses that it unites.
class Products {
 public:
  // `promise` and `ceiling` give the log factors that a row is expected to gain, and the most that it can.
  template <class Promise, class Ceiling>
  Products(const Table& table, const Lists& sets, Promise promise, Ceiling ceiling, Index most, double window,
           Index most_steps, Index threads)
      : table_(table), sets_(sets) {
    for (Index g : sets.items) {
      for (Index h = table.groups[g]; h < table.groups[g + 1]; ++h) {
        double expected = table.log_weight[h], highest = expected;
        for (Index row : table.rows[h]) expected += promise(row), highest += ceiling(row);
        hypotheses_.items.push_back(h), cost_.push_back(-expected), ceiling_.push_back(highest);
        require(expected < kInfinity, "log_factor", "not hold NaN or +inf");
      }
      hypotheses_.close();
    }
    counting_.resize(std::max({Index(cost_.size()), sets.items.size, sets.size()}) + 1);
    std::iota(counting_.begin(), counting_.end(), 0);
    const auto up_to = [&](Index n) { return Span<Index>{counting_.data(), n}; };
    const Reals base(sets.size(), 0);
    const Indices quota(sets.size(), most);
    const Problems problems({sets.start, up_to(sets.items.size)}, view(base), view(hypotheses_.start), view(cost_), {});
    problems.steps_left = most_steps;
    const Lists itself{up_to(cost_.size() + 1), up_to(cost_.size())};
    parts_ = searched<ShortestPaths>(problems, itself, up_to(sets.size() + 1), view(quota), window, threads);
  }

  // Adds the next set's products to a table. Returns the log of a bound on the updated weight of those left out.
  double write_next(NewTable& out) {
    Reals kept;
    for (; part_ < parts_.size(); ++part_, at_ = 0) {
      const Solutions& found = parts_[part_];
      for (; at_ < found.lists.size() && found.problem[at_] == set_; ++at_) {
        double log_weight = 0, highest = 0;
        for (Index option : found.lists.lists()[at_]) {
          const Index h = hypotheses_.items[option];
          out.add_rows(table_.rows[h]), log_weight += table_.log_weight[h], highest += ceiling_[option];
        }
        out.close_hypothesis(log_weight), kept.push_back(highest);
        check_size(out.rows.items.size());
      }
      if (at_ < found.lists.size()) break;
    }
    double count = 1, whole = 0;
    const Index first = sets_.start[set_], end = sets_.start[set_ + 1];
    ++set_;
    const auto& start = hypotheses_.start;
    for (Index g = first; g < end; ++g) count *= double(start[g + 1] - start[g]);
    if (count <= double(kept.size())) return -kInfinity;
    for (Index g = first; g < end; ++g) whole += log_sum({ceiling_.data() + start[g], start[g + 1] - start[g]});
    return whole + std::log(std::max(-std::expm1(log_sum(view(kept)) - whole), 1e-16));
  }

 private:
  const Table& table_;
  Lists sets_;
  NewLists hypotheses_;  // of each group in the sets
  Indices counting_;
  Reals cost_, ceiling_;
  std::vector<Solutions> parts_;
  std::size_t part_ = 0;
  Index at_ = 0, set_ = 0;
};

// Each set of more than one, in the order of their least members.
inline NewLists several(DisjointSets& sets, Index count) {
  std::vector<std::pair<Index, Index>> members;
  for (Index i = 0; i < count; ++i) {
    if (sets.find(i) != i) members.emplace_back(sets.find(i), i);
  }
  std::sort(members.begin(), members.end());
  NewLists found;
  for (std::size_t k = 0; k < members.size(); ++k) {
    if (k == 0 || members[k - 1].first != members[k].first) found.items.push_back(members[k].first);
    found.items.push_back(members[k].second);
    if (k + 1 == members.size() || members[k + 1].first != members[k].first) found.close();
  }
  return found;
}

inline py::tuple regrouped(const IndexArray& groups, const IndexArray& start, const IndexArray& rows,
                           const RealArray& log_weight, const IndexArray& label_start, const RealArray& row_weight,
                           const IndexArray& outcome_start, const IndexArray& detection_array,
                           const RealArray& log_factor, double least, bool all_in_one, Index most, double window,
                           Index most_steps, Index threads) {
  const auto weight = span(row_weight, "row_weight");
  const Table old = table(groups, start, rows, log_weight, weight.size, threads);
  const auto detection = indices(detection_array, "detection", -1, 1 << 26);
  const auto outcomes = starts(outcome_start, "outcomes", detection.size);
  const auto given = span(log_factor, "log_factor", detection.size);
  require(outcomes.size == weight.size + 1 && most > 0, "outcomes", "be listed for each row");
  const Competition rivalry(starts(label_start, "labels", weight.size), weight, outcomes, detection, given);

  const Index count = old.groups.size - 1;
  require(count > 0, "groups", "not be empty");
  const Indices group = groups_of_rows(old, weight.size);
  Reals factor(given.begin(), given.end()), log_left_out, terms;
  Indices claimant(rivalry.columns, -1);
  DisjointSets linked;
  linked.reset(count);
  for (Index row = 0; row < weight.size; ++row) {
    for (Index o = outcomes[row]; o < outcomes[row + 1]; ++o) {
      if (detection[o] < 0) continue;
      if (rivalry.probability[o] < least)
        factor[o] = -kInfinity;
      else if (const Index other = std::exchange(claimant[detection[o]], group[row]); other >= 0)
        linked.join(other, group[row]);
    }
  }
  for (Index g = 1; all_in_one && g < count; ++g) linked.join(0, g);
  const NewLists sets = several(linked, count);

  NewTable out(old);
  without_gil([&] {
    Reals promise(weight.size, NAN), ceiling(weight.size, NAN);
    const auto promise_of = [&](Index row) {
      if (!std::isnan(promise[row])) return promise[row];
      terms.clear();
      for (Index o = outcomes[row]; o < outcomes[row + 1]; ++o) terms.push_back(factor[o] + rivalry.log_left(o));
      ceiling[row] = log_sum({factor.data() + outcomes[row], outcomes[row + 1] - outcomes[row]});
      return promise[row] = log_sum(view(terms));
    };
    Products products(
        old, sets.lists(), promise_of, [&](Index row) { return ceiling[row]; }, most, window, most_steps, threads);
    log_left_out.reserve(count);
    for (Index g = 0, set = 0; g < count; ++g) {
      if (linked.find(g) != g) continue;
      if (set < sets.size() && sets.items[sets.start[set]] == g) {
        log_left_out.push_back(products.write_next(out)), ++set;
      } else {
        for (Index h = old.groups[g]; h < old.groups[g + 1]; ++h)
          out.add_rows(old.rows[h]), out.close_hypothesis(old.log_weight[h]);
        log_left_out.push_back(-kInfinity);
      }
      out.close_group();
    }
  });
  return py::make_tuple(out.arrays(), array(factor), array(log_left_out));
}

}  // namespace glmb
