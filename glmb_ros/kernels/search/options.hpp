// The options that the rows of the track table have in a search, as search/batch.py's Options lays them out.
#pragma once

#include "arrays.hpp"

namespace glmb {

// Each row is left out of a solution, or listed in it with the given probability.
inline py::tuple listed_or_not(const RealArray& chance_array) {
  const auto chance = span(chance_array, "chance");
  Indices of_row(chance.size + 1), meaning(2 * chance.size + 1), rows(chance.size);
  Reals cost(2 * chance.size);
  for (Index i = 0; i < chance.size; ++i) {
    of_row[i + 1] = 2 * i + 2, meaning[2 * i + 1] = i, meaning[2 * i + 2] = i + 1, rows[i] = i;
    const bool same = i > 0 && chance[i] == chance[i - 1];
    cost[2 * i] = same ? cost[2 * i - 2] : -std::log1p(-chance[i]);
    cost[2 * i + 1] = same ? cost[2 * i - 1] : -std::log(chance[i]);
  }
  return py::make_tuple(array(of_row), array(cost), array(meaning), array(rows));
}

// A row's outcomes, the first of which is its miss, and the probability that it is there at all.
struct Present {
  Span<Index> outcomes;
  Span<double> log_eta, presence;

  Present(const IndexArray& outcome_start, const RealArray& log_eta_array, const RealArray& presence_array)
      : outcomes(starts(outcome_start, "outcomes", log_eta_array.size())),
        log_eta(span(log_eta_array, "log_eta")),
        presence(span(presence_array, "presence", outcomes.size - 1)) {
    require(std::adjacent_find(outcomes.begin(), outcomes.end()) == outcomes.end(), "outcomes", "begin with a miss");
  }
};

// log(presence η_Z) of each outcome, with absence added to each miss.
inline RealArray factors_with_absence(const IndexArray& outcome_start, const RealArray& log_eta,
                                      const RealArray& presence) {
  const Present rows(outcome_start, log_eta, presence);
  RealArray result(rows.log_eta.size);
  double* factor = result.mutable_data();
  for (Index row = 0; row < rows.presence.size; ++row) {
    const Index miss = rows.outcomes[row], end = rows.outcomes[row + 1];
    const double p = rows.presence[row], log_p = miss + 1 < end ? std::log(p) : 0;
    factor[miss] = p == 1 ? rows.log_eta[miss] : std::log(1 - p + p * std::exp(rows.log_eta[miss]));
    for (Index o = miss + 1; o < end; ++o) factor[o] = rows.log_eta[o] + log_p;
  }
  return result;
}

// Each row's option to be absent, which lists nothing, and then its outcomes. Only detections take `log_factor`.
inline py::tuple options_with_absence(const IndexArray& outcome_start, const RealArray& log_eta,
                                      const RealArray& presence, const RealArray& log_factor_array,
                                      const IndexArray& detection_array) {
  const Present rows(outcome_start, log_eta, presence);
  const auto log_factor = span(log_factor_array, "log_factor", rows.log_eta.size);
  const auto detection = span(detection_array, "detection", rows.log_eta.size);
  const Index n = rows.presence.size, total = n + detection.size;
  Indices of_row(n + 1), meaning(total + 1), listed(detection.size), column(total, -1);
  Reals cost(total);
  for (Index row = 0, to = 0; row < n; ++row) {
    const Index miss = rows.outcomes[row];
    cost[to++] = -std::log1p(-rows.presence[row]), meaning[to] = miss;
    for (Index o = miss; o < rows.outcomes[row + 1]; ++o) {
      cost[to] = o == miss ? -(rows.log_eta[o] + std::log(rows.presence[row])) : -log_factor[o];
      column[to++] = detection[o], meaning[to] = o + 1, listed[o] = o;
    }
    of_row[row + 1] = to;
  }
  return py::make_tuple(array(of_row), array(cost), array(meaning), array(listed), array(column));
}

inline void bind_options(py::module_& module) {
  module.def("listed_or_not", &listed_or_not).def("factors_with_absence", &factors_with_absence);
  module.def("options_with_absence", &options_with_absence);
}

}  // namespace glmb
