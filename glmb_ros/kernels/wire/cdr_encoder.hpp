// Columns of values as one message in CDR, the form in which ROS 2 sends and stores it. Every number is aligned to its
// size, so each string shifts what follows, and no array type describes the whole. See messages/outputs/encoding.py.
#pragma once

#include <cstring>
#include <map>
#include <memory>
#include <tuple>
#include <type_traits>

#include "arrays.hpp"

namespace glmb::encoding {

constexpr Index kSingle = 0, kSequence = -1;
constexpr Index kEncapsulation = 4;  // bytes before those that alignment counts
constexpr Index kMostBytes = std::numeric_limits<std::int32_t>::max();

struct Step;
using Writer = char* (*)(const Step&, Index row, char* at);

struct Field {
  py::str name;
  std::string type;  // empty for a message
  Index length, size = 0;
  Writer write = nullptr;  // of numbers
  std::vector<Field> fields;
};

// Messages of one type, of which each parent takes the next `counts[parent]`.
struct Batch {
  Indices counts;
  std::vector<Step> steps;
  Index next = 0;
};

// What is written for one field in each row: numbers, a string, or a sequence of messages.
struct Step {
  const Field* field;
  py::object owner{};
  const char* data = nullptr;  // doubles or Indices, or null for the constant
  std::tuple<double, Index> constant{};
  Index row_stride = 0, stride = 0, width = 1;
  std::vector<std::string> texts{};
  std::vector<Batch> batches{};
};

template <class T>
char* put(char* at, T value) {
  std::memcpy(at, &value, sizeof value);
  return at + sizeof value;
}

// Pads with zeros. The message's body starts on a multiple of eight, and eight bytes are spare after its end.
inline char* aligned(char* at, Index size) {
  put(at, std::uint64_t(0));
  return at + (-reinterpret_cast<std::uintptr_t>(at) & (size - 1));
}

inline char* put_count(char* at, Index count) { return put(aligned(at, 4), std::uint32_t(count)); }

template <class T>
char* put_numbers(const Step& step, Index row, char* at) {
  constexpr bool kReal = std::is_floating_point_v<T>;
  if (step.width) at = aligned(at, sizeof(T));
  for (Index i = 0; i < step.width; ++i) {
    auto value = std::get<std::conditional_t<kReal, double, Index>>(step.constant);
    if (step.data) std::memcpy(&value, step.data + row * step.row_stride + i * step.stride, sizeof value);
    if constexpr (!kReal) {
      if (Index(T(value)) != value || (std::is_unsigned_v<T> && value < 0)) {
        throw std::invalid_argument(std::string(step.field->name) + " must fit in " + step.field->type + ", and is " +
                                    std::to_string(value));
      }
    }
    at = put(at, T(value));
  }
  return at;
}

inline char* put_row(std::vector<Step>& steps, Index row, char* at) {
  for (Step& step : steps) {
    if (step.field->write) {
      at = step.field->write(step, row, step.field->length == kSequence ? put_count(at, step.width) : at);
    } else if (step.field->fields.empty()) {
      const std::string& text = step.texts[row * step.row_stride];
      at = std::copy_n(text.c_str(), text.size() + 1, put_count(at, text.size() + 1));
    } else {
      Index count = 0;
      for (const Batch& batch : step.batches) count += batch.counts[row];
      at = put_count(at, count);
      for (Batch& batch : step.batches) {
        for (Index i = 0; i < batch.counts[row]; ++i) at = put_row(batch.steps, batch.next++, at);
      }
    }
  }
  return at;
}

// Pairs the fields with their values, checks every shape, and finds a bound for the message's size.
class Planner {
 public:
  Index most_bytes = 0;

  void add_message(const std::vector<Field>& fields, const py::dict& values, Index rows, std::vector<Step>& steps) {
    std::size_t used = 0;
    for (const Field& field : fields) {
      const py::handle value = PyDict_GetItem(values.ptr(), field.name.ptr());
      used += bool(value);
      if (!field.fields.empty() && field.length == kSingle) {
        add_message(field.fields, value ? value.cast<py::dict>() : none_, rows, steps);
        continue;
      }
      Step& step = steps.emplace_back(Step{&field});
      reserve(rows, field.size + (field.write && field.length != kSequence ? 0 : 8));  // padding, a count, a final zero
      if (field.write) {
        set_numbers(step, value, rows);
      } else if (field.fields.empty()) {
        set_texts(step, value, rows);
      } else if (value) {
        for (const py::handle batch : value) add_batch(step, batch.cast<py::tuple>(), rows);
      }
    }
    if (used == values.size()) return;
    for (const auto item : values) {
      const auto is_it = [&](const Field& field) { return field.name.equal(item.first); };
      check(std::any_of(fields.begin(), fields.end(), is_it), item.first, "be a field of the message");
    }
  }

 private:
  const py::dict none_;

  static void check(bool holds, py::handle name, const char* what) {
    if (!holds) require(false, std::string(py::str(name)).c_str(), what);
  }

  // Only where no digit is lost. An array that has the type already is not copied, whatever its strides.
  template <class T>
  static py::array converted(py::handle value, const Field& field) {
    const auto array = py::array_t<T, 0>::ensure(py::array::ensure(value));
    check(bool(array), field.name, std::is_integral_v<T> ? "be integers" : "be numbers");
    return array;
  }

  void reserve(Index rows, Index each) {
    require(each == 0 || rows <= (kMostBytes - most_bytes) / each, "a message", "be smaller than 2 GiB");
    most_bytes += rows * each;
  }

