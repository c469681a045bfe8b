// Running means, as features/feature.py keeps them: a count, and then each mean times that count.
#pragma once

#include "grid.hpp"

namespace glmb {

inline double mean_at(const Numbers& block, Index row, Index count, Index k) {
  return block(row, count + k) / std::max(block(row, count), 1e-300);
}

// Moves the `width` means after the column `count` towards value(0), value(1), …, unless the first is NaN.
template <class Value>
void average(const Written& block, Index row, Index count, Index width, double memory, Value value) {
  if (std::isnan(value(0))) return;
  const double old = std::max(block(row, count), 1e-300), total = std::min(block(row, count), memory - 1) + 1;
  block(row, count) = std::max(total, 1.0);
  for (Index k = 0; k < width; ++k) {
    const double mean = block(row, count + 1 + k) / old;
    block(row, count + 1 + k) = block(row, count) * (mean + (value(k) - mean) * (1 / total));
  }
}

inline void average(const Written& block, Index row, Index count, double memory, double first, double second) {
  average(block, row, count, 2, memory, [&](Index k) { return k ? second : first; });
}

// Checks pairs of one of so many tracks and one of so many detections. Returns their number.
inline Index pairs_among(const Integers& rows, Index tracks, const Integers& detections, Index count) {
  rows.lists(rows.size, tracks), detections.lists(rows.size, count);
  return rows.size;
}

// Values that are fewer than the means are followed by zeros.
inline void average_rows(const Written& block, const Integers& rows, const Numbers& values, const Integers& detections,
                         double memory) {
  for (Index p = 0, n = pairs_among(rows, block.rows(1 + values.width), detections, values.rows()); p < n; ++p) {
    average(block, rows(p), 0, block.width - 1, memory,
            [&](Index k) { return k < values.width ? values(detections(p), k) : 0; });
  }
}

}  // namespace glmb
