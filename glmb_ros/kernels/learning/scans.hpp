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
    const Index ring = std::lower_bound(rings.begin(), rings.end(), length_of(places(i, 0), places(i, 1))) - rings.begin();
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

inline void bind_scans(py::module_& module) {
  module.def("polar_cells", &polar_cells).def("line_chances", &line_chances);
}

}  // namespace glmb
