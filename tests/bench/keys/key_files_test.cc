#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "bench/keys/key_set.h"
#include "index/base/bytes.h"
#include "tests/support/files.h"

namespace shift_table {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

absl::StatusOr<KeySet> Read(const std::string& name, const std::string& bytes) {
  const ScratchDirectory directory;
  WriteFile(directory / name, bytes);
  return ReadKeyFile(directory / name);
}

template <typename Number>
std::string Sosd(uint64_t count, const std::vector<Number>& numbers) {
  std::string bytes;
  Append(count, &bytes);
  for (const Number number : numbers) Append(number, &bytes);
  return bytes;
}

TEST(KeyFilesTest, TextLoadsHoweverItWasSaved) {
  for (const char* text :
       {"ant\nbee hive\ncat\n", "ant\r\nbee hive\r\ncat\r\n", "ant\rbee hive\rcat",
        "\357\273\277ant\nbee hive\ncat", "\n\ncat\n \nant\nbee hive\nant\n\n"}) {
    const absl::StatusOr<KeySet> keys = Read("keys.txt", text);
    ASSERT_TRUE(keys.ok()) << keys.status();
    EXPECT_THAT(keys->keys(), ElementsAre("ant", "bee hive", "cat"));
  }
}

TEST(KeyFilesTest, SosdLoadsInNumericOrder) {
  const KeySet expected(std::vector<uint64_t>{2, 256});
  EXPECT_EQ(Read("a_uint64", Sosd<uint64_t>(2, {256, 2}))->keys(), expected.keys());
  EXPECT_EQ(Read("a_uint32", Sosd<uint32_t>(2, {2, 256}))->keys(), expected.keys());
}

TEST(KeyFilesTest, BadFilesGetTheirCause) {
  const auto cause = [](const std::string& name, const std::string& bytes) {
    return Read(name, bytes).status().ToString();
  };
  EXPECT_THAT(cause("a_uint64", Sosd<uint64_t>(3, {1, 2})), HasSubstr("truncated"));
  EXPECT_THAT(cause("a_uint64", Sosd<uint64_t>(UINT64_MAX, {1})), HasSubstr("truncated"));
  EXPECT_THAT(cause("a_uint64", "abc"), HasSubstr("truncated"));
  EXPECT_THAT(cause("a_uint32", Sosd<uint64_t>(2, {1, 2})), HasSubstr("2 keys of 4 bytes"));
  EXPECT_THAT(cause("keys", Sosd<uint64_t>(2, {1, 2})), HasSubstr("end its name with _uint64"));
  EXPECT_THAT(cause("a.txt", std::string("\xff\xfex\0", 4)), HasSubstr("UTF-16"));
  EXPECT_THAT(cause("a.txt", "\n\n"), HasSubstr("no keys"));
  EXPECT_THAT(ReadKeyFile("/no/such/file").status().ToString(), HasSubstr("No such file"));
}

}  // namespace
}  // namespace shift_table
