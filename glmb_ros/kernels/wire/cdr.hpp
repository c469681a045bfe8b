// Columns of numbers from a message in little-endian CDR. messages/inputs/cdr_reader.py compiles the steps from its
// fields.
#pragma once

#include <cstring>
#include <string_view>
#include <unordered_map>

#include "arrays.hpp"

namespace glmb::cdr {

enum Operation : Index { kSkip, kNumber, kDecimal, kString, kSpan, kRepeat };
enum Type : Index { kBool, kInt8, kUint8, kInt16, kUint16, kInt32, kUint32, kInt64, kUint64, kFloat32, kFloat64 };
constexpr Index kSizes[] = {1, 1, 1, 2, 2, 4, 4, 8, 8, 4, 8};
constexpr Index kSequence = -1;  // A count that the data gives.
constexpr Index kNone = -1;
constexpr Index kMostSteps = 10'000, kDeepest = 32, kWidest = 64;

// What a step reads goes to `slot` in the last row of `column`. A kRepeat runs the `body` steps after it `count` times,
// and each time adds a row to the columns of `table`. Table 0 is the message itself, with one row.
struct Step {
  Index operation, type, count, column, slot, body, table;
};

struct Column {
  Index table, width;  // A width of 0 is a vector.
};

// The data is not what the steps describe, or libraries differ on what it means.
struct Irregular {};

// One pass over one message.
class Decoder {
 public:
  Decoder(const std::vector<Column>& columns, std::string_view data)
      : values(columns.size()), columns_(columns), data_(data) {}

  void decode(const std::vector<Step>& steps) {
    if (data_.size() < kHeader || data_[0] != 0 || data_[1] != 1) throw Irregular();
    add_row(0);
    run(steps.data(), steps.data() + steps.size());
    if (data_.size() - at_ > 3) throw Irregular();  // DDS pads to a multiple of 4.
  }

  std::vector<Reals> values;
  std::vector<std::string> texts;

 private:
  static constexpr std::size_t kHeader = 4;

  void run(const Step* step, const Step* end) {
    for (; step < end; ++step) {
      if (step->operation == kNumber) {
        store(*step, with_value(step->type, [](auto value) { return double(value); }));
      } else if (step->operation == kDecimal) {
        store(*step, code(with_value(step->type, [](auto value) { return std::to_string(value); })));
      } else if (step->operation == kString) {
        read_string(*step);
      } else if (step->operation == kRepeat) {
        repeat(*step);
        step += step->body;
      } else {
        const Index count = count_of(*step);
        const char* first = take(kSizes[step->type], count);
        if (step->operation == kSkip) continue;
        store(*step, double(first - data_.data()));
        store(*step, double(at_), 1);
      }
    }
  }

  void repeat(const Step& step) {
    const Index count = count_of(step);
    store(step, double(count));
    for (Index i = 0; i < count; ++i) {
      const std::size_t before = at_;
      if (step.table != kNone) add_row(step.table);
      run(&step + 1, &step + 1 + step.body);
      if (at_ == before) throw Irregular();  // So the size of the data bounds the time and the memory.
    }
  }

  void read_string(const Step& step) {
    const Index size = read<std::uint32_t>();
    const std::string_view ended(take(1, size), size);
    if (ended.empty() || ended.find('\0') != ended.size() - 1) throw Irregular();
    // One that nobody asked for is kept too unless it is ASCII, so that Python checks its UTF-8.
    if (step.column != kNone || std::any_of(ended.begin(), ended.end(), [](char c) { return c & 0x80; }))
      store(step, code(std::string(ended.data(), size - 1)));
  }

  template <class Use>
  auto with_value(Index type, Use use) -> decltype(use(0)) {
    if (type == kFloat64) return use(read<double>());
    if (type == kFloat32) return use(read<float>());
    if (type == kInt8) return use(read<std::int8_t>());
    if (type == kInt16) return use(read<std::int16_t>());
    if (type == kUint16) return use(read<std::uint16_t>());
    if (type == kInt32) return use(read<std::int32_t>());
    if (type == kUint32) return use(read<std::uint32_t>());
    if (type == kInt64) return use(read<std::int64_t>());
    if (type == kUint64) return use(read<std::uint64_t>());
    const auto byte = read<std::uint8_t>();
    if (type == kBool && byte > 1) throw Irregular();
    return use(byte);
  }

  // Every read goes through here. Alignment counts from the end of the header, and no items need none.
  const char* take(std::size_t size, std::uint64_t count) {
    const std::size_t start = count ? at_ + ((kHeader - at_) & (size - 1)) : at_;
    if (start > data_.size() || count * size > data_.size() - start) throw Irregular();
    at_ = start + count * size;
    return data_.data() + start;
  }

