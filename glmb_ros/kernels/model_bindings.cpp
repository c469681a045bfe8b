// The kernels of the features, the sensors and the geometries.
#include "features/classes.hpp"
#include "features/heading.hpp"
#include "features/height.hpp"
#include "features/score.hpp"
#include "features/size.hpp"
#include "learning/scans.hpp"
#include "sensors/attributes.hpp"
#include "sensors/bodies.hpp"

namespace glmb {

void bind_models(py::module_& module) {
  for (auto bind : {bind_classes, bind_heading, bind_height, bind_score, bind_size}) bind(module);
  for (auto bind : {bind_scans, bind_attributes, bind_boxes, bind_bodies}) bind(module);
}

}  // namespace glmb
