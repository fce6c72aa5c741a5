// A thread that runs what it is handed.

#ifndef SHIFT_TABLE_BENCH_DATABASE_WORKER_H_
#define SHIFT_TABLE_BENCH_DATABASE_WORKER_H_

#include <pthread.h>
#include <sched.h>
#include <unistd.h>

#include <condition_variable>
#include <functional>
#include <mutex>
#include <string>
#include <thread>

namespace shift_table {

class Worker {
 public:
  // Profilers show the first 15 characters of `name`.
  explicit Worker(const std::string& name) : thread_([this] { Serve(); }) {
    pthread_setname_np(thread_.native_handle(), name.substr(0, 15).c_str());
  }

  ~Worker() {
    Start([this] { stopped_ = true; });
    thread_.join();
  }

  // REQUIRES: Wait has returned since the last Start.
  void Start(std::function<void()> task) {
    const std::lock_guard lock(mutex_);
    task_ = std::move(task);
    changed_.notify_all();
  }

  void Wait() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return task_ == nullptr; });
  }

  // Keeps the thread on the CPU with this index, among those that the calling thread may use. If
  // there is none, or after Unpin, it may use them all.
  void Pin(size_t index) {
    cpu_set_t cpus;
    if (sched_getaffinity(0, sizeof(cpus), &cpus) != 0) return;
    if (index < static_cast<size_t>(CPU_COUNT(&cpus))) {
      size_t seen = 0;
      for (int cpu = 0; cpu < CPU_SETSIZE; ++cpu) {
        if (CPU_ISSET(cpu, &cpus) && seen++ != index) CPU_CLR(cpu, &cpus);
      }
    }
    pthread_setaffinity_np(thread_.native_handle(), sizeof(cpus), &cpus);
  }
  // For a thread that a pinned one has started. It may then use any other CPU of the process.
  static void LeaveCpuOfCreator() {
    cpu_set_t inherited;
    cpu_set_t cpus;
    if (sched_getaffinity(0, sizeof(inherited), &inherited) != 0 ||
        sched_getaffinity(getpid(), sizeof(cpus), &cpus) != 0)
      return;
    CPU_XOR(&cpus, &cpus, &inherited);
    if (CPU_COUNT(&cpus) > 0) sched_setaffinity(0, sizeof(cpus), &cpus);
  }
  void Unpin() { Pin(CPU_SETSIZE); }

 private:
  void Serve() {
    std::unique_lock lock(mutex_);
    while (!stopped_) {
      changed_.wait(lock, [this] { return task_ != nullptr; });
      task_();
      task_ = nullptr;
      changed_.notify_all();
    }
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  std::function<void()> task_;
  bool stopped_ = false;
  std::thread thread_;  // Last, as it uses the others.
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_BENCH_DATABASE_WORKER_H_
