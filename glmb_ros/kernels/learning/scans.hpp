// What some estimators take of each scan, or say of it.
#pragma once

#include "geometry/neighbours.hpp"
#include "grid.hpp"

namespace glmb {

// learning/coverage.py: the cell of each place, among so many sectors in each ring.
inline Grid<Index> polar_cells(const Numbers& places, const RealArray& ring_array, Index sectors) {
  require(sectors > 0 && sectors < 1 << 16, "sectors", "be in range");
  const auto rings = span(ring_array, "rings");
  const auto cells = blank<Index>(places.rows(2));
  for (Index i = 0; i < cells.size; ++i) {
    const double turn = std::floor(std::atan2(places(i, 1), places(i, 0)) * (double(sectors) / (2 * kPi)));
    const Index ring =
        std::lower_bound(rings.begin(), rings.end(), length_of(places(i, 0), places(i, 1))) - rings.begin();
    cells(i) = ring * sectors + (std::isnan(turn) ? 0 : (Index(turn) + sectors) % sectors);
  }
  return cells;
}

// learning/straight_runs.py: for each point now and each one before, the chance of so good a fit as the line back
// through them has in the two earlier scans.
inline Written line_chances(const RealArray& oldest, const RealArray& earlier, const Numbers& before,
                            const Numbers& now) {
  const auto chance = blank(now.rows(2), before.rows(2));
  std::fill_n(chance.data, now.size * before.size, double(before.size));
  for (const auto& [back, array] : {std::pair(2.0, &earlier), std::pair(3.0, &oldest)}) {
    const auto points = rows_of(*array, "points", 2);
    // They are few, so all are tried: for many lines at once, which the compiler can vectorise.
    Reals x(before.size), y(before.size), first(before.size), second(before.size);
    for (Index i = 0; i < now.size; ++i) {
      for (Index j = 0; j < before.size; ++j) {
        x[j] = now(i, 0) - back * (now(i, 0) - before(j, 0)), y[j] = now(i, 1) - back * (now(i, 1) - before(j, 1));
        first[j] = second[j] = kInfinity;
      }
      for (Index k = 0; k < points.size; ++k) {
        const double own_x = points[k][0], own_y = points[k][1];
        for (Index j = 0; j < before.size; ++j) {
          const double distance = squared(x[j] - own_x) + squared(y[j] - own_y), least = first[j], next = second[j];
          const double further = distance > least ? distance : least;
          first[j] = distance < least ? distance : least, second[j] = further < next ? further : next;
        }
      }
      for (Index j = 0; j < before.size; ++j) chance(i, j) *= first[j] / std::max(second[j], 1e-300);
    }
  }
  return chance;
}

// learning/score_scale.py: how many scores are up to each edge, and above the last. 0 and -1 were left unset.
inline Written score_counts(const Numbers& scores, const RealArray& edge_array) {
  const auto edges = span(edge_array, "edges");
  const auto counts = blank(edges.size + 1);
  for (Index j = 0, count = scores.rows(); j < count; ++j) {
    if (scores(j) == scores(j) && scores(j) != 0 && scores(j) != -1)
      counts(std::lower_bound(edges.begin(), edges.end(), scores(j)) - edges.begin()) += 1;
  }
  return counts;
}

// learning/scores.py: the base 2 logarithm of each distance over a usual one, from -1 to 1; 0 for no distance.
inline Written farness(const Numbers& distance, double usual) {
  const auto found = blank(distance.rows());
  for (Index j = 0; j < found.size; ++j) {
    const double ratio = distance(j) / usual;
    found(j) = !(ratio > 0) ? 0 : ratio < 0.5 ? -1 : ratio > 2 ? 1 : std::log2(ratio);
  }
  return found;
}

// For each point: the nearest of some others, its distance, and that of the next.
inline auto two_nearest(const RealArray& point_array, const RealArray& other_array) {
  const auto points = rows_of(point_array, "points", 1), others = rows_of(other_array, "others", 1);
  require(points.width == others.width, "points", "match the others");
  const Sweep sweep({others.data, others.size * others.width}, others.width);
  const auto nearest = blank<Index>(points.size);
  const auto first = blank(points.size), second = blank(points.size);
  for (Index i = 0; i < points.size; ++i) std::tie(nearest(i), first(i), second(i)) = sweep.two_nearest(points[i]);
  return std::tuple(nearest, first, second);
}

inline void bind_scans(py::module_& module) {
  module.def("score_counts", &score_counts).def("farness", &farness).def("two_nearest", &two_nearest);
  module.def("polar_cells", &polar_cells).def("line_chances", &line_chances);
}

}  // namespace glmb