  void set_numbers(Step& step, py::handle value, Index rows) {
    const Field& field = *step.field;
    const bool real = field.type[0] == 'f', many = field.length != kSingle;
    if (many) step.width = std::max<Index>(field.length, 0);
    if (value && !many && real && PyFloat_Check(value.ptr())) {
      std::get<double>(step.constant) = value.cast<double>();
    } else if (value && !many && !real && PyLong_Check(value.ptr())) {
      std::get<Index>(step.constant) = PyLong_AsLongLong(value.ptr());
      if (PyErr_Occurred()) throw py::error_already_set();
    } else if (value) {
      const py::array array = real ? converted<double>(value, field) : converted<Index>(value, field);
      const Index axes = array.ndim() - many;
      check(axes == 0 || (axes == 1 && array.shape(0) == rows), field.name, "have one value, or one for each message");
      if (axes) step.row_stride = array.strides(0);
      if (many) step.width = array.shape(axes), step.stride = array.strides(axes);
      check(field.length <= 0 || step.width == field.length, field.name, "have the length of its array");
      step.owner = array, step.data = static_cast<const char*>(array.data());
    }
    reserve(step.width, rows * field.size);
  }

  void set_texts(Step& step, py::handle value, Index rows) {
    const auto add = [&](py::handle text, Index uses) {
      check(PyUnicode_Check(text.ptr()), step.field->name, "be text");
      const char* utf8 = PyUnicode_AsUTF8(text.ptr());
      if (!utf8) throw py::error_already_set();
      reserve(uses, step.texts.emplace_back(utf8).size());
    };
    if (!value) {
      step.texts.emplace_back();
    } else if (PyUnicode_Check(value.ptr())) {
      add(value, rows);
    } else {
      for (const py::handle text : value) add(text, 1);
      check(Index(step.texts.size()) == rows, step.field->name, "have one value, or one for each message");
      step.row_stride = 1;
    }
  }

  void add_batch(Step& step, const py::tuple& given, Index parents) {
    const auto counts = given[1].cast<IndexArray>();
    Batch batch;
    batch.counts =
        counts.ndim() ? Indices(counts.data(), counts.data() + counts.size()) : Indices(parents, *counts.data());
    check(Index(batch.counts.size()) == parents, step.field->name, "have one count, or one for each message");
    Index rows = 0;
    for (Index count : batch.counts) {
      check(count >= 0 && count <= kMostBytes, step.field->name, "have counts from 0 to 2^31");
      rows += count;
    }
    add_message(step.field->fields, given[2].cast<py::dict>(), rows, batch.steps);
    step.batches.push_back(std::move(batch));
  }
};

struct UnknownLayout : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

template <class T>
std::pair<Index, Writer> number() {
  return {sizeof(T), &put_numbers<T>};
}

inline std::vector<Field> fields_of(const py::tuple& layout) {
  static const std::map<std::string, std::pair<Index, Writer>> kNumbers = {{"bool", number<bool>()},
                                                                           {"int8", number<std::int8_t>()},
                                                                           {"uint8", number<std::uint8_t>()},
                                                                           {"int16", number<std::int16_t>()},
                                                                           {"uint16", number<std::uint16_t>()},
                                                                           {"int32", number<std::int32_t>()},
                                                                           {"uint32", number<std::uint32_t>()},
                                                                           {"int64", number<std::int64_t>()},
                                                                           {"uint64", number<std::uint64_t>()},
                                                                           {"float32", number<float>()},
                                                                           {"float64", number<double>()}};
  if (layout.empty()) throw UnknownLayout("a message has no fields");
  std::vector<Field> fields;
  for (const py::handle each : layout) {
    const auto line = each.cast<py::tuple>();
    Field& field = fields.emplace_back();
    field.name = line[0], field.length = line[2].cast<Index>();
    bool known = field.length == kSingle || field.length == kSequence;
    if (!py::isinstance<py::str>(line[1])) {
      field.fields = fields_of(line[1].cast<py::tuple>());
    } else if (const auto found = kNumbers.find(field.type = line[1].cast<std::string>()); found != kNumbers.end()) {
      std::tie(field.size, field.write) = found->second;
      known = field.length >= kSequence;
    } else {
      known = field.type == "string" && field.length == kSingle;
    }
    if (!known) throw UnknownLayout("the type of " + std::string(field.name) + " cannot be encoded");
  }
  return fields;
}

class Encoder {
 public:
  explicit Encoder(const py::tuple& layout) : fields_(fields_of(layout)) {}

  py::bytes encode(const py::dict& values) const {
    Planner planner;
    std::vector<Step> steps;
    planner.add_message(fields_, values, 1, steps);
    const std::unique_ptr<std::uint64_t[]> buffer(new std::uint64_t[planner.most_bytes / 8 + 3]);
    buffer[0] = 0;
    char* body = reinterpret_cast<char*>(buffer.get() + 1);
    char* start = body - kEncapsulation;
    const std::uint16_t one = 1;
    std::memcpy(start + 1, &one, 1);  // whether this machine is little-endian
    return py::bytes(start, put_row(steps, 0, body) - start);
  }

 private:
  std::vector<Field> fields_;
};

inline void bind_encoder(py::module_& module) {
  py::register_local_exception<UnknownLayout>(module, "UnknownLayoutError", PyExc_ValueError);
  py::class_<Encoder>(module, "CdrEncoder").def(py::init<py::tuple>()).def("encode", &Encoder::encode);
}

}  // namespace glmb::encoding
