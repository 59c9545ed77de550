#include "tools/verify/checks/support/reachability.h"

namespace ghostheap::verify {
namespace {

constexpr size_t kNearbyCost = 2000;

bool IsClassType(BuiltinType type) {
  return type == BuiltinType::kClass || type == BuiltinType::kModule ||
         type == BuiltinType::kIncludedClass;
}

}  // namespace

bool ObjectSet::Insert(Word object) {
  std::unique_ptr<Chunk>& chunk = chunks_[object / kChunkBytes];
  if (chunk == nullptr) chunk = std::make_unique<Chunk>();
  auto bit = (*chunk)[object % kChunkBytes / kWordSize];
  if (bit) return false;
  bit = true;
  return true;
}

void Trace::Add(Word word) {
  if (context_.IsLive(word)) {
    AddObject(word);
  } else {
    ++cost_;
  }
}

void Trace::AddObject(Word object) {
  ++cost_;
  if (seen_.Insert(object)) queue_.push_back(object);
}

void Trace::AddRoots(absl::FunctionRef<bool(Word)> is_disputed) {
  context_.host().EachRoot([&](Word object, bool is_on_this_stack) {
    if (!is_on_this_stack || !is_disputed(object)) Add(object);
  });
}

bool Trace::Run(Visit visit) { return Run(visit, SIZE_MAX, true); }

bool Trace::RunNearby(Visit visit) { return Run(visit, cost_ + kNearbyCost, false); }

bool Trace::Run(Visit visit, size_t max_cost, bool enters_classes) {
  const Host& host = context_.host();
  while (!queue_.empty()) {
    const Word object = queue_.front();
    queue_.pop_front();
    if (!visit(object)) return true;
    if (cost_ > max_cost || (!enters_classes && IsClassType(host.BuiltinTypeOf(object)))) continue;
    // A slice of a long Array refers to the whole of that, and its own elements are nearer.
    const bool is_array = !enters_classes && host.BuiltinTypeOf(object) == BuiltinType::kArray;
    if (const std::optional<Buffer> buffer = is_array ? host.BufferOf(object) : std::nullopt) {
      for (Word at = buffer->used.begin; at < buffer->used.end && cost_ <= max_cost;
           at += kWordSize) {
        Add(Load(at));
      }
      AddObject(buffer->owner);
      continue;
    }
    // Only an extension's dmark may pass on what is no object.
    const bool is_wrapper = host.WrapperOf(object).has_value();
    context_.detector().EachReference(object, [&](Word child) {
      if (cost_ <= max_cost) is_wrapper ? Add(child) : AddObject(child);
    });
  }
  return false;
}

[[gnu::noinline]] void ClearDeadStack() {
  std::array<char, 6 << 10> dead;
  explicit_bzero(dead.data(), dead.size());
}

}  // namespace ghostheap::verify
