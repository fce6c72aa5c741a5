// Times the same reads on several databases, for `shift-table advise` and for the benchmarks.

#ifndef SHIFT_TABLE_ENGINE_TOOL_MEASURE_H_
#define SHIFT_TABLE_ENGINE_TOOL_MEASURE_H_

#include <string>
#include <vector>

#include "absl/types/span.h"
#include "rocksdb/db.h"

namespace shift_table {

// Folds what reads return into one number, by which two sides are compared.
class Digest {
 public:
  void Add(const rocksdb::Slice& bytes);
  void Add(const rocksdb::Status& status) { Mix(status.code()); }
  void Mix(uint64_t number) { value_ = (value_ ^ number) * 0x9e3779b97f4a7c15 + 1; }
  uint64_t value() const { return value_; }

 private:
  uint64_t value_ = 0;
};

// Each runs one operation for each of `keys`, and returns the digest of the answers.
class Reader {
 public:
  Reader(rocksdb::DB* db, rocksdb::ColumnFamilyHandle* family, rocksdb::ReadOptions options = {})
      : db_(db), family_(family), options_(std::move(options)) {}

  uint64_t Get(absl::Span<const std::string> keys) const;
  uint64_t MultiGet(absl::Span<const std::string> keys, size_t batch) const;
  // With one iterator for all.
  uint64_t Seek(absl::Span<const std::string> keys, int nexts) const;
  uint64_t ScanAll(bool reverse) const;

 private:
  rocksdb::DB* db_;
  rocksdb::ColumnFamilyHandle* family_;
  rocksdb::ReadOptions options_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_TOOL_MEASURE_H_
