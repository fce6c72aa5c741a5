// What differs within a file between the RocksDB versions that we support.

#ifndef SHIFT_TABLE_SSTABLE_EXT_BASE_COMPAT_H_
#define SHIFT_TABLE_SSTABLE_EXT_BASE_COMPAT_H_

#include "rocksdb/version.h"

#define SHIFT_TABLE_ROCKSDB_AT_LEAST(major, minor) \
  (ROCKSDB_MAJOR > (major) || (ROCKSDB_MAJOR == (major) && ROCKSDB_MINOR >= (minor)))

#if !SHIFT_TABLE_ROCKSDB_AT_LEAST(9, 7) || SHIFT_TABLE_ROCKSDB_AT_LEAST(11, 9)
#error "Shift-Table uses RocksDB's internals, and supports only RocksDB 9.7 through 11.8"
#endif

#include <tuple>
#include <type_traits>

#include "monitoring/perf_context_imp.h"
#include "table/block_based/block_based_table_reader.h"
#include "table/block_based/reader_common.h"
#if __has_include("table/block_based/block_based_table_reader_impl.h")
#include "table/block_based/block_based_table_reader_impl.h"
#endif

namespace shift_table {
namespace compat {

// Features came in releases between the ones that we test, so each is detected by its member.
// Defines name(object): whether `object.member` exists and is set.
#define SHIFT_TABLE_DEFINE_IS_SET(name, member)                                    \
  template <typename T, typename = void>                                           \
  struct name##Exists : std::false_type {};                                        \
  template <typename T>                                                            \
  struct name##Exists<T, std::void_t<decltype(&T::member)>> : std::true_type {};   \
  template <typename T>                                                            \
  bool name([[maybe_unused]] const T& object) {                                    \
    if constexpr (name##Exists<T>::value) return static_cast<bool>(object.member); \
    return false;                                                                  \
  }

SHIFT_TABLE_DEFINE_IS_SET(SeparatesValues, separate_key_value_in_data_block)
SHIFT_TABLE_DEFINE_IS_SET(EmbedsBlobs, has_embedded_blobs)
SHIFT_TABLE_DEFINE_IS_SET(HasUserDefinedIndex, user_defined_index_factory)
SHIFT_TABLE_DEFINE_IS_SET(AsksForUserDefinedIndex, table_index_factory)
SHIFT_TABLE_DEFINE_IS_SET(ProvidesBuffers, read_scoped_block_buffer_provider)
SHIFT_TABLE_DEFINE_IS_SET(PointsAtBuffer, buffer)
SHIFT_TABLE_DEFINE_IS_SET(HasRequestId, request_id)
SHIFT_TABLE_DEFINE_IS_SET(ExpectsCompression, blocks_maybe_compressed)
SHIFT_TABLE_DEFINE_IS_SET(HasDecompressor, decompressor)
#undef SHIFT_TABLE_DEFINE_IS_SET

inline bool MayBeCompressed(const rocksdb::BlockBasedTable::Rep& rep) {
  return ExpectsCompression(rep) || HasDecompressor(rep);
}

template <typename Options>
void CopyRequestId([[maybe_unused]] const Options& from, [[maybe_unused]] Options* to) {
  if constexpr (HasRequestIdExists<Options>::value) to->request_id = from.request_id;
}

// Names a feature of newer versions that only stock code can read a file with, or returns null.
inline const char* StockOnlyFeature(const rocksdb::BlockBasedTable::Rep& rep) {
  if (SeparatesValues(rep)) return "its blocks separate keys from values";
  if (EmbedsBlobs(rep)) return "it has embedded blobs";
  if (HasUserDefinedIndex(rep.table_options)) return "a user-defined index is set";
  return nullptr;
}

inline bool IsStockOnly(const rocksdb::ReadOptions& options) {
  return AsksForUserDefinedIndex(options) || ProvidesBuffers(options);
}

inline rocksdb::Status VerifyDataBlock(const rocksdb::BlockBasedTable::Rep& rep,
                                       const rocksdb::BlockHandle& handle, const char* data) {
#if SHIFT_TABLE_ROCKSDB_AT_LEAST(10, 11)
  return VerifyBlockChecksum(rep.footer, data, handle.size(), rep.file->file_name(),
                             handle.offset(), rocksdb::BlockType::kData);
#else
  return VerifyBlockChecksum(rep.footer, data, handle.size(), rep.file->file_name(),
                             handle.offset());
#endif
}

// Whether the statistics take the size that starts a compressed block for compressed bytes.
inline constexpr bool kSizePrefixCounts = !SHIFT_TABLE_ROCKSDB_AT_LEAST(10, 3);

// With no dictionary.
inline rocksdb::Status Decompress(const rocksdb::BlockBasedTable::Rep& rep,
                                  const rocksdb::Slice& bytes, rocksdb::CompressionType type,
                                  rocksdb::MemoryAllocator* allocator,
                                  rocksdb::BlockContents* contents) {
#if SHIFT_TABLE_ROCKSDB_AT_LEAST(10, 3)
  if (rep.decompressor == nullptr) {
    return rocksdb::Status::Corruption("a block is compressed, and its file is not");
  }
  // A shared library built with hidden inlines does not export the overload without Args.
  rocksdb::Decompressor::Args args;
  args.compressed_data = bytes;
  args.compression_type = type;
  return DecompressBlockData(args, *rep.decompressor, contents, rep.ioptions, allocator);
#else
  const rocksdb::UncompressionContext context(type);
  const rocksdb::UncompressionInfo info(context, rocksdb::UncompressionDict::GetEmptyDict(), type);
  return UncompressBlockData(info, bytes.data(), bytes.size(), contents,
                             rep.footer.format_version(), rep.ioptions, allocator);
#endif
}

inline void CountDataBlockBytes([[maybe_unused]] size_t bytes) {
#if SHIFT_TABLE_ROCKSDB_AT_LEAST(11, 1)
  using namespace rocksdb;  // NOLINT(google-build-using-namespace): for the PERF macros.
  PERF_COUNTER_ADD(data_block_read_byte, bytes);
#endif
}

// The parameters of a TableReader method, as a tuple.
template <typename Result, typename... Parameters>
std::tuple<Parameters...> ParametersOf(Result (rocksdb::TableReader::*)(Parameters...));

// Overrides the methods whose parameters vary, and passes each call to `stock()`.
template <typename Dump, typename Verify>
class Forwarder;

template <typename... Dump, typename... Verify>
class Forwarder<std::tuple<Dump...>, std::tuple<Verify...>> : public rocksdb::TableReader {
 public:
  rocksdb::Status DumpTable(Dump... arguments) override { return stock()->DumpTable(arguments...); }
  rocksdb::Status VerifyChecksum(Verify... arguments) override {
    return stock()->VerifyChecksum(arguments...);
  }

 private:
  virtual rocksdb::BlockBasedTable* stock() const = 0;
};

using TableReader = Forwarder<decltype(ParametersOf(&rocksdb::TableReader::DumpTable)),
                              decltype(ParametersOf(&rocksdb::TableReader::VerifyChecksum))>;

// Passes MultiScan's Prepare, in the versions that have it, to the iterator that StockIterator
// returns. That may be null unless it is `required`.
template <typename Base, typename = void>
class PreparedIterator : public Base {
 private:
  virtual Base* StockIterator(bool required) = 0;
};

template <typename Base, typename Ranges>
Ranges RangesOf(void (Base::*)(Ranges));

template <typename Base>
class PreparedIterator<Base, std::void_t<decltype(&Base::Prepare)>> : public Base {
 public:
  void Prepare(decltype(RangesOf(&Base::Prepare)) ranges) override {
    if (Base* const stock = StockIterator(ranges != nullptr)) stock->Prepare(ranges);
  }

 private:
  virtual Base* StockIterator(bool required) = 0;
};

using InternalIterator = PreparedIterator<rocksdb::InternalIterator>;

}  // namespace compat
}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_BASE_COMPAT_H_
