#include "sstable_ext/blocks/decoder.h"

#include "absl/base/optimization.h"
#include "index/base/bytes.h"
#include "util/coding.h"

namespace shift_table {
namespace {

// Both formats are a series of literals, and of matches that repeat earlier output.
// Each method returns false if the block is malformed.
struct Stream {
  static constexpr size_t kVector = 16;

  const char* in;
  const char* const in_end;
  char* const out_begin;
  char* out;
  char* const out_end;

  size_t in_left() const { return in_end - in; }
  size_t out_left() const { return out_end - out; }
  size_t written() const { return out - out_begin; }

  // A little-endian number.
  __attribute__((always_inline)) bool Number(size_t bytes, size_t* number) {
    if (in_left() < bytes) return false;
    *number = 0;
    std::memcpy(number, in, bytes);
    in += bytes;
    return true;
  }

  __attribute__((always_inline)) bool Literal(size_t size) {
    if (size > out_left()) return false;
    if (size <= kVector && kVector <= in_left()) {
      std::memcpy(out, in, kVector);
    } else if (size + Decoder::kSlack <= in_left()) {
      size_t i = 0;
      do {
        std::memcpy(out + i, in + i, Decoder::kSlack);
      } while ((i += Decoder::kSlack) < size);
    } else if (size <= in_left()) {
      std::memcpy(out, in, size);
    } else {
      return false;
    }
    in += size;
    out += size;
    return true;
  }

  // If a literal comes just before it, and a vector can be read after that, they may be given.
  __attribute__((always_inline)) bool Match(size_t distance, size_t size, size_t literal_size = 0,
                                            const char* literal_end = nullptr) {
    if (distance - 1 >= written() || size > out_left()) return false;
    char* to = out;
    out += size;
    // Loading what was only just stored stalls, so a match within the last literal reads the input.
    const bool in_literal = size <= distance && distance <= literal_size;
    const char* from = (in_literal ? literal_end : to) - distance;
    if (distance < kVector && !in_literal) {
      // The match repeats a short pattern, as does one at any multiple of the distance.
      for (size_t i = 0; i < kVector; ++i) to[i] = from[i];
      if (size <= kVector) return true;
      to += kVector;
      from = to - (kVector + distance - 1) / distance * distance;
    }
    do {
      std::memcpy(to, from, kVector);
      from += kVector;
    } while ((to += kVector) < out);
    return true;
  }

  // A 4-bit size of 15 goes on in bytes, up to one that is not 255.
  __attribute__((always_inline)) bool Lz4Size(size_t* size) {
    if (*size < 15) return true;
    for (size_t more = 0; Number(1, &more);) {
      *size += more;
      if (more < 255) return true;
    }
    return false;
  }

  //   literal size: 4 bits, match size - 4: 4 bits | literal | distance: u16
  //
  // The last sequence has no match.
  __attribute__((always_inline)) bool Lz4Sequence() {
    constexpr size_t kShortest = 4;
    constexpr size_t kWord = 8;
    size_t token = 0;
    if (!Number(1, &token)) return false;
    size_t size = token >> 4;
    size_t distance = 0;
    if (ABSL_PREDICT_TRUE(size < 15 && in_left() >= 2 * kVector && out_left() >= 2 * kVector)) {
      // Most sequences are short in both parts. Away from the ends, those take no loop.
      std::memcpy(out, in, kVector);
      distance = Load<uint16_t>(in + size);
      in += size + 2;
      out += size;
      size = token & 15;
      if (ABSL_PREDICT_TRUE(size < 15 && distance >= kWord && distance <= written())) {
        const char* const from = out - distance;
        std::memcpy(out, from, kWord);
        std::memcpy(out + kWord, from + kWord, kWord);
        std::memcpy(out + 2 * kWord, from + 2 * kWord, 2);
        out += size + kShortest;
        return true;
      }
      return Lz4Size(&size) && Match(distance, size + kShortest);
    }
    if (!Lz4Size(&size) || !Literal(size)) return false;
    if (in == in_end) return true;
    const char* const literal_end = in;
    const size_t literal_size = in_left() >= kVector ? size : 0;
    size = token & 15;
    return Number(2, &distance) && Lz4Size(&size) &&
           Match(distance, size + kShortest, literal_size, literal_end);
  }

  // A tag's low two bits say whether it is a literal, or how long its match's distance is. This
  // takes a match, with any literal before it.
  __attribute__((always_inline)) bool SnappyElements() {
    constexpr size_t kLongLiteral = 60;
    size_t tag = 0;
    if (!Number(1, &tag)) return false;
    size_t size = tag >> 2;
    size_t literal_size = 0;
    const char* literal_end = nullptr;
    if ((tag & 3) == 0) {
      const bool sized =
          size < kLongLiteral ||
          (size == kLongLiteral ? Number(1, &size) : Number(size - kLongLiteral + 1, &size));
      if (!sized || !Literal(size + 1)) return false;
      if (in_left() < kVector || (*in & 3) == 0) return true;
      literal_size = size + 1;
      literal_end = in;
      tag = static_cast<uint8_t>(*in++);
      size = tag >> 2;
    }
    size_t distance = 0;
    if ((tag & 3) == 1) {
      if (!Number(1, &distance)) return false;
      distance |= (tag >> 5) << 8;
      size = (size & 7) + 3;
    } else if (!((tag & 3) == 2 ? Number(2, &distance) : Number(4, &distance))) {
      return false;
    }
    return Match(distance, size + 1, literal_size, literal_end);
  }
};

}  // namespace

std::optional<Decoder> Decoder::For(Format format, std::string_view compressed) {
  constexpr size_t kGreatestRatio = 255;
  const char* const end = compressed.data() + compressed.size();
  uint32_t size = 0;
  const char* const next = rocksdb::GetVarint32Ptr(compressed.data(), end, &size);
  if (next == nullptr || size == 0 || size / kGreatestRatio > compressed.size())
    return std::nullopt;
  return Decoder(format, next, end, size);
}

bool Decoder::Continue(size_t wanted, char* output) {
  Stream stream{next_, end_, output, output + decoded_, output + size_};
  const char* const goal = output + std::min(wanted, size_);
  bool ok = true;
  if (format_ == Format::kLz4) {
    while (stream.out < goal && (ok = stream.Lz4Sequence())) {
    }
  } else {
    while (stream.out < goal && (ok = stream.SnappyElements())) {
    }
  }
  if (!ok || (stream.out == stream.out_end && stream.in != end_)) return false;
  next_ = stream.in;
  decoded_ = stream.out - output;
  return true;
}

}  // namespace shift_table
