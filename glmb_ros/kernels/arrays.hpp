// Between NumPy and the kernels. Every array is checked here, so that no argument can make a kernel read astray.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <string>

#include "search/condense.hpp"

// pybind11 makes an empty array for each argument and then asks NumPy to convert it, which takes longer than most
// kernels run. This borrows an array that already has the right form.
template <class T>
struct pybind11::detail::pyobject_caster<pybind11::array_t<T, pybind11::array::c_style>> {
  using type = array_t<T, array::c_style>;
  PYBIND11_TYPE_CASTER(type, handle_type_name<type>::name);

  pyobject_caster() : value(reinterpret_steal<type>(handle())) {}
  bool load(handle source, bool convert) {
    if (type::check_(source))
      value = reinterpret_borrow<type>(source);
    else if (convert)
      value = type::ensure(source);
    return bool(value);
  }
  static handle cast(const handle& source, return_value_policy, handle) { return source.inc_ref(); }
};

namespace glmb {

namespace py = pybind11;
using IndexArray = py::array_t<Index, py::array::c_style>;
using BoolArray = py::array_t<bool, py::array::c_style>;
using RealArray = py::array_t<double, py::array::c_style>;

constexpr Index kAny = std::numeric_limits<int>::max();

inline void require(bool holds, const char* name, const char* what) {
  if (!holds) throw std::invalid_argument(std::string(name) + " must " + what);
}

template <class T>
Span<T> span(const py::array_t<T, py::array::c_style>& array, const char* name, Index size = -1) {
  require(array.size() < std::numeric_limits<int>::max(), name, "have fewer than 2^31 entries");
  require(size < 0 || array.size() == size, name, "match the other arguments in size");
  return {array.data(), Index(array.size())};
}

// Numbers that are neither NaN nor `barred`, which is one of the infinities.
inline Span<double> reals(const RealArray& array, const char* name, Index size, double barred) {
  const auto values = span(array, name, size);
  bool good = true;
  for (double value : values) good &= value == value && value != barred;
  require(good, name, barred < 0 ? "not hold NaN or -inf" : "not hold NaN or +inf");
  return values;
}

inline Span<Index> indices(const IndexArray& array, const char* name, Index low, Index end, Index size = -1,
                           Index threads = 1) {
  const auto values = span(array, name, size);
  Chunks(values.size, threads, values.size / 16).run([&] {
    return [&](Index, Index first, Index last) {
      std::uint64_t signs = 0;
      for (std::uint64_t value : Span<Index>{values.data + first, last - first})
        signs |= (value - low) | (end - 1 - value);
      require(signs >> 63 == 0, name, "be in range");
    };
  });
  return values;
}

inline Span<Index> starts(const IndexArray& array, const char* name, Index total) {
  const auto start = span(array, name);
  std::uint64_t signs = 0;
  for (Index i = 1; i < start.size; ++i) signs |= start[i] | (std::uint64_t(start[i]) - std::uint64_t(start[i - 1]));
  require(start.size > 0 && start[0] == 0 && start[start.size - 1] == total && signs >> 63 == 0, name,
          "rise from 0 to the number of items");
  return start;
}

inline Lists lists(const IndexArray& start, const IndexArray& items, const char* name, Index item_end,
                   Index threads = 1) {
  return {starts(start, name, items.size()), indices(items, name, 0, item_end, -1, threads)};
}

inline Table table(const IndexArray& groups, const IndexArray& start, const IndexArray& rows,
                   const RealArray& log_weight, Index row_count, Index threads = 1) {
  const Lists hypotheses = lists(start, rows, "rows", row_count, threads);
  return {starts(groups, "groups", hypotheses.size()), hypotheses,
          reals(log_weight, "log_weight", hypotheses.size(), kInfinity)};
}

template <class T>
py::array_t<T> array(const std::vector<T>& values) {
  py::array_t<T> result(py::ssize_t(values.size()));
  std::copy(values.begin(), values.end(), result.mutable_data());
  return result;
}

// The rows of a matrix in the caller's array.
template <class T>
struct Rows {
  T* data;
  Index size, width;
  T* operator[](Index i) const { return data + i * width; }
};

template <class T>
Rows<const T> rows_of(const py::array_t<T, py::array::c_style>& array, const char* name, Index least_width,
                      Index size = -1) {
  require(array.ndim() == 2 && array.shape(1) >= least_width, name, "be a matrix with enough columns");
  require(size < 0 || array.shape(0) == size, name, "match the other arguments in size");
  return {span(array, name).data, array.shape(0), array.shape(1)};
}

template <class T>
Span<T> view(const std::vector<T>& values) {
  return {values.data(), Index(values.size())};
}

inline RealArray filled(py::array::ShapeContainer shape, double value) {
  RealArray result(std::move(shape));
  std::fill_n(result.mutable_data(), result.size(), value);
  return result;
}

// Two arrays as one, with `shift` added to the entries of the second.
template <class T>
py::array_t<T> followed(Span<T> one, Span<T> other, T shift = 0) {
  py::array_t<T> result(one.size + other.size);
  std::transform(other.begin(), other.end(), std::copy(one.begin(), one.end(), result.mutable_data()),
                 [&](T value) { return value + shift; });
  return result;
}

inline py::array_t<Index> followed_runs(Span<Index> one, Span<Index> other) {
  return followed(one, {other.data + 1, other.size - 1}, one[one.size - 1]);
}

template <class Work>
auto without_gil(Work work) {
  py::gil_scoped_release release;
  return work();
}

}  // namespace glmb
