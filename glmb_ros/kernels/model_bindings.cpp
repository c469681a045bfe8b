// The kernels of the features, the sensors and the geometries.
#include "features/classes.hpp"
#include "features/heading.hpp"
#include "features/height.hpp"
#include "features/score.hpp"
#include "features/size.hpp"
#include "learning/registration.hpp"
#include "learning/scans.hpp"
#include "sensors/attributes.hpp"
#include "sensors/bodies.hpp"
#include "sensors/camera.hpp"
#include "sensors/gross_errors.hpp"
#include "sensors/partial_boxes.hpp"

namespace glmb {

void bind_models(py::module_& module) {
  for (auto bind : {bind_classes, bind_heading, bind_height, bind_score, bind_size}) bind(module);
  for (auto bind : {bind_scans, bind_attributes, bind_boxes, bind_bodies, bind_camera}) bind(module);
  for (auto bind : {bind_general_update, bind_registration, bind_gross_errors, bind_partial_boxes}) bind(module);
}

}  // namespace glmb
