// How much clutter a sensor gives, and where. learning/clutter.py explains the model.
#pragma once

#include "geometry/neighbours.hpp"
#include "learning/samples.hpp"

namespace glmb {
namespace tracklets {

// Clutter.after's counts over scans of (samples, how false each is, places): for each class the false detections
// and the new objects; the places that no track explained; and the sum of the units.
inline py::tuple clutter_counts(const py::sequence& scans, Index classes, Index d, double sure_run) {
  require(classes > 0 && classes < 1 << 16 && d > 0, "classes and dimensions", "be positive");
  Reals counts(2 * classes, 0), loose;
  double units = 0;
  for (const py::handle& entry : scans) {
    const auto [values, false_array, place_array] = entry.cast<std::tuple<RealArray, RealArray, RealArray>>();
    const auto all = samples_in(values);
    const auto falseness = span(false_array, "false", all.size), places = span(place_array, "places", all.size * d);
    for (Index i = 0; i < all.size; ++i) {
      const double* sample = all[i];
      const std::size_t at = 2 * checked_class(sample);
      if (counts.size() <= at) counts.resize(at + 2, 0);
      const bool weak = sample[kLogOdds] < 0, passing = sample[kClose] < sure_run || weak;
      counts[at] += falseness[i] * passing, counts[at + 1] += sample[kConfirmed] == 1 && !weak, units += sample[kUnit];
      for (Index k = 0; passing && sample[kExplained] < 0.5 && k < d; ++k) loose.push_back(places[i * d + k]);
    }
  }
  return py::make_tuple(RealArray({Index(counts.size()) / 2, Index(2)}, counts.data()),
                        RealArray({Index(loose.size()) / d, d}, loose.data()), units);
}

// The squared distance from a point to the other that has as many nearer ones as `least` has entries but one.
inline double kth_squared(const Sweep& others, const double* point, Reals& least) {
  std::fill(least.begin(), least.end(), kInfinity);
  others.search(point, [&](Index, double squared) {
    for (std::size_t at = least.size() - 1; at > 0; --at)
      least[at] = std::min(least[at], std::max(least[at - 1], squared));
    least[0] = std::min(least[0], squared);
    return least.back();
  });
  return least.back();
}

// Clutter._map at every `step`th place, in the order of x, in which they are searched soonest. A log density up to
// `chance` below the median counts as the median, and none is further from that than `lowest` and `highest`.
inline py::tuple clutter_map(const RealArray& place_array, Index step, Index k, double least_radius, double chance,
                             double lowest, double highest) {
  const auto places = rows_of(place_array, "places", 2);
  const Index d = places.width;
  require(d <= 3 && step > 0 && k > 0 && k < places.size && chance >= 0 && lowest <= highest, "places", "be over k");
  require(least_radius > 0, "the least radius", "be positive");
  const Sweep sweep(reals(place_array, "places", -1, kInfinity), d);
  Indices order;
  for (Index i = 0; i < places.size; i += step) order.push_back(i);
  std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return places[a][0] < places[b][0]; });
  const Index count = Index(order.size());
  const auto ball = [d](double squared) { return M_PI * squared * (d == 2 ? 1 : 4 * std::sqrt(squared) / 3); };
  RealArray anchors({count, d});
  Reals values(count), least(k + 1);
  for (Index i = 0; i < count; ++i) {
    std::copy_n(places[order[i]], d, anchors.mutable_data(i));
    const double volume = ball(kth_squared(sweep, places[order[i]], least)) * places.size / k;
    values[i] = std::max(ball(least_radius * least_radius), volume);
  }
  Reals sorted = values;
  std::sort(sorted.begin(), sorted.end());
  const double usual = -std::log((sorted[(count - 1) / 2] + sorted[count / 2]) / 2);
  for (double& value : values) {
    const double excess = -std::log(value) - usual;
    value = usual + std::clamp(excess - std::clamp(excess, -chance, 0.0), lowest, highest);
  }
  return py::make_tuple(anchors, array(values), std::accumulate(values.begin(), values.end(), 0.0) / count);
}

}  // namespace tracklets

inline void bind_clutter(py::module_& module) {
  module.def("clutter_counts", &tracklets::clutter_counts).def("clutter_map", &tracklets::clutter_map);
}

}  // namespace glmb
