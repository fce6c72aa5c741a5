#include "sstable_ext/base/byte_buffer.h"

#include <gtest/gtest.h>

#include <string>

namespace shift_table {
namespace {

TEST(ByteBufferTest, KeepsItsBytesHoweverWrongTheGuess) {
  for (const size_t guess : {0, 10, 1 << 20}) {
    ByteBuffer buffer;
    buffer.Reserve(guess);
    std::string expected;
    for (size_t size = 0; size < 200; ++size) {
      const std::string bytes(size, static_cast<char>(size));
      buffer.Append(bytes);
      expected += bytes;
    }
    buffer.ShrinkToFit();
    EXPECT_EQ(std::string(buffer.data(), buffer.size()), expected);
    EXPECT_EQ(buffer.MemoryUsage(), expected.size());
  }
}

}  // namespace
}  // namespace shift_table
