// What every kernel uses: ragged arrays, hashing and disjoint sets.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numeric>
#include <stdexcept>
#include <tuple>
#include <utility>
#include <vector>

namespace glmb {

using Index = std::int64_t;
using Indices = std::vector<Index>;
using Reals = std::vector<double>;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

// The most entries that a search may hold in one array: about a gigabyte.
constexpr std::size_t kMostEntries = 40'000'000;

inline void check_size(std::size_t entries) {
  if (entries > kMostEntries) throw std::length_error("the search outgrew its limit of memory; lower j_max, or k");
}

template <class T>
struct Span {
  const T* data = nullptr;
  Index size = 0;
  const T* begin() const { return data; }
  const T* end() const { return data + size; }
  const T& operator[](Index i) const { return data[i]; }
};

// List i is items[start[i]:start[i + 1]].
struct Lists {
  Span<Index> start, items;
  Index size() const { return start.size - 1; }
  Span<Index> operator[](Index i) const { return {items.data + start[i], start[i + 1] - start[i]}; }
};

struct NewLists {
  Indices start{0}, items;
  Index size() const { return Index(start.size()) - 1; }
  Lists lists() const { return {{start.data(), Index(start.size())}, {items.data(), Index(items.size())}}; }
  void close() { start.push_back(Index(items.size())); }
};

// The SplitMix64 finaliser. A set is known by the sum of its members' hashes, so that order does not matter and a
// subset can be subtracted. Two of a million sets collide once in 40 million tables.
inline std::uint64_t hash(std::uint64_t x) {
  x += 0x9e3779b97f4a7c15u;
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9u;
  x = (x ^ (x >> 27)) * 0x94d049bb133111ebu;
  return x ^ (x >> 31);
}

// Numbers distinct hashes 0, 1, 2, … in the order first seen.
class Numbering {
 public:
  void reset(std::size_t most) {
    std::size_t size = 4;
    while (size < 2 * most) size *= 2;
    cells_.assign(size, -1);
    keys_.clear();
  }
  int operator()(std::uint64_t key) {
    const std::size_t mask = cells_.size() - 1;
    std::size_t at = key & mask;
    while (cells_[at] >= 0 && keys_[cells_[at]] != key) at = (at + 1) & mask;
    if (cells_[at] < 0) {
      cells_[at] = int(keys_.size());
      keys_.push_back(key);
    }
    return cells_[at];
  }

 private:
  std::vector<int> cells_;
  std::vector<std::uint64_t> keys_;
};

// Where each key first stands among some keys, or -1.
class Places {
 public:
  explicit Places(Span<Index> among) : among_(among) {
    while (Index(mask_) < 3 * among.size) mask_ = 2 * mask_ + 1;
    cells_.assign(mask_ + 1, -1);
    for (Index i = among.size - 1; i >= 0; --i) cells_[cell(among[i])] = int(i);
  }
  Index operator()(Index key) const { return cells_[cell(key)]; }

 private:
  std::size_t cell(Index key) const {
    std::size_t at = hash(key) & mask_;
    while (cells_[at] >= 0 && among_[cells_[at]] != key) at = (at + 1) & mask_;
    return at;
  }
  Span<Index> among_;
  std::size_t mask_ = 3;
  std::vector<int> cells_;
};

// log Σ exp
inline double log_sum(Span<double> values) {
  double most = -kInfinity, sum = 0;
  for (double value : values) most = value <= most ? most : value;
  if (values.size < 2 || std::isinf(most)) return most;
  for (double value : values) sum += value == most ? 1 : std::exp(value - most);
  return most + std::log(sum);
}

// A set is named by its least member.
class DisjointSets {
 public:
  void reset(Index count) {
    parent_.resize(count);
    std::iota(parent_.begin(), parent_.end(), 0);
  }
  Index find(Index i) {
    while (parent_[i] != i) i = parent_[i] = parent_[parent_[i]];
    return i;
  }
  void join(Index a, Index b) {
    a = find(a), b = find(b);
    parent_[std::max(a, b)] = std::min(a, b);
  }

 private:
  Indices parent_;
};

}  // namespace glmb
