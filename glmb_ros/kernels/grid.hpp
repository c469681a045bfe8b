// NumPy's arrays as the kernels of the models take and give them: with any strides, so that a block of a table's
// columns is read or written where it lies.
#pragma once

#include "arrays.hpp"

namespace glmb {

// An array of up to three axes, or None. A kernel says what it needs of each before it reads any.
template <class T>
struct Grid {
  using Entry = std::remove_const_t<T>;
  py::object array;
  T* data = nullptr;
  Index size = 0, width = 1, depth = 1, step[3] = {0, 0, 0};

  Grid() = default;
  explicit Grid(py::array_t<Entry> values) : data(const_cast<T*>(values.data())) {
    require(values.ndim() > 0 && values.ndim() <= 3, "an array", "have one to three axes");
    Index* extents[] = {&size, &width, &depth};
    for (int k = 0; k < values.ndim(); ++k)
      *extents[k] = values.shape()[k], step[k] = values.strides()[k] / Index(sizeof(T));
    array = std::move(values);
  }

  T& operator()(Index i, Index j = 0, Index k = 0) const { return data[i * step[0] + j * step[1] + k * step[2]]; }
  explicit operator bool() const { return bool(array); }

  // So many rows, with at least so many entries on the other axes.
  void has(Index rows, Index columns = 1, Index layers = 1) const {
    require(array && size == rows && width >= columns && depth >= layers, "an array", "match the others in shape");
  }
  void may_have(Index rows, Index columns = 1) const {
    if (array) has(rows, columns);
  }
  // At least so many columns. Returns the number of rows.
  Index rows(Index columns = 1) const { return has(size, columns), size; }
  // So many indices, each below `end`.
  void lists(Index count, Index end) const {
    has(count);
    bool good = true;
    for (Index i = 0; i < size; ++i) good &= (*this)(i) >= 0 && (*this)(i) < end;
    require(good, "indices", "be in range");
  }
  // In a table by class, the last row stands for all beyond it.
  void is_by_class(Index columns = 1) const { require(rows(columns) > 0, "a table by class", "have a row"); }
  T& of_class(Index class_index, Index j = 0) const { return (*this)(std::clamp<Index>(class_index, 0, size - 1), j); }
};

using Numbers = Grid<const double>;
using Integers = Grid<const Index>;
using Flags = Grid<const bool>;
using Written = Grid<double>;

// A new array of zeros.
template <class T = double, class... Extents>
Grid<T> blank(Extents... extents) {
  py::array_t<T> values(std::vector<py::ssize_t>{py::ssize_t(extents)...});
  std::fill_n(values.mutable_data(), values.size(), T());
  return Grid<T>(std::move(values));
}

inline double squared(double x) { return x * x; }
// std::hypot guards against overflow at five times the cost.
inline double length_of(double x, double y) { return std::sqrt(x * x + y * y); }
constexpr double kPi = 3.14159265358979323846, kNan = std::numeric_limits<double>::quiet_NaN();

}  // namespace glmb

// What is only read is converted if need be. What is written must be of the right type already.
template <class T>
struct pybind11::detail::type_caster<glmb::Grid<T>> {
  PYBIND11_TYPE_CASTER(glmb::Grid<T>, _("numpy.ndarray"));
  using Array = array_t<std::remove_const_t<T>>;

  bool load(handle source, bool) {
    if (source.is_none()) return true;
    auto values = reinterpret_steal<Array>(handle());
    if (Array::check_(source)) values = reinterpret_borrow<Array>(source);
    const bool in_place = values && values.flags() & npy_api::NPY_ARRAY_ALIGNED_;
    if (!std::is_const_v<T> && !(in_place && values.writeable())) return false;
    if (!in_place) {
      const auto converted = array_t<std::remove_const_t<T>, npy_api::NPY_ARRAY_ALIGNED_>::ensure(source);
      if (!converted) return false;
      values = reinterpret_borrow<Array>(converted);
    }
    value = glmb::Grid<T>(std::move(values));
    return true;
  }
  static handle cast(const glmb::Grid<T>& source, return_value_policy, handle) { return source.array.inc_ref(); }
};
