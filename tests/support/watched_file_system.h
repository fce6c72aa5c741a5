// Real files, whose reads are counted, and fail as a test chooses. Of a database's files, only SST
// and blob files are opened for random access. What is written is not synced, to save time.

#ifndef SHIFT_TABLE_TESTS_SUPPORT_WATCHED_FILE_SYSTEM_H_
#define SHIFT_TABLE_TESTS_SUPPORT_WATCHED_FILE_SYSTEM_H_

#include <atomic>
#include <functional>
#include <memory>
#include <string>

#include "rocksdb/file_system.h"

namespace shift_table {

class WatchedFileSystem : public rocksdb::FileSystemWrapper {
 public:
  // Where they are unsupported, RocksDB reads ahead into a buffer, as it does with direct I/O.
  enum class Prefetches { kSupported, kUnsupported };

  struct Traffic {
    void Add(size_t size) {
      ++requests;
      bytes += size;
    }
    std::atomic<uint64_t> requests{0};
    std::atomic<uint64_t> bytes{0};
  };

  explicit WatchedFileSystem(Prefetches support)
      : FileSystemWrapper(rocksdb::FileSystem::Default()), support_(support) {}
  const char* Name() const override { return "Watched"; }

  rocksdb::IOStatus NewRandomAccessFile(const std::string& name,
                                        const rocksdb::FileOptions& options,
                                        std::unique_ptr<rocksdb::FSRandomAccessFile>* file,
                                        rocksdb::IODebugContext* debug) override {
    rocksdb::IOStatus status = target()->NewRandomAccessFile(name, options, file, debug);
    if (status.ok()) *file = std::make_unique<File>(std::move(*file), this);
    return status;
  }

  rocksdb::IOStatus NewWritableFile(const std::string& name, const rocksdb::FileOptions& options,
                                    std::unique_ptr<rocksdb::FSWritableFile>* file,
                                    rocksdb::IODebugContext* debug) override {
    rocksdb::IOStatus status = target()->NewWritableFile(name, options, file, debug);
    if (status.ok()) *file = std::make_unique<UnsyncedFile>(std::move(*file));
    return status;
  }

  rocksdb::IOStatus NewDirectory(const std::string&, const rocksdb::IOOptions&,
                                 std::unique_ptr<rocksdb::FSDirectory>* directory,
                                 rocksdb::IODebugContext*) override {
    *directory = std::make_unique<UnsyncedDirectory>();
    return rocksdb::IOStatus::OK();
  }

  // Each request of a Read, a MultiRead or a ReadAsync, with the bytes that it asked for.
  Traffic reads;
  // Those that were supported.
  Traffic prefetches;
  // If set, it is shown the context of each read.
  std::function<void(const rocksdb::IODebugContext*)> on_read;

  // Reads that overlap this range of any file fail.
  std::atomic<uint64_t> bad_begin{0};
  std::atomic<uint64_t> bad_end{0};

 private:
  class File : public rocksdb::FSRandomAccessFileOwnerWrapper {
   public:
    File(std::unique_ptr<FSRandomAccessFile> file, WatchedFileSystem* system)
        : FSRandomAccessFileOwnerWrapper(std::move(file)), system_(system) {}

    rocksdb::IOStatus Read(uint64_t offset, size_t size, const rocksdb::IOOptions& options,
                           rocksdb::Slice* result, char* scratch,
                           rocksdb::IODebugContext* debug) const override {
      system_->reads.Add(size);
      if (system_->on_read) system_->on_read(debug);
      if (offset + size > system_->bad_begin && offset < system_->bad_end) {
        return rocksdb::IOStatus::IOError("injected");
      }
      return target()->Read(offset, size, options, result, scratch, debug);
    }

    // The base class makes these two of calls to Read.
    // NOLINTBEGIN(bugprone-parent-virtual-call)
    rocksdb::IOStatus MultiRead(rocksdb::FSReadRequest* requests, size_t count,
                                const rocksdb::IOOptions& options,
                                rocksdb::IODebugContext* debug) override {
      return FSRandomAccessFile::MultiRead(requests, count, options, debug);
    }
    rocksdb::IOStatus ReadAsync(rocksdb::FSReadRequest& request, const rocksdb::IOOptions& options,
                                std::function<void(rocksdb::FSReadRequest&, void*)> done,
                                void* argument, void** handle, rocksdb::IOHandleDeleter* deleter,
                                rocksdb::IODebugContext* debug) override {
      return FSRandomAccessFile::ReadAsync(request, options, std::move(done), argument, handle,
                                           deleter, debug);
    }
    // NOLINTEND(bugprone-parent-virtual-call)

    rocksdb::IOStatus Prefetch(uint64_t, size_t size, const rocksdb::IOOptions&,
                               rocksdb::IODebugContext*) override {
      if (system_->support_ == Prefetches::kUnsupported) return rocksdb::IOStatus::NotSupported();
      system_->prefetches.Add(size);
      return rocksdb::IOStatus::OK();
    }

   private:
    WatchedFileSystem* system_;
  };

  struct UnsyncedFile : rocksdb::FSWritableFileOwnerWrapper {
    using FSWritableFileOwnerWrapper::FSWritableFileOwnerWrapper;
    rocksdb::IOStatus Sync(const rocksdb::IOOptions&, rocksdb::IODebugContext*) override {
      return rocksdb::IOStatus::OK();
    }
  };

  struct UnsyncedDirectory : rocksdb::FSDirectory {
    rocksdb::IOStatus Fsync(const rocksdb::IOOptions&, rocksdb::IODebugContext*) override {
      return rocksdb::IOStatus::OK();
    }
  };

  const Prefetches support_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_TESTS_SUPPORT_WATCHED_FILE_SYSTEM_H_
