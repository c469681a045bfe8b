// What is near what: detections in the gates of tracks, and Gaussians that have converged.
#pragma once

#include <queue>

#include "densities/kalman.hpp"

namespace glmb {

// Points cut into upright strips of equal count, each sorted by y, so that a stray point far away costs nothing.
class Strips {
 public:
  // Each point has `stride` coordinates, of which the first two count. One with a NaN there is never found.
  Strips(Span<double> coordinates, Index stride) {
    points_.reserve(coordinates.size / stride);
    for (Index i = 0; i < coordinates.size / stride; ++i) {
      const double x = coordinates[stride * i], y = stride > 1 ? coordinates[stride * i + 1] : 0;
      if (!std::isnan(x) && !std::isnan(y)) points_.push_back({x, y, i});
    }
    const Index count = Index(points_.size());
    width_ = 8 + Index(std::sqrt(count));
    const auto by_x = [](const Point& a, const Point& b) { return a.x < b.x; };
    if (!std::is_sorted(points_.begin(), points_.end(), by_x)) std::sort(points_.begin(), points_.end(), by_x);
    for (Index first = 0; first < count; first += width_) {
      const Index end = std::min(count, first + width_);
      left_.push_back(points_[first].x), right_.push_back(points_[end - 1].x);
      std::sort(points_.begin() + first, points_.begin() + end,
                [](const Point& a, const Point& b) { return a.y < b.y; });
    }
  }

  // Calls limit = met(i, squared distance, limit) for every point that may be within the squared distance `limit`.
  template <class Met>
  void search(double x, double y, Met met) const {
    double limit = kInfinity;
    const auto within = [&](Index strip) {
      if (strip < 0 || strip >= Index(left_.size())) return false;
      const double gap = std::max({left_[strip] - x, x - right_[strip], 0.0});
      if (!(gap * gap <= limit)) return false;
      const auto meets = [&](const Point& p) {
        const double upright = (p.y - y) * (p.y - y), squared = (p.x - x) * (p.x - x) + upright;
        if (squared <= limit) limit = met(p.index, squared, limit);
        return gap * gap + upright <= limit;
      };
      const Point *first = &points_[strip * width_], *end = first + std::min(width_, count() - strip * width_);
      const Point *up = first + count_below(first, end, y), *down = up;
      if (up < end) meets(*up++);
      while (down > first && meets(*--down)) continue;
      while (up < end && meets(*up++)) continue;
      return true;
    };
    Index right = std::lower_bound(right_.begin(), right_.end(), x) - right_.begin(), left = right - 1;
    for (bool on_left = true, on_right = true; on_left || on_right;) {
      on_right = on_right && within(right++), on_left = on_left && within(left--);
    }
  }

  // Calls found(i) for each point in a box.
  template <class Found>
  void visit(double x, double y, double half_width, double half_height, Found found) const {
    visit_while(x, y, half_width, half_height, [&](Index i) { return found(i), true; });
  }

  // Adds the points in a box to a list; or if they are more than `most`, so many that are nearest to `centre`.
  void gather(double x, double y, double half_width, double half_height, const double* centre, Index most,
              Indices& found) const {
    const std::size_t first = found.size(), end = first + most;
    visit_while(x, y, half_width, half_height, [&](Index i) { return found.push_back(i), found.size() <= end; });
    if (found.size() <= end) return;
    std::priority_queue<std::pair<double, Index>> nearest;
    search(centre[0], centre[1], [&](Index i, double squared, double) {
      if (nearest.emplace(squared, i); Index(nearest.size()) > most) nearest.pop();
      return Index(nearest.size()) < most ? kInfinity : nearest.top().first;
    });
    for (found.resize(first); !nearest.empty(); nearest.pop()) found.push_back(nearest.top().second);
  }

