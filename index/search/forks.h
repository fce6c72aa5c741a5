// The forks of a Patricia trie over up to 32 sorted entries, and a search that tries all at once.
//
//   count: u8 | chunk: u16 | depths: u8 * count | bytes: u8 * count | ends: u8 * count
//
// Fork i lies between entries i and i + 1. Its depth is where they first differ, counted from byte
// 16 * chunk, and its byte is what the later one has there. A key passes the fork if its own byte
// at that depth is no less. A key that does not is ruled out of entries i + 1 to ends[i], which
// hang below the fork. The last entry that is not ruled out is where a walk of the trie would end.

#ifndef SHIFT_TABLE_INDEX_SEARCH_FORKS_H_
#define SHIFT_TABLE_INDEX_SEARCH_FORKS_H_

#include <array>
#include <string_view>

#include "index/search/count_less.h"

namespace shift_table {

// Views its bytes, which must be followed by kPadding more.
class Forks {
 public:
  static constexpr size_t kMaxEntries = 32;
  static constexpr size_t kBytesPerEntry = 3;
  static constexpr size_t kPadding = 32;
  static constexpr size_t kChunk = 16;
  static constexpr size_t kReach = 4 * kChunk;
  static constexpr size_t kDepthLimit = kChunk << 16;

  struct Fork {
    uint32_t depth;
    uint8_t byte;
  };

  // Whether forks at these two depths can be stored together.
  static bool Reaches(size_t least, size_t greatest) {
    return greatest / kChunk - least / kChunk < kReach / kChunk;
  }

  // Fills kBytesPerEntry * (count + 1) bytes. REQUIRES: the depths are in reach of each other.
  static void Write(const Fork* forks, size_t count, char* out);

  explicit Forks(const char* data) : data_(reinterpret_cast<const uint8_t*>(data)) {}

  size_t count() const { return data_[0]; }
  size_t base() const { return kChunk * Load<uint16_t>(reinterpret_cast<const char*>(data_) + 1); }
  size_t depth(size_t fork) const { return base() + depths()[fork]; }
  const uint8_t* depths() const { return data_ + kBytesPerEntry; }
  const uint8_t* bytes() const { return depths() + count(); }
  const uint8_t* ends() const { return bytes() + count(); }
  // What follows them.
  const char* rest() const { return reinterpret_cast<const char*>(ends() + count()); }

  // A bit for each fork that is at most `limit` deep.
  uint32_t NoDeeperThan(size_t limit) const {
    uint32_t forks = 0;
#ifdef __x86_64__
    const __m128i beyond = _mm_set1_epi8(static_cast<char>(BytesOf(limit + 1)));
    for (const int half : {0, 16}) {
      const __m128i some = _mm_loadu_si128(reinterpret_cast<const __m128i*>(depths() + half));
      forks |= static_cast<uint32_t>(_mm_movemask_epi8(_mm_cmpgt_epi8(beyond, some))) << half;
    }
#else
    for (size_t i = 0; i < count(); ++i) forks |= (depth(i) <= limit ? 1U : 0U) << i;
#endif
    return forks & ((1U << count()) - 1);
  }

  // How many of the first `size` bytes of a key are within the forks' reach.
  size_t BytesOf(size_t size) const {
    return std::clamp<int64_t>(static_cast<int64_t>(size - base()), 0, kReach);
  }

 private:
  const uint8_t* data_;
};

// A key, made ready for searches with Scan's instructions.
template <typename Scan>
class ForkSearch {
 public:
  void Prepare(std::string_view key) { key_ = key; }

  size_t EntryIn(Forks forks) const {
    size_t entry = 0;
    for (size_t i = 0; i < forks.count();) {
      const size_t depth = forks.depth(i);
      const bool passes =
          depth < key_.size() && static_cast<uint8_t>(key_[depth]) >= forks.bytes()[i];
      i = passes ? entry = i + 1 : forks.ends()[i];
    }
    return entry;
  }

 private:
  std::string_view key_;
};

#ifdef __x86_64__

// It reads no byte outside the key, and its only branches are on the key's size.
template <>
class ForkSearch<Avx2Scan> {
 public:
  SHIFT_TABLE_AVX2 void Prepare(std::string_view key) {
    key_ = key;
    _mm_store_si128(reinterpret_cast<__m128i*>(tail_.data()), TailOf(key));
  }

