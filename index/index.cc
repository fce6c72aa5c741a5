#include "shift_table/index.h"

#include <new>

#include "index/index_impl.h"

namespace shift_table {

template <typename Key>
absl::StatusOr<Index<Key>> Index<Key>::Build(absl::Span<const Key> sorted,
                                             const IndexOptions& options, Cdf model) try {
  absl::Status status = CheckIndexOptions(options, static_cast<bool>(model));
  if (status.ok()) status = CheckKeys(sorted);
  if (!status.ok()) return status;
  auto impl = std::make_unique<Impl>(sorted, std::move(model));
  if (!impl->Build(options)) return absl::InternalError("the index that was built is not sound");
  return Index(std::move(impl));
} catch (const std::bad_alloc&) {
  return absl::ResourceExhaustedError("there is not enough memory for the index");
}

template <typename Key>
absl::StatusOr<Index<Key>> Index<Key>::Load(std::string_view saved, absl::Span<const Key> sorted,
                                            Cdf model) try {
  const absl::StatusOr<std::string_view> payload = kIndexFormat2.Open(saved);
  if (!payload.ok()) {
    return absl::Status(payload.status().code(),
                        absl::StrCat("cannot load the index: ", payload.status().message()));
  }
  absl::Status status = CheckKeys(sorted);
  if (!status.ok()) return status;
  auto impl = std::make_unique<Impl>(sorted, std::move(model));
  status = impl->Load(*payload);
  if (!status.ok()) return status;
  return Index(std::move(impl));
} catch (const std::bad_alloc&) {
  return absl::ResourceExhaustedError("there is not enough memory for the index");
}

// clang-format off
template <typename Key> Index<Key>::Index(std::unique_ptr<Impl> impl) : impl_(std::move(impl)) {}
template <typename Key> Index<Key>::Index(Index&&) noexcept = default;
template <typename Key> Index<Key>& Index<Key>::operator=(Index&&) noexcept = default;
template <typename Key> Index<Key>::~Index() = default;
template <typename Key> std::string Index<Key>::Save() const { return impl_->Save(); }
template <typename Key> size_t Index<Key>::LowerBound(Key key) const { return impl_->LowerBound(key); }
template <typename Key> size_t Index<Key>::UpperBound(Key key) const { return impl_->UpperBound(key); }
template <typename Key> void Index<Key>::LowerBounds(absl::Span<const Key> keys, size_t* positions) const { impl_->LowerBounds(keys, positions); }
template <typename Key> void Index<Key>::DropTable() { impl_->DropTable(); }
template <typename Key> size_t Index<Key>::MemoryUsage() const { return impl_->MemoryUsage(); }
template <typename Key> double Index<Key>::MeanError() const { return impl_->MeanError(); }
template <typename Key> std::string Index<Key>::Explain() const { return impl_->Explain(); }
// clang-format on

static_assert(Index<uint64_t>::kMaxKeys == kMaxKeys);

template class Index<int32_t>;
template class Index<uint32_t>;
template class Index<int64_t>;
template class Index<uint64_t>;
template class Index<double>;
template class Index<std::string_view>;

}  // namespace shift_table
