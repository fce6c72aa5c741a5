// Moves a cursor over any bytes as a data block, with any hint.
//
//   input = order: u8 | restart count: u8 | 14 bytes of moves and hints | entries | restarts

#include <cstdlib>

#include "sstable_ext/blocks/block_cursor.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace shift_table;  // NOLINT(google-build-using-namespace)
  constexpr size_t kHeader = 16;
  if (size < kHeader) return 0;
  const uint32_t restarts = 1 + data[1] % 20;
  if (size < kHeader + size_t{4} * restarts) return 0;
  const std::vector<char> bytes(data + kHeader, data + size);
  const BlockView block{bytes.data(), static_cast<uint32_t>(bytes.size() - size_t{4} * restarts),
                        restarts};

  const std::array comparators{rocksdb::BytewiseComparator(), rocksdb::ReverseBytewiseComparator(),
                               rocksdb::BytewiseComparatorWithU64Ts()};
  const KeyOrder order = *KeyOrder::For(comparators[data[0] % 3], {});
  BlockCursor cursor(order, data[0] % 2 == 0 ? rocksdb::kDisableGlobalSequenceNumber : 7);
  std::string target(16, 'k');
  const auto visit = [&] {
    if (!cursor.Valid()) return false;
    const rocksdb::Slice value = cursor.value();
    if (value.data() < block.data ||
        value.data() + value.size() > block.data + block.entries_size) {
      std::abort();
    }
    target = cursor.key().ToString();
    return true;
  };

  for (size_t i = 2; i + 1 < kHeader; i += 2) {
    cursor.Reset(block);
    const size_t move = data[i];
    const size_t place = data[i + 1];
    if (move % 4 == 0) {
      cursor.SeekToFirst();
    } else if (move % 4 == 1) {
      cursor.SeekToLast();
    } else {
      target[place % target.size()] = static_cast<char>(move);
      const SeekHint hint =
          move % 4 == 2 ? SeekHint() : SeekHint({place % 40, place}, 256, 1 + move / 16);
      hint.Prefetch(block);
      cursor.Seek(target, hint);
    }
    // Long enough to cross the block either way, and a scan that did not end would time out.
    for (size_t step = 0; step < 8 && visit(); ++step) {
      (place >> step) % 2 == 0 ? cursor.Next() : cursor.Prev();
    }
    while (move >= 128 && visit()) place % 2 == 0 ? cursor.Next() : cursor.Prev();
  }
  return 0;
}
