#include "index/search/forks.h"

namespace shift_table {

void Forks::Write(const Fork* forks, size_t count, char* out) {
  size_t least = kDepthLimit - 1;
  for (size_t i = 0; i < count; ++i) least = std::min<size_t>(least, forks[i].depth);
  const auto chunk = static_cast<uint16_t>(least / kChunk);
  out[0] = static_cast<char>(count);
  std::memcpy(out + 1, &chunk, sizeof(chunk));

  auto* const depths = reinterpret_cast<uint8_t*>(out + kBytesPerEntry);
  uint8_t* const bytes = depths + count;
  uint8_t* const ends = bytes + count;
  for (size_t i = count; i-- > 0;) {
    depths[i] = forks[i].depth - chunk * kChunk;
    bytes[i] = forks[i].byte;
    size_t end = i + 1;  // The next fork that is no deeper.
    while (end < count && depths[end] > depths[i]) end = ends[end];
    ends[i] = end;
  }
}

}  // namespace shift_table