  template <class T>
  T read() {
    T value;
    std::memcpy(&value, take(sizeof value, 1), sizeof value);
    return value;
  }

  Index count_of(const Step& step) { return step.count == kSequence ? read<std::uint32_t>() : step.count; }

  double code(std::string text) {
    const auto [found, is_new] = codes_.try_emplace(text, texts.size());
    if (is_new) texts.push_back(std::move(text));
    return double(found->second);
  }

  void add_row(Index table) {
    for (std::size_t c = 0; c < columns_.size(); ++c) {
      if (columns_[c].table == table) values[c].resize(values[c].size() + std::max<Index>(columns_[c].width, 1));
    }
  }

  void store(const Step& step, double value, Index further = 0) {
    if (step.column == kNone) return;
    Reals& column = values[step.column];
    require(!column.empty(), "a step", "lie inside the table of its column");
    column[column.size() - std::max<Index>(columns_[step.column].width, 1) + step.slot + further] = value;
  }

  const std::vector<Column>& columns_;
  std::string_view data_;
  std::size_t at_ = kHeader;
  std::unordered_map<std::string, std::size_t> codes_;
};

// Checked steps, for any number of messages and threads.
class Reader {
 public:
  Reader(const IndexArray& steps, const IndexArray& columns) {
    require(steps.ndim() == 2 && steps.shape(1) == 7 && steps.shape(0) <= kMostSteps, "steps", "have the shape (n, 7)");
    require(columns.ndim() == 2 && columns.shape(1) == 2, "columns", "have the shape (k, 2)");
    const auto c = indices(columns, "columns", 0, kWidest + 1), s = indices(steps, "steps", -1, Index(1) << 32);
    for (Index i = 0; i < c.size; i += 2) columns_.push_back({c[i], c[i + 1]});
    for (Index i = 0; i < s.size; i += 7)
      steps_.push_back({s[i], s[i + 1], s[i + 2], s[i + 3], s[i + 4], s[i + 5], s[i + 6]});
    check(0, Index(steps_.size()), 0);
  }

  // The arrays and the distinct texts, or None. It keeps the GIL: a hand-over would take longer than the reading.
  py::object read(const py::bytes& data) const {
    Decoder decoder(columns_, {PyBytes_AS_STRING(data.ptr()), std::size_t(PyBytes_GET_SIZE(data.ptr()))});
    try {
      decoder.decode(steps_);
    } catch (const Irregular&) {
      return py::none();
    }
    py::list arrays, texts;
    for (const std::string& text : decoder.texts) {
      PyObject* decoded = PyUnicode_DecodeUTF8(text.data(), py::ssize_t(text.size()), nullptr);
      if (!decoded) return PyErr_Clear(), py::none();
      texts.append(py::reinterpret_steal<py::object>(decoded));
    }
    for (std::size_t c = 0; c < columns_.size(); ++c) {
      const Reals& values = decoder.values[c];
      const py::ssize_t width = columns_[c].width, size = py::ssize_t(values.size());
      RealArray column = width ? RealArray({size / width, width}) : RealArray(size);
      std::copy(values.begin(), values.end(), column.mutable_data());
      arrays.append(column);
    }
    return py::make_tuple(arrays, texts);
  }

 private:
  void check(Index first, Index end, Index depth) const {
    require(depth <= kDeepest, "steps", "nest at most 32 deep");
    for (Index i = first; i < end; ++i) {
      const Step& step = steps_[i];
      require(step.operation >= 0 && step.operation <= kRepeat && step.type >= 0 && step.type <= kFloat64, "steps",
              "have known operations and types");
      require(step.column == kNone ||
                  (step.column < Index(columns_.size()) && step.slot >= 0 &&
                   step.slot + (step.operation == kSpan) < std::max<Index>(columns_[step.column].width, 1)),
              "steps", "store inside the columns");
      if (step.operation != kRepeat) continue;
      require(step.body >= 0 && step.body < end - i, "steps", "end their bodies in turn");
      check(i + 1, i + 1 + step.body, depth + 1);
      i += step.body;
    }
  }

  std::vector<Step> steps_;
  std::vector<Column> columns_;
};

}  // namespace glmb::cdr

namespace glmb {

inline void bind_cdr(py::module_& module) {
  py::class_<cdr::Reader>(module, "CdrReader").def(py::init<IndexArray, IndexArray>()).def("read", &cdr::Reader::read);
}

}  // namespace glmb
