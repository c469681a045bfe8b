// The searches for detections that are grossly wrong, among the bodies that a sensor has been following.
#pragma once

#include "geometry/neighbours.hpp"
#include "grid.hpp"

namespace glmb {

// sensors/range_errors.py: the followed bodies with no point within twice their gate, each with the one stray point
// on its ray that is on no other's, and the ratio of their ranges.
inline py::tuple points_behind(const Numbers& centres, const Numbers& gate, const Flags& followed, const Flags& sure,
                               const Numbers& points, const Numbers& origin, double least_ratio, double most_ratio,
                               double chance) {
  gate.has(centres.rows(2)), followed.has(gate.size), sure.has(gate.size), origin.has(3);
  const auto from_origin = [&](const Numbers& places, Index i, Reals& to) {
    to.push_back(places(i, 0) - origin(0)), to.push_back(places(i, 1) - origin(1));
  };
  Reals seen, places, owners, windows, ratios;
  Indices lacking, owner, strays, body, point;
  seen.reserve(2 * points.rows(2)), places.reserve(2 * gate.size);
  for (Index j = 0; j < points.size; ++j) from_origin(points, j, seen);
  const Strips among_points(view(seen), 2);
  for (Index i = 0; i < gate.size; ++i) {
    from_origin(centres, i, places);
    if (sure(i)) from_origin(centres, i, owners), owner.push_back(i);
    const double x = places[2 * i], y = places[2 * i + 1], reach = 2 * gate(i);
    bool lacks = followed(i) && length_of(x, y) > gate(i);
    if (lacks)
      among_points.visit(x, y, reach, reach,
                         [&](Index j) { lacks &= length_of(seen[2 * j] - x, seen[2 * j + 1] - y) > reach; });
    if (lacks) lacking.push_back(i), windows.push_back(gate(i) / length_of(x, y));
  }
  if (!lacking.empty() && !owner.empty()) {
    const double narrowest = *std::min_element(windows.begin(), windows.end());
    const Sweep among_owners(view(owners), 2);
    for (Index j = 0; j < points.size && double(strays.size()) * narrowest < chance; ++j) {
      if (const auto [k, distance] = among_owners.nearest(&seen[2 * j]); distance > 2 * gate(owner[k]))
        strays.push_back(j);
    }
    if (!(double(strays.size()) * narrowest < chance)) strays.clear();
  }
  Indices of_body(gate.size), of_point(points.size);
  for (std::size_t k = 0; k < lacking.size(); ++k) {
    const double x = places[2 * lacking[k]], y = places[2 * lacking[k] + 1];
    for (Index j : strays) {
      const double along = x * seen[2 * j] + y * seen[2 * j + 1], across = x * seen[2 * j + 1] - y * seen[2 * j];
      if (std::abs(across) > 2 * windows[k] * along) continue;  // a window is under a radian, whose tangent is below 2
      const double ratio = length_of(along, across) / (x * x + y * y);
      if (!(ratio > least_ratio && ratio < most_ratio && std::abs(std::atan2(across, along)) < windows[k])) continue;
      body.push_back(lacking[k]), point.push_back(j), ratios.push_back(ratio), ++of_body[lacking[k]], ++of_point[j];
    }
  }
  std::size_t kept = 0;
  for (std::size_t p = 0; p < body.size(); ++p) {
    body[kept] = body[p], point[kept] = point[p], ratios[kept] = ratios[p];
    kept += of_body[body[p]] == 1 && of_point[point[p]] == 1;
  }
  body.resize(kept), point.resize(kept), ratios.resize(kept);
  return py::make_tuple(array(body), array(point), array(ratios));
}

// sensors/unresolved.py: each point that is the nearest to just two followed bodies which lack one, and those two.
// A body lacks a point if none is within its gate, or if it is `merged` already.
inline Grid<Index> shared_points(const Numbers& centres, const Numbers& gate, const Flags& followed,
                                 const Flags& merged, const Numbers& points) {
  gate.has(centres.rows(2)), followed.has(gate.size), merged.may_have(gate.size);
  Reals seen(2 * points.rows(2));
  for (Index k = 0; k < 2 * points.size; ++k) seen[k] = points(k / 2, k % 2);
  const Sweep sweep(view(seen), 2);
  std::vector<std::pair<Index, Index>> lacking;
  for (Index i = 0; i < gate.size && points.size; ++i) {
    if (!followed(i)) continue;
    const double place[] = {centres(i, 0), centres(i, 1)};
    if (const auto [j, distance] = sweep.nearest(place); distance > gate(i) || (merged && merged(i)))
      lacking.emplace_back(j, i);
  }
  std::sort(lacking.begin(), lacking.end());
  Indices found;
  for (std::size_t first = 0, end = 0; first < lacking.size(); first = end) {
    while (end < lacking.size() && lacking[end].first == lacking[first].first) ++end;
    if (end - first == 2)
      found.insert(found.end(), {lacking[first].first, lacking[first].second, lacking[first + 1].second});
  }
  const auto result = blank<Index>(found.size() / 3, 3);
  std::copy(found.begin(), found.end(), result.data);
  return result;
}

inline void bind_gross_errors(py::module_& module) {
  module.def("points_behind", &points_behind).def("shared_points", &shared_points);
}

}  // namespace glmb