  SHIFT_TABLE_AVX2 size_t EntryIn(Forks forks) const {
    const __m256i depths = Lanes(forks.depths());
    const __m256i left = _mm256_set1_epi8(static_cast<char>(forks.BytesOf(key_.size())));
    const __m256i in_key = _mm256_cmpgt_epi8(left, depths);
    const __m256i own = BytesAt(forks.base(), depths, left);
    const __m256i no_less = _mm256_cmpeq_epi8(_mm256_max_epu8(own, Lanes(forks.bytes())), own);
    const __m256i ruled_out_to = RunningMax(~(no_less & in_key) & Lanes(forks.ends()));
    const __m256i entries =
        _mm256_setr_epi8(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21,
                         22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32);
    const uint32_t open = _mm256_movemask_epi8(_mm256_cmpgt_epi8(entries, ruled_out_to));
    return 32 - _lzcnt_u32(_bzhi_u32(open, forks.count()));
  }

 private:
  SHIFT_TABLE_AVX2 static __m256i Lanes(const uint8_t* bytes) {
    return _mm256_loadu_si256(reinterpret_cast<const __m256i*>(bytes));
  }
  SHIFT_TABLE_AVX2 static __m128i Chunk(const char* bytes) {
    return _mm_loadu_si128(reinterpret_cast<const __m128i*>(bytes));
  }

  // The bytes after the key's last whole chunk, followed by any others.
  SHIFT_TABLE_AVX2 static __m128i TailOf(std::string_view key) {
    const char* const data = key.data();
    const size_t size = key.size();
    const __m128i places = _mm_setr_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    if (size >= Forks::kChunk) {
      const __m128i overlap = _mm_set1_epi8(static_cast<char>(-size % Forks::kChunk));
      return _mm_shuffle_epi8(Chunk(data + size - Forks::kChunk), _mm_add_epi8(places, overlap));
    }
    if (size >= 4) {  // Each word is read from as far back as keeps it within the key.
      const auto word = [&](size_t at) { return Load<int32_t>(data + std::min(at, size - 4)); };
      const __m128i word_ends = _mm_setr_epi32(0x04040404, 0x08080808, 0x0c0c0c0c, 0x10101010);
      const __m128i overlap = _mm_subs_epu8(word_ends, _mm_set1_epi8(static_cast<char>(size)));
      return _mm_shuffle_epi8(_mm_setr_epi32(word(0), word(4), word(8), word(12)),
                              _mm_add_epi8(places, overlap));
    }
    if (size == 0) return _mm_setzero_si128();
    const auto byte = [&](size_t at) { return static_cast<uint8_t>(data[at]); };
    return _mm_cvtsi32_si128(byte(0) | byte(size / 2) << 8 | byte(size - 1) << 16);
  }

  SHIFT_TABLE_AVX2 static __m256i Pick(const char* chunk, __m256i depths) {
    return _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(Chunk(chunk)), depths);
  }

  // The key's byte at `base` plus each depth, or anything from `left` on, where it has ended.
  SHIFT_TABLE_AVX2 __m256i BytesAt(size_t base, __m256i depths, __m256i left) const {
    const __m256i from_tail = Pick(tail_.data(), depths);
    if (key_.size() < Forks::kChunk) return from_tail;
    const auto chunk = [&](size_t i) {
      return key_.data() + std::min(base + i * Forks::kChunk, key_.size() - Forks::kChunk);
    };
    const __m256i odd = _mm256_slli_epi16(depths, 3);
    const __m256i from_chunks =
        _mm256_blendv_epi8(_mm256_blendv_epi8(Pick(chunk(0), depths), Pick(chunk(1), depths), odd),
                           _mm256_blendv_epi8(Pick(chunk(2), depths), Pick(chunk(3), depths), odd),
                           _mm256_slli_epi16(depths, 2));
    const __m256i in_whole_chunk = _mm256_cmpgt_epi8(left & _mm256_set1_epi8(0x70), depths);
    return _mm256_blendv_epi8(from_tail, from_chunks, in_whole_chunk);
  }

  // Each byte becomes the greatest of itself and those before it.
  SHIFT_TABLE_AVX2 static __m256i RunningMax(__m256i bytes) {
    bytes = _mm256_max_epu8(bytes, _mm256_slli_si256(bytes, 1));
    bytes = _mm256_max_epu8(bytes, _mm256_slli_si256(bytes, 2));
    bytes = _mm256_max_epu8(bytes, _mm256_slli_si256(bytes, 4));
    bytes = _mm256_max_epu8(bytes, _mm256_slli_si256(bytes, 8));
    const __m256i lasts = _mm256_shuffle_epi8(bytes, _mm256_set1_epi8(15));
    return _mm256_max_epu8(bytes, _mm256_permute2x128_si256(lasts, lasts, 0x08));
  }

  alignas(Forks::kChunk) std::array<char, Forks::kChunk> tail_;
  std::string_view key_;
};

template <>
class ForkSearch<Avx512Scan> : public ForkSearch<Avx2Scan> {};

#endif  // __x86_64__

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_SEARCH_FORKS_H_
