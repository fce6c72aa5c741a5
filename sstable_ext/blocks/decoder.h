// Decompresses an LZ4 or Snappy block a part at a time, which their libraries cannot. The
// compressed bytes are untrusted.

#ifndef SHIFT_TABLE_SSTABLE_EXT_BLOCKS_DECODER_H_
#define SHIFT_TABLE_SSTABLE_EXT_BLOCKS_DECODER_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

namespace shift_table {

class Decoder {
 public:
  enum class Format { kLz4, kSnappy };
  // Copies are of whole vectors, so this many bytes after the output are overwritten.
  static constexpr size_t kSlack = 64;

  // In both formats RocksDB starts a block with its uncompressed size, as a varint. Empty if that
  // is missing, or is more than the rest could hold. `compressed` must outlive the result.
  static std::optional<Decoder> For(Format format, std::string_view compressed);

  size_t size() const { return size_; }
  size_t decoded() const { return decoded_; }
  size_t unread() const { return end_ - next_; }

  // Goes on until `output` has at least `wanted` bytes, or all of them. False if the block is
  // malformed. REQUIRES: `output` is the same each time, and has size() + kSlack bytes.
  bool DecodeTo(size_t wanted, char* output) {
    return (wanted <= decoded_ && decoded_ > 0) || Continue(wanted, output);
  }

 private:
  Decoder(Format format, const char* next, const char* end, size_t size)
      : format_(format), next_(next), end_(end), size_(size) {}

  bool Continue(size_t wanted, char* output);

  Format format_;
  const char* next_;
  const char* end_;
  size_t size_;
  size_t decoded_ = 0;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_BLOCKS_DECODER_H_