 private:
  template <class Found>
  void visit_while(double x, double y, double half_width, double half_height, Found found) const {
    const double x0 = x - half_width, x1 = x + half_width, y0 = y - half_height, y1 = y + half_height;
    Index strip = std::lower_bound(right_.begin(), right_.end(), x0) - right_.begin();
    for (; strip < Index(left_.size()) && left_[strip] <= x1; ++strip) {
      const Point *first = &points_[strip * width_], *end = first + std::min(width_, count() - strip * width_);
      for (const Point* p = first + count_below(first, end, y0); p < end && p->y <= y1; ++p) {
        if (x0 <= p->x && p->x <= x1 && !found(p->index)) return;
      }
    }
  }

  struct Point {
    double x, y;
    Index index;
  };
  Index count() const { return Index(points_.size()); }
  // A binary search without branches, half of which would be mispredicted.
  static Index count_below(const Point* first, const Point* end, double y) {
    Index below = 0, left = end - first;
    for (; left > 1; left -= left / 2) below += (first[below + left / 2 - 1].y < y) * (left / 2);
    return below + (first[below].y < y);
  }
  std::vector<Point> points_;
  Index width_;
  Reals left_, right_;
};

// For each box (x, y, half width, half height), the points (x, y) inside it, up to the `most_each` nearest. It stops
// once it has over `most`.
inline NewLists points_in_boxes(Span<double> boxes, Span<double> xy, Index most, Index most_each) {
  const Strips strips(xy, 2);
  NewLists found;
  for (const double* box = boxes.begin(); box < boxes.end(); box += 4) {
    strips.gather(box[0], box[1], box[2], box[3], box, most_each, found.items);
    if (Index(found.items.size()) > most) break;
    found.close();
  }
  return found;
}

// Points of d coordinates, for finding the nearest. One with a NaN is never found.
class Sweep {
 public:
  Sweep(Span<double> coordinates, Index d) : coordinates_(coordinates), d_(d), strips_(coordinates, d) {}

  // Calls limit = met(i, squared distance) for every point that may be within the squared distance `limit`.
  template <class Met>
  void search(const double* point, Met met) const {
    strips_.search(point[0], d_ > 1 ? point[1] : 0, [&](Index i, double squared, double limit) {
      for (Index k = 2; k < d_; ++k) squared += std::pow(coordinates_[i * d_ + k] - point[k], 2);
      return squared <= limit ? met(i, squared) : limit;
    });
  }

  // The nearest point, or of equals the first; and its distance.
  std::pair<Index, double> nearest(const double* point) const {
    std::pair<double, Index> best{kInfinity, 0};
    search(point, [&](Index i, double squared) { return (best = std::min(best, {squared, i})).first; });
    return {best.second, std::sqrt(best.first)};
  }

  // The nearest point, or of equals the first; its distance, and that of the next.
  std::tuple<Index, double, double> two_nearest(const double* point) const {
    Index nearest = 0;
    double first = kInfinity, second = kInfinity;
    search(point, [&](Index i, double squared) {
      if (std::pair(squared, i) < std::pair(first, nearest)) nearest = i, std::swap(first, squared);
      return second = std::min(second, squared);
    });
    return {nearest, std::sqrt(first), std::sqrt(second)};
  }

 private:
  Span<double> coordinates_;
  Index d_;
  Strips strips_;
};

// Greedy clustering within each list of Gaussians: the heaviest one left takes all that are within `distance` of it.
// The squared distance is Mahalanobis's plus a term for unequal variances, as in the Fisher metric.
class Clusterer {
 public:
  Indices first_cluster{0};  // of each list
  NewLists clusters;         // each led by its heaviest member

  Clusterer(Span<double> weight, Span<double> mean, Span<double> covariance, Index dimension)
      : weight_(weight), mean_(mean), covariance_(covariance), d_(dimension) {
    for (Indices* list : {&first_cluster, &clusters.start, &clusters.items}) list->reserve(weight.size + 1);
  }

