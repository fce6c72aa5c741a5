// A prefix extractor that notices when it is shown a key that stock RocksDB would not show it.

#ifndef SHIFT_TABLE_TESTS_SUPPORT_WATCHFUL_EXTRACTOR_H_
#define SHIFT_TABLE_TESTS_SUPPORT_WATCHFUL_EXTRACTOR_H_

#include <mutex>
#include <set>

#include "rocksdb/slice_transform.h"
#include "tests/support/twins.h"

namespace shift_table {

// Takes up to so many bytes. Thread-safe.
class WatchfulExtractor final : public rocksdb::SliceTransform {
 public:
  explicit WatchfulExtractor(size_t length) : capped_(rocksdb::NewCappedPrefixTransform(length)) {}

  const char* Name() const override { return "Watchful"; }
  bool InDomain(const rocksdb::Slice& key) const override {
    See(key);
    return true;
  }
  rocksdb::Slice Transform(const rocksdb::Slice& key) const override {
    See(key);
    return capped_->Transform(key);
  }
  bool FullLengthEnabled(size_t* length) const override {
    return capped_->FullLengthEnabled(length);
  }

  // What it is shown meanwhile is suspect, unless it is shown that at another time too.
  Transcript Watch(bool watch, const std::function<Transcript()>& read) const {
    watching_ = watch;
    Transcript transcript = read();
    watching_ = false;
    return transcript;
  }
  // The user's own keys and bounds are never suspect.
  void Allow(const Keys& given) const {
    for (const std::string& key : given) See(key);
  }
  Keys Strays(const Keys& given) const {
    Allow(given);
    const std::lock_guard lock(mutex_);
    Keys strays;
    for (const std::string& key : std::exchange(suspects_, {})) {
      if (known_.count(key) == 0) strays.push_back(key);
    }
    return strays;
  }

 private:
  void See(const rocksdb::Slice& key) const {
    const std::lock_guard lock(mutex_);
    (watching_ ? suspects_ : known_).insert(key.ToString());
  }

  static inline thread_local bool watching_ = false;
  const std::unique_ptr<const SliceTransform> capped_;
  mutable std::mutex mutex_;
  mutable std::set<std::string> known_;
  mutable std::set<std::string> suspects_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_TESTS_SUPPORT_WATCHFUL_EXTRACTOR_H_
