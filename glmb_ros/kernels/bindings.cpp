// The module glmb_ros.kernels._kernels. The Python functions beside it say what the arguments mean.
#include <chrono>
#include <cstdlib>
#include <thread>

#include "arrays.hpp"
#include "densities/mixtures.hpp"
#include "densities/position_update.hpp"
#include "densities/prediction.hpp"
#include "densities/rows.hpp"
#include "geometry/overlaps.hpp"
#include "geometry/principal_axes.hpp"
#include "geometry/quaternions.hpp"
#include "learning/clutter.hpp"
#include "learning/noise.hpp"
#include "learning/statistics.hpp"
#include "learning/tracklets.hpp"
#include "ragged.hpp"
#include "search/grouping.hpp"
#include "search/options.hpp"
#include "search/searches.hpp"
#include "search/tables.hpp"
#include "wire/cdr.hpp"
#include "wire/cdr_encoder.hpp"
#include "wire/decimals.hpp"

namespace glmb {

void bind_models(py::module_& module);  // in model_bindings.cpp, which compiles beside this file

namespace {

py::tuple boxed_points(const RealArray& boxes, const RealArray& points, Index most, Index most_each) {
  require(most_each > 0, "most_each", "be above 0");
  require(boxes.ndim() == 2 && boxes.shape(1) == 4, "boxes", "have the shape (n, 4)");
  require(points.ndim() == 2 && points.shape(1) == 2, "points", "have the shape (m, 2)");
  const auto box = span(boxes, "boxes"), xy = reals(points, "points", -1, kInfinity);
  const NewLists found = without_gil([&] { return points_in_boxes(box, xy, most, most_each); });
  return py::make_tuple(array(found.start), array(found.items));
}

py::tuple clusters(const IndexArray& start, const IndexArray& members, const RealArray& weight, const RealArray& mean,
                   const RealArray& covariance, double distance, Index most, double least_share) {
  require(mean.ndim() == 2 && mean.shape(1) > 0, "mean", "have the shape (n, d)");
  const Index n = mean.shape(0), d = mean.shape(1);
  const Lists sets = lists(start, members, "members", n);
  Clusterer clusterer(reals(weight, "weight", n, kInfinity), span(mean, "mean"),
                      span(covariance, "covariance", n * d * d), d);
  without_gil([&] {
    for (Index i = 0; i < sets.size(); ++i) clusterer.cluster(sets[i], distance, most, least_share);
  });
  return py::make_tuple(array(clusterer.first_cluster), array(clusterer.clusters.start),
                        array(clusterer.clusters.items));
}

py::tuple overlaps(const RealArray& ones, const RealArray& others, Index most) {
  require(ones.size() % 6 == 0 && others.size() % 6 == 0, "rectangles", "have the shape (n, 6)");
  const Overlaps found(span(ones, "ones"), reals(others, "others", -1, kInfinity), most);
  return py::make_tuple(array(found.one), array(found.other), array(found.area));
}

py::tuple nearest_points(const RealArray& point_array, const RealArray& other_array) {
  const auto points = rows_of(point_array, "points", 1), others = rows_of(other_array, "others", 1);
  require(points.width == others.width, "points", "match the others");
  const Sweep sweep({others.data, others.size * others.width}, others.width);
  Indices nearest(points.size);
  Reals distance(points.size);
  for (Index i = 0; i < points.size; ++i) std::tie(nearest[i], distance[i]) = sweep.nearest(points[i]);
  return py::make_tuple(array(nearest), array(distance));
}

py::tuple compete(const IndexArray& label_start, const RealArray& row_weight, const IndexArray& outcome_start,
                  const IndexArray& detection, const RealArray& log_factor) {
  const auto weight = span(row_weight, "row_weight");
  const auto outcomes = starts(outcome_start, "outcomes", detection.size());
  require(outcomes.size == weight.size + 1, "outcomes", "be listed for each row");
  const Competition found(starts(label_start, "labels", weight.size), weight, outcomes,
                          indices(detection, "detection", -1, 1 << 26),
                          span(log_factor, "log_factor", detection.size()));
  return py::make_tuple(array(found.probability), array(found.rivals));
}

IndexArray least_connected(Index count, const IndexArray& one_end, const IndexArray& other_end) {
  require(count >= 0, "count", "be at least 0");
  const auto a = indices(one_end, "one_end", 0, count), b = indices(other_end, "other_end", 0, count, a.size);
  DisjointSets sets;
  sets.reset(count);
  for (Index i = 0; i < a.size; ++i) sets.join(a[i], b[i]);
  Indices least(count);
  for (Index i = 0; i < count; ++i) least[i] = sets.find(i);
  return array(least);
}

// The thread needs no GIL, and outlives the interpreter.
void exit_after(double seconds, int status) {
  std::thread([=] {
    std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
    std::_Exit(status);
  }).detach();
}

}  // namespace
}  // namespace glmb

PYBIND11_MODULE(_kernels, module) {
  using namespace glmb;
  py::register_local_exception<std::length_error>(module, "TooLargeError", PyExc_ValueError);
  bind_cdr(module);
  bind_decimals(module);
  bind_quaternions(module);
  bind_searches(module);
  bind_tables(module);
  bind_options(module);
  bind_rows(module);
  bind_samples(module);
  bind_noise(module);
  bind_clutter(module);
  bind_tracklets(module);
  bind_statistics(module);
  bind_runs(module);
  bind_mixtures(module);
  bind_prediction(module);
  bind_position_update(module);
  bind_models(module);
  module.def("regrouped", &regrouped);
  module.def("points_in_boxes", &boxed_points);
  module.def("overlaps", &overlaps);
  module.def("nearest", &nearest_points);
  module.def("competition", &compete);
  module.def("clusters", &clusters);
  module.def("least_connected", &least_connected);
  module.def("principal_axes", &principal_axes);
  module.def("exit_after", &exit_after);
  encoding::bind_encoder(module);
}