  // Members lighter than `least_share` of the heaviest are in none. The distance grows until `most` clusters hold the
  // rest; if it is 0, or reaches its limit, those left over are in none either.
  void cluster(Span<Index> members, double distance, Index most, double least_share) {
    if (members.size == 1 && most > 0) {
      clusters.items.push_back(members[0]), clusters.close(), first_cluster.push_back(clusters.size());
      return;
    }
    double heaviest = -kInfinity;
    for (Index c : members) heaviest = std::max(heaviest, weight_[c]);
    sorted_.resize(members.size);
    std::size_t count = 0;
    for (Index c : members) {
      sorted_[count] = {weight_[c], mean_[(c + 1) * d_ - 1], c};
      count += weight_[c] >= least_share * heaviest || weight_[c] == heaviest;
    }
    sorted_.resize(count);
    std::sort(sorted_.begin(), sorted_.end(), [](const Member& a, const Member& b) { return a.weight > b.weight; });
    const std::size_t lists = clusters.start.size(), items = clusters.items.size();
    with_size(d_, [&](auto d) {
      while (!all_fit(distance, most, d) && distance > 0 && distance < kFurthest) {
        clusters.start.resize(lists), clusters.items.resize(items);
        distance = std::max(1.5 * distance, 0.1);
      }
    });
    first_cluster.push_back(clusters.size());
  }

 private:
  static constexpr double kTiny = 1e-200;  // stands in for the variance of a state that is held fixed
  static constexpr double kFurthest = 1e4;

  struct Member {
    double weight, last;
    Index index;
  };

  template <class Size>
  bool all_fit(double distance, Index most, Size d) {
    left_ = sorted_;
    for (; most > 0 && !left_.empty(); --most) {
      const auto [weight, last, leader] = left_[0];
      // The last entry of a state may number a mode, and then rules out the most.
      const double reach = distance * distance * (covariance_[(leader + 1) * d * d - 1] + kTiny);
      clusters.items.push_back(leader);
      std::size_t stay = 0;
      for (std::size_t i = 1; i < left_.size(); ++i) {
        if (!(std::pow(left_[i].last - last, 2) > reach) && near(leader, left_[i].index, distance * distance, d))
          clusters.items.push_back(left_[i].index);
        else
          left_[stay++] = left_[i];
      }
      left_.resize(stay);
      clusters.close();
    }
    return left_.empty();
  }

  template <class Size>
  bool near(Index leader, Index other, double left, Size d) const {
    // No distance is less than that along one axis.
    bool beyond = false;
    for (Index i = d - 2; i >= 0; --i) {
      const double apart = mean_[other * d + i] - mean_[leader * d + i];
      beyond |= apart * apart > left * (covariance_[(leader * d + i) * d + i] + kTiny);
    }
    if (beyond) return false;
    for (Index i = 0; i < d; ++i) {
      const double a = covariance_[(leader * d + i) * d + i], b = covariance_[(other * d + i) * d + i];
      left -= (a - b) * (a - b) / (2 * a * b + kTiny);
    }
    if (!(left > 0)) return false;
    // Gauss's elimination of the leader's covariance, beside the difference of the means.
    auto P = square(d);
    auto apart = zeros<1>(d);
    for (Index i = 0; i < d; ++i) {
      apart[i] = mean_[other * d + i] - mean_[leader * d + i];
      for (Index j = 0; j <= i; ++j) P[i * d + j] = covariance_[(leader * d + i) * d + j];
    }
    for (Index k = 0; k < d; ++k) {
      const double precision = 1 / std::max(P[k * d + k], kTiny);
      left -= apart[k] * apart[k] * precision;
      for (Index i = k + 1; i < d; ++i) {
        const double ratio = P[i * d + k] * precision;
        apart[i] -= ratio * apart[k];
        for (Index j = k + 1; j <= i; ++j) P[i * d + j] -= ratio * P[j * d + k];
      }
    }
    return left > 0;
  }

  Span<double> weight_, mean_, covariance_;
  Index d_;
  std::vector<Member> sorted_, left_;
};

}  // namespace glmb
