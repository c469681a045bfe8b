// Numbers as text, exactly as Python's repr writes them and several times faster.
#pragma once

#include <charconv>

#include "arrays.hpp"

namespace glmb {

inline void append_decimal(std::string& text, double value) {
#ifdef __cpp_lib_to_chars
  if (std::isfinite(value)) {
    const bool fixed = value == 0 || (std::abs(value) >= 1e-4 && std::abs(value) < 1e16);
    char digits[32];
    const auto format = fixed ? std::chars_format::fixed : std::chars_format::scientific;
    text.append(digits, std::to_chars(digits, digits + sizeof digits, value, format).ptr);
    if (fixed && value == std::trunc(value)) text += ".0";
    return;
  }
#endif
  text += std::string(py::repr(py::float_(value)));
}

// Each row of a matrix, with commas between its numbers.
inline py::list decimal_rows(const RealArray& matrix) {
  require(matrix.ndim() == 2, "matrix", "have the shape (n, k)");
  py::list rows;
  std::string text;
  const double* value = matrix.data();
  for (Index i = 0; i < matrix.shape(0); ++i, text.clear()) {
    for (Index k = 0; k < matrix.shape(1); ++k) append_decimal(text += k ? "," : "", *value++);
    rows.append(py::str(text));
  }
  return rows;
}

inline void bind_decimals(py::module_& module) { module.def("decimal_rows", &decimal_rows); }

}  // namespace glmb
