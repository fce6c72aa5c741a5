// Indexes that earlier releases saved must load. For a new format, add its samples with
//
//   SHIFT_TABLE_WRITE_SAMPLES=tests/index/saved/format_N index_tests --gtest_filter='SavedIndexes*'

#include <gtest/gtest.h>

#include <cstdlib>
#include <map>

#include "index/base/envelope.h"
#include "shift_table/index.h"
#include "tests/support/files.h"

namespace shift_table {
namespace {

namespace fs = std::filesystem;

std::map<std::string, IndexOptions> SampleOptions() {
  const auto with = [](ModelKind model, TableKind table) {
    IndexOptions options;
    options.model = model;
    options.table = table;
    return options;
  };
  return {{"nested", with(ModelKind::kInterpolation, TableKind::kNested)},
          {"spline_range", with(ModelKind::kRadixSpline, TableKind::kRange)},
          {"rmi_midpoint", with(ModelKind::kRmi, TableKind::kMidpoint)},
          {"sparse", with(ModelKind::kInterpolation, TableKind::kSparse)},
          {"tuned", {}}};
}

template <typename Key>
void CheckSamples(const std::string& type, const std::vector<Key>& keys) {
  for (const auto& [kind, options] : SampleOptions()) {
    const fs::path name = fs::path(type).replace_extension(kind);
    if (const char* const directory = std::getenv("SHIFT_TABLE_WRITE_SAMPLES")) {
      fs::create_directories(directory);
      WriteFile(directory / name, Index<Key>::Build(keys, options)->Save());
    }
    const bool is_new = kind == "sparse" || kind == "tuned";
    if (!is_new) {  // The first release can load these.
      const std::string saved = Index<Key>::Build(keys, options)->Save();
      EXPECT_TRUE((Envelope{"SHIX", 1}.Open(saved).ok())) << name;
    }
    size_t formats = 0;
    for (const fs::directory_entry& format : fs::directory_iterator(SHIFT_TABLE_SAVED_INDEXES)) {
      if (format.path().filename() == "format_1" && is_new) continue;
      SCOPED_TRACE(format.path() / name);
      const auto index = Index<Key>::Load(ReadFile(format.path() / name), keys);
      ASSERT_TRUE(index.ok()) << index.status();
      for (size_t i = 0; i < keys.size(); ++i) ASSERT_EQ(index->LowerBound(keys[i]), i);
      EXPECT_LT(index->MeanError(), keys.size() / 20);
      ++formats;
    }
    EXPECT_GT(formats, 0U);
  }
}

TEST(SavedIndexesTest, LoadAndFindTheirKeys) {
  std::vector<uint64_t> numbers;
  std::vector<std::string> strings;
  for (uint64_t i = 0; i < 1000; ++i) {
    numbers.push_back(i * i * i + (i / 300 << 32));
    strings.push_back("user" + std::to_string(numbers.back()));
  }
  std::sort(strings.begin(), strings.end());
  CheckSamples("uint64", numbers);
  CheckSamples<std::string_view>("string", {strings.begin(), strings.end()});
}

}  // namespace
}  // namespace shift_table
