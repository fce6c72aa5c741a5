#include "engine/tool/measure.h"

#include <memory>

#include "index/base/bytes.h"

namespace shift_table {

// The size and both ends: hashing every byte would time the hash.
void Digest::Add(const rocksdb::Slice& bytes) {
  Mix(bytes.size());
  if (bytes.size() >= 8) {
    Mix(Load<uint64_t>(bytes.data()) + 3 * Load<uint64_t>(bytes.data() + bytes.size() - 8));
    return;
  }
  for (size_t i = 0; i < bytes.size(); ++i) Mix(static_cast<uint8_t>(bytes[i]));
}

uint64_t Reader::Get(absl::Span<const std::string> keys) const {
  Digest digest;
  rocksdb::PinnableSlice value;
  for (const std::string& key : keys) {
    digest.Add(db_->Get(options_, family_, key, &value));
    digest.Add(value);
    value.Reset();
  }
  return digest.value();
}

uint64_t Reader::MultiGet(absl::Span<const std::string> keys, size_t batch) const {
  Digest digest;
  std::vector<rocksdb::Slice> slices;
  std::vector<rocksdb::PinnableSlice> values(batch);
  std::vector<rocksdb::Status> statuses(batch);
  for (size_t first = 0; first < keys.size(); first += batch) {
    const absl::Span<const std::string> some = keys.subspan(first, batch);
    slices.assign(some.begin(), some.end());
    db_->MultiGet(options_, family_, slices.size(), slices.data(), values.data(), statuses.data());
    for (size_t i = 0; i < slices.size(); ++i) {
      digest.Add(statuses[i]);
      digest.Add(values[i]);
      values[i].Reset();
    }
  }
  return digest.value();
}

uint64_t Reader::Seek(absl::Span<const std::string> keys, int nexts) const {
  Digest digest;
  const std::unique_ptr<rocksdb::Iterator> iterator(db_->NewIterator(options_, family_));
  for (const std::string& key : keys) {
    iterator->Seek(key);
    for (int i = 0; iterator->Valid(); iterator->Next()) {
      digest.Add(iterator->key());
      digest.Add(iterator->value());
      if (i++ == nexts) break;
    }
    if (!iterator->Valid()) digest.Add(iterator->status());
  }
  return digest.value();
}

uint64_t Reader::ScanAll(bool reverse) const {
  Digest digest;
  const std::unique_ptr<rocksdb::Iterator> iterator(db_->NewIterator(options_, family_));
  reverse ? iterator->SeekToLast() : iterator->SeekToFirst();
  for (; iterator->Valid(); reverse ? iterator->Prev() : iterator->Next()) {
    digest.Add(iterator->key());
    digest.Add(iterator->value());
  }
  digest.Add(iterator->status());
  return digest.value();
}

}  // namespace shift_table
