// Real files, whose reads and prefetches fail as a test chooses.

#ifndef SHIFT_TABLE_TESTS_SUPPORT_FAILING_FILE_SYSTEM_H_
#define SHIFT_TABLE_TESTS_SUPPORT_FAILING_FILE_SYSTEM_H_

#include <atomic>
#include <memory>
#include <string>

#include "rocksdb/file_system.h"

namespace shift_table {

class FailingFileSystem : public rocksdb::FileSystemWrapper {
 public:
  // Where they are unsupported, RocksDB reads ahead into a buffer, as it does with direct I/O.
  enum class Prefetches { kIgnored, kUnsupported };

  explicit FailingFileSystem(Prefetches prefetches)
      : FileSystemWrapper(rocksdb::FileSystem::Default()), prefetches_(prefetches) {}
  const char* Name() const override { return "Failing"; }

  rocksdb::IOStatus NewRandomAccessFile(const std::string& name,
                                        const rocksdb::FileOptions& options,
                                        std::unique_ptr<rocksdb::FSRandomAccessFile>* file,
                                        rocksdb::IODebugContext* debug) override {
    rocksdb::IOStatus status = target()->NewRandomAccessFile(name, options, file, debug);
    if (status.ok()) *file = std::make_unique<File>(std::move(*file), this);
    return status;
  }

  // Reads that start in this range of any file fail.
  std::atomic<uint64_t> bad_begin{0};
  std::atomic<uint64_t> bad_end{0};

 private:
  class File : public rocksdb::FSRandomAccessFile {
   public:
    File(std::unique_ptr<FSRandomAccessFile> file, const FailingFileSystem* system)
        : file_(std::move(file)), system_(system) {}

    rocksdb::IOStatus Read(uint64_t offset, size_t size, const rocksdb::IOOptions& options,
                           rocksdb::Slice* result, char* scratch,
                           rocksdb::IODebugContext* debug) const override {
      if (offset >= system_->bad_begin && offset < system_->bad_end) {
        return rocksdb::IOStatus::IOError("injected");
      }
      return file_->Read(offset, size, options, result, scratch, debug);
    }
    rocksdb::IOStatus Prefetch(uint64_t, size_t, const rocksdb::IOOptions&,
                               rocksdb::IODebugContext*) override {
      return system_->prefetches_ == Prefetches::kIgnored ? rocksdb::IOStatus::OK()
                                                          : rocksdb::IOStatus::NotSupported();
    }

   private:
    std::unique_ptr<FSRandomAccessFile> file_;
    const FailingFileSystem* system_;
  };

  const Prefetches prefetches_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_TESTS_SUPPORT_FAILING_FILE_SYSTEM_H_
