#pragma once

#include <string>

#include "absl/container/flat_hash_map.h"
#include "tools/verify/core/detector.h"
#include "tools/verify/core/workers.h"
#include "tools/verify/inspect/trap_arena.h"
#include "tools/verify/pacing/sampling.h"

namespace ghostheap::verify {

inline std::string_view BytesOf(Range range) {
  return {reinterpret_cast<const char*>(range.begin), range.size()};
}

inline Range Prefix(Range range, size_t size) {
  return {range.begin, range.begin + std::min(range.size(), size)};
}

// What all the checks share.
class CheckContext {
 public:
  explicit CheckContext(Detector& detector) : detector_(detector) {}

  Detector& detector() const { return detector_; }
  Host& host() const { return detector_.host(); }
  BlockTable& blocks() const { return detector_.blocks(); }
  Reporter& reporter() const { return detector_.reporter(); }
  bool is_stressing() const { return detector_.options().stress; }
  TrapArena& trap_arena() { return trap_arena_; }
  Workers& workers() { return workers_; }

  bool Takes(const ByMode<Quota>& quotas, uint64_t visit) const {
    return sampler_.Takes(quotas, visit);
  }

  // That of the running method, if there is one.
  const Module* RunningExtension() const {
    std::optional<const Module*>& extension = extensions_.Running();
    if (!extension) extension = detector_.modules().FindExtension(active_method.function);
    return *extension;
  }

  // These take any word.
  bool IsLive(Word word) const { return !IsImmediate(word) && host().IsLiveObject(word); }
  std::optional<Wrapper> LiveWrapper(Word word) const {
    return IsLive(word) ? host().WrapperOf(word) : std::nullopt;
  }

  // The path of a checked extension, or an empty one.
  std::string LibraryOf(const Wrapper& wrapper) const;
  std::string LibraryOf(const Frames& frames) const;

  // Keeps apart the offsets near the start of a struct, and the first few beyond. Any more are
  // taken for the elements of an array, and become one.
  size_t FoldOffset(const Wrapper& wrapper, size_t offset) const;

  // Whether the object is a class or module that lasts for good, or may be taken to: the only
  // named one that the site has held. A site that holds several takes any, even an anonymous one.
  // The site keeps `only_module`, which starts as 0.
  bool IsLastingModule(Word object, size_t& only_module) const;

  // A finding in the running method. `site` tells it from others of its kind.
  session::Finding NewFinding(const std::string& kind, Rule rule, const std::string& site) const;

  // Counts the finding and passes it on, unless it blames no checked extension.
  void Report(session::Finding finding);
  // Brings the counts in the report up to date.
  void FlushCounts();

 private:
  struct Tally {
    uint64_t count = 0;
    Rule rule = {};
  };

  Detector& detector_;
  Sampler sampler_{detector_.options().seed, is_stressing()};
  TrapArena trap_arena_;
  Workers workers_{detector_};
  mutable ByMethod<std::optional<const Module*>> extensions_;
  absl::flat_hash_map<std::string, Tally> tallies_;
  mutable absl::flat_hash_map<Word, absl::flat_hash_set<size_t>> far_offsets_of_type_;
};

}  // namespace ghostheap::verify
