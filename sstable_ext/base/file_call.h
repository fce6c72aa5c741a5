// One read of a file, with the arguments that each version of RocksDB gives its own. MultiRead is
// only for a file that has no direct I/O.

#ifndef SHIFT_TABLE_SSTABLE_EXT_BASE_FILE_CALL_H_
#define SHIFT_TABLE_SSTABLE_EXT_BASE_FILE_CALL_H_

#include "file/random_access_file_reader.h"
#include "sstable_ext/base/compat.h"

namespace shift_table::compat {

class FileCall {
 public:
  explicit FileCall(const rocksdb::RandomAccessFileReader& file) : file_(file) {}

  // Comes first. Fails if the deadline has passed.
  rocksdb::Status Prepare(const rocksdb::ReadOptions& options) {
    return Call(&File::PrepareIOOptions, options, io_);
  }
  const rocksdb::IOOptions& io() const { return io_; }
  rocksdb::Status Read(uint64_t offset, size_t size, rocksdb::Slice* result, char* scratch) {
    return Call(&File::Read, io_, offset, size, result, scratch, nullptr);
  }
  rocksdb::Status MultiRead(rocksdb::FSReadRequest* requests, size_t count) {
    return MultiReadBy(&File::MultiRead, requests, count);
  }

 private:
  using File = rocksdb::RandomAccessFileReader;

  // Where the method takes one, a debug context brings the file system the read's request_id.
  template <typename Method, typename... Arguments>
  rocksdb::Status Call(Method method, Arguments&&... arguments) {
    if constexpr (std::is_invocable_v<Method, const File&, Arguments...>) {
      return (file_.*method)(arguments...);
    } else {
      return (file_.*method)(arguments..., &debug_);
    }
  }

  // The latest versions assert that there is room for direct I/O, even where it is not used.
  template <typename Room, typename... Debug>
  rocksdb::Status MultiReadBy(rocksdb::IOStatus (File::*method)(const rocksdb::IOOptions&,
                                                                rocksdb::FSReadRequest*, size_t,
                                                                Room*, Debug...) const,
                              rocksdb::FSReadRequest* requests, size_t count) {
    [[maybe_unused]] rocksdb::AlignedBuffer unused;
    Room room;
    if constexpr (PointsAtBufferExists<Room>::value) room.buffer = &unused;
    return Call(method, io_, requests, count, &room);
  }

  const File& file_;
  rocksdb::IOOptions io_;
  rocksdb::IODebugContext debug_;
};

}  // namespace shift_table::compat

#endif  // SHIFT_TABLE_SSTABLE_EXT_BASE_FILE_CALL_H_
