#include "tools/verify/inspect/trace.h"

#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {
namespace {

bool IsClassType(BuiltinType type) {
  return type == BuiltinType::kClass || type == BuiltinType::kModule ||
         type == BuiltinType::kIncludedClass;
}

}  // namespace

bool ObjectSet::Insert(Word object) {
  if (const Word index = object / kChunkBytes; latest_ == nullptr || index != latest_index_) {
    std::unique_ptr<Chunk>& chunk = chunks_[index];
    if (chunk == nullptr) chunk = std::make_unique<Chunk>();
    latest_ = chunk.get();
    latest_index_ = index;
  }
  auto bit = (*latest_)[object % kChunkBytes / kWordSize];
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

bool Trace::RunFromRoots(absl::FunctionRef<bool(Word)> is_disputed, Judge judge) {
  const auto run = [&](Visit visit) {
    context_.host().EachRoot([&](Word object, bool is_on_this_stack) {
      if (!is_on_this_stack || !is_disputed(object)) Add(object);
    });
    return Run(visit, true);
  };
  const auto ends = [&](Word object) { return judge(object) == Explains::kAll; };
  context_.reporter().Count("traces");
  const SnapshotResult result = RunInSnapshot(context_.blocks(), [&] {
    run([&](Word object) {
      const Explains explains = judge(object);
      if (explains != Explains::kNothing) WriteSnapshotOutput(object);
      return explains != Explains::kAll;
    });
  });
  if (result.finished) return std::ranges::any_of(result.As<Word>(), ends);
  // The site is owed its answer even where no snapshot can be had.
  return run([&](Word object) { return !ends(object); });
}

bool Trace::RunNearby(Visit visit) { return Run(visit, false); }

bool Trace::Run(Visit visit, bool is_whole) {
  const Host& host = context_.host();
  const size_t max_cost = is_whole ? SIZE_MAX : cost_ + limits::kNearbyReferences;
  std::vector<Word> long_arrays;
  while (!queue_.empty() || !long_arrays.empty()) {
    if (queue_.empty()) {
      Expand(long_arrays.back(), max_cost);
      long_arrays.pop_back();
      continue;
    }
    const Word object = queue_.front();
    queue_.pop_front();
    if (!visit(object)) return true;
    const BuiltinType type = host.BuiltinTypeOf(object);
    if (cost_ > max_cost || (!is_whole && IsClassType(type))) continue;
    const auto buffer = type == BuiltinType::kArray ? host.BufferOf(object) : std::nullopt;
    if (buffer && !is_whole) {
      // A slice of a long Array refers to the whole of that, and its own elements are nearer.
      for (Word at = buffer->used.begin; at < buffer->used.end && cost_ <= max_cost;
           at += kWordSize) {
        Add(Load(at));
      }
      AddObject(buffer->owner);
    } else if (buffer && buffer->used.size() > limits::kShortArrayBytes) {
      long_arrays.push_back(object);
    } else {
      Expand(object, max_cost);
    }
  }
  return false;
}

void Trace::Expand(Word object, size_t max_cost) {
  // Only an extension's dmark may pass on what is no object.
  if (context_.host().BuiltinTypeOf(object) == BuiltinType::kData) {
    return context_.detector().EachReference(
        object,
        [&](Word child) {
          if (cost_ <= max_cost) Add(child);
        },
        look_);
  }
  context_.host().EachReference(object, [&](Word child) {
    if (cost_ <= max_cost) AddObject(child);
  });
}

}  // namespace ghostheap::verify
