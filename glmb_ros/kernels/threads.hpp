// The sharing of work among threads.
#pragma once

#include <unistd.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

#include "common.hpp"

namespace glmb {

// Threads that help one caller. A scan is a dozen short jobs, and waking a sleeping core takes as long as some of
// them, so a helper stays awake for a millisecond after each.
class Helpers {
 public:
  // A child of fork() has none of its parent's threads, so it leaves those helpers be and gets its own.
  static Helpers& of_this_thread() {
    const auto end = [](Helpers* helpers) {
      if (helpers->process_ == getpid()) delete helpers;
    };
    thread_local std::unique_ptr<Helpers, decltype(end)> mine(nullptr, end);
    if (!mine || mine->process_ != getpid()) mine.reset(new Helpers);
    return *mine;
  }

  ~Helpers() {
    post([&] { ending_ = true; });
    for (auto& thread : threads_) thread.join();
  }

  // Runs `job` here, and on up to `count` helpers if they arrive before it returns here.
  void share(Index count, const std::function<void()>& job) {
    while (Index(threads_.size()) < count) threads_.emplace_back([this] { serve(); });
    post([&] { job_ = &job, places_ = count; });
    attempt(job);
    std::unique_lock<std::mutex> lock(mutex_);
    places_ = 0;
    lock.unlock();
    while (working_ > 0) std::this_thread::yield();
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  }

 private:
  template <class Change>
  void post(Change change) {
    std::lock_guard<std::mutex> lock(mutex_);
    change();
    posted_.notify_all();
  }

  void attempt(const std::function<void()>& job) {
    try {
      job();
    } catch (...) {
      post([&] { failure_ = std::current_exception(); });
    }
  }

  void serve() {
    while (true) {
      const auto bedtime = std::chrono::steady_clock::now() + std::chrono::milliseconds(1);
      while (places_ == 0 && std::chrono::steady_clock::now() < bedtime) std::this_thread::yield();
      std::unique_lock<std::mutex> lock(mutex_, std::defer_lock);
      while (!lock.try_lock()) std::this_thread::yield();
      posted_.wait(lock, [&] { return places_ > 0 || ending_; });
      if (ending_) return;
      --places_, ++working_;
      lock.unlock();
      attempt(*job_);
      --working_;
    }
  }

  const pid_t process_ = getpid();
  std::vector<std::thread> threads_;
  std::mutex mutex_;
  std::condition_variable posted_;
  const std::function<void()>* job_ = nullptr;
  std::atomic<Index> places_{0}, working_{0};
  std::exception_ptr failure_;
  bool ending_ = false;
};

// Work on `count` items, cut into chunks that threads take as they come free. An item's result never depends on its
// chunk or its thread, which is why any number of threads gives the same bits.
struct Chunks {
  Index count, threads, chunks;

  // A small `effort`, counted in simple steps, is not worth sharing.
  Chunks(Index items, Index most_threads, Index effort)
      : count(items),
        threads(std::max<Index>(1, std::min({most_threads, items, effort / 2000}))),
        chunks(threads == 1 ? 1 : std::min(items, 16 * threads)) {}

  // Each thread calls make_worker() once, then worker(chunk, first item, end item) for each chunk that it takes.
  template <class MakeWorker>
  void run(MakeWorker make_worker) const {
    std::atomic<Index> next{0};
    const auto drain = [&] {
      auto worker = make_worker();
      for (Index c = next++; c < chunks; c = next++) worker(c, count * c / chunks, count * (c + 1) / chunks);
    };
    threads == 1 ? drain() : Helpers::of_this_thread().share(threads - 1, drain);
  }

  template <class Step>
  void each(Step step) const {
    run([&] {
      return [&](Index, Index first, Index end) {
        for (Index i = first; i < end; ++i) step(i);
      };
    });
  }
};

}  // namespace glmb
