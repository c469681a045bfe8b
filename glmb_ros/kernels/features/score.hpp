// The loops of features/score.py.
#pragma once

#include "features/means.hpp"

namespace glmb {

inline Written object_log_odds(const Numbers& scores, const Numbers& latest, const Numbers& votes,
                               const Numbers& steadiness, const Numbers& fixture, double most, double vote_weight,
                               double low_scorer, double sharpness) {
  const auto found = blank(scores.rows(2));
  latest.may_have(found.size), votes.has(found.size, 2), steadiness.has(found.size), fixture.has(found.size);
  for (Index i = 0; i < found.size; ++i) {
    const double score = latest && !std::isnan(latest(i)) ? latest(i) : mean_at(scores, i, 0, 1);
    const double kinds[] = {sharpness * (score + vote_weight * mean_at(votes, i, 0, 1)),
                            std::min(low_scorer + steadiness(i) * (1 - fixture(i)), most)};
    found(i) = scores(i) > 0 ? log_sum({kinds, 2}) / sharpness : kInfinity;
  }
  return found;
}

// A detection's row of `seen` has its log odds over the neutral score, and over a half.
inline Written score_log_ratios(const Numbers& scores, const Integers& rows, const Numbers& seen,
                                const Integers& detections, const Numbers& ratios, const Numbers& steadiness,
                                double stretch, double steady) {
  const auto found = blank(pairs_among(rows, scores.rows(3), detections, seen.rows(2)));
  ratios.has(seen.size), steadiness.has(scores.size);
  for (Index p = 0; p < found.size; ++p) {
    const Index i = rows(p), j = detections(p);
    if (!(ratios(j) < 0)) continue;
    const double weak = std::fmin(seen(j, 0), -1e-9), better = mean_at(scores, i, 0, 2) - seen(j, 1);
    const double own = weak + stretch * (std::isnan(better) ? 0 : better);
    found(p) = -ratios(j) * std::min(steadiness(i) / steady, 1.0) * std::clamp(own / weak, 0.0, 1.0);
  }
  return found;
}

// For each pair, whether the track moves and whether it has moved. Those that are new get their `starts`.
inline auto update_starts(const Written& starts, const Integers& rows, const Numbers& points,
                          const Integers& detections, const Numbers& earlier, const Numbers& sigmas,
                          const Numbers& sizes, const Numbers& velocity, const Numbers& P, double moving,
                          double moved) {
  const Index n = pairs_among(rows, starts.rows(3), detections, points.rows(2));
  earlier.has(points.size, 2), sigmas.has(points.size);
  sizes.has(starts.size, 3), velocity.has(starts.size, 2), P.has(starts.size, 2, 2);
  const auto is_fast = blank<bool>(n), has_moved = blank<bool>(n);
  for (Index p = 0; p < n; ++p) {
    const Index i = rows(p), j = detections(p);
    const double unknown = 1 - starts(i);
    starts(i) += unknown;
    for (Index k : {0, 1}) starts(i, 1 + k) += unknown * (std::isnan(earlier(j, k)) ? points(j, k) : earlier(j, k));
    const double reach = std::max({moved * sigmas(j), sizes(i, 0) / 2, sizes(i, 1) / 2, sizes(i, 2) / 2});
    has_moved(p) = length_of(points(j, 0) - starts(i, 1), points(j, 1) - starts(i, 2)) > reach;
    is_fast(p) = squared(velocity(i, 0)) + squared(velocity(i, 1)) > moving * moving * (P(i, 0, 0) + P(i, 1, 1)) / 2;
  }
  return std::tuple(is_fast, has_moved);
}

// Each track loses a `miss`, unless it took a detection that is no weak part: then it gains its pair's `hits`.
inline void update_steadiness(const Written& steadiness, const Integers& rows, const Numbers& runs,
                              const Integers& detections, const Flags& are_parts, const Flags& weak,
                              const Numbers& hits, double miss, double least, double most) {
  const Index n = pairs_among(rows, steadiness.rows(), detections, runs.rows());
  are_parts.may_have(runs.size), weak.has(n), hits.has(n);
  Reals after(steadiness.size);
  for (Index i = 0; i < steadiness.size; ++i) after[i] = steadiness(i) + miss;
  for (Index p = 0; p < n; ++p) {
    const Index i = rows(p), j = detections(p);
    if (weak(p) && are_parts && are_parts(j)) continue;
    after[i] = std::max({steadiness(i) + hits(p), runs(j) > 0 ? runs(j) * hits(p) : 0, least});
  }
  for (Index i = 0; i < steadiness.size; ++i) steadiness(i) = std::min(std::max(after[i], 0.0), most);
}

inline void bind_score(py::module_& module) {
  module.def("object_log_odds", &object_log_odds).def("score_log_ratios", &score_log_ratios);
  module.def("update_starts", &update_starts).def("update_steadiness", &update_steadiness);
}

}  // namespace glmb
