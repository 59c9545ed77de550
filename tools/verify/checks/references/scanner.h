#pragma once

#include <deque>
#include <map>
#include <vector>

#include "tools/verify/checks/references/sighting.h"
#include "tools/verify/checks/references/site_history.h"
#include "tools/verify/inspect/context.h"

namespace ghostheap::verify {

// Finds the words of one extension that point at objects, in the program itself. The cost follows
// that extension's own data.
class Scanner {
 public:
  enum class Extent {
    kRecent,   // its variables, the call's objects, and a sample of its wrappers and blocks
    kDistant,  // and what its variables and the receiver lead to
    kAll,      // and every block and variable of its own and of its libraries
  };

  Scanner(CheckContext& context, const Module& extension, SiteHistory& history)
      : context_(context), extension_(extension), history_(history) {}

  void NoteWrapper(const Wrapper& wrapper);
  void NoteBlock(const Block& block);

  // Whether the call's objects, the new blocks or the changed variables have a word of a site that
  // has not been seen at this place in the code, with such an object and so marked by its owner.
  // This is cheap enough for every call.
  bool HasNewSite(uint64_t place, const SafePoint& point);

  // The words of the receiver and of the frames' blocks, less those whose object the receiver
  // marks. It leaves all news to the other scans.
  std::vector<Sighting> FindUnmarkedAtHand(const SafePoint& point);

  // The heap must have been surveyed.
  std::vector<Sighting> Scan(uint64_t place, const SafePoint& point,
                             std::span<const StaticArea> areas, Extent extent);

  // Those that the last scan came across, if they mark anything.
  std::span<const Word> wrappers() const { return wrappers_; }

 private:
  enum class Mode { kQuick, kAtHand, kSurveyed };

  void Begin(uint64_t place, const SafePoint& point, Mode mode);
  bool is_surveyed() const { return mode_ == Mode::kSurveyed; }
  void ScanChangedVariables();
  void ScanVariables(const StaticArea& area, size_t max_bytes);
  void ScanWrapper(Word object, int depth);
  void ScanBlock(const Block& block, int depth, size_t max_bytes = limits::kScannedBlockBytes,
                 size_t offset = 0);
  void ScanPointee(Word pointer, int depth);
  std::optional<Block> LargeBlockAround(Word pointer);
  void ScanDistantBlocks(const SafePoint& point);
  void ScanAllBlocks();
  void NoteOneOfMany(const Block& block, Word address, Word value, session::BlockKind kind);
  bool Note(Sighting word);
  std::optional<bool> IsMarkedByOwner(Word object);
  Word ObjectOf(Word value) const;
  void NotePoolsHeldBy(const Block& holder, int depth);

  CheckContext& context_;
  Detector& detector_ = context_.detector();
  const Module& extension_;
  SiteHistory& history_;
  std::map<Word, Word> latest_of_type_;       // wrappers, which may be gone
  std::deque<Block> new_blocks_;              // not scanned yet
  std::array<Word, 256> recent_blocks_ = {};  // by a hash of their stacks
  std::vector<Word> variables_;               // as last seen
  std::map<Word, Word> large_blocks_;         // their starts by their ends; some are gone
  absl::flat_hash_set<uint64_t> seen_;
  absl::flat_hash_set<Word> wide_types_;  // whose dmark is too long to run at each call
  // Whether a large block is a pool shows in who holds it when its method returns.
  absl::flat_hash_set<StackId> pool_stacks_;
  bool awaits_pool_holder_ = false;

  // Of the last scan.
  uint64_t place_ = 0;
  Mode mode_ = Mode::kSurveyed;
  bool is_current_ = false;
  bool has_returned_ = false;
  std::optional<Wrapper> owner_;  // of the words being scanned, if its dmark may be asked
  std::optional<std::vector<Word>> marked_by_owner_;
  Range heap_;
  size_t words_left_ = 0;
  std::vector<Word> wrappers_;
  std::vector<Sighting> sightings_;
  absl::flat_hash_set<Word> sighted_;
  absl::flat_hash_map<uint64_t, size_t> count_of_site_;
};

// Whether the wrapper has references that an extension's code or declaration marks.
bool MarksForExtension(Detector& detector, const Wrapper& wrapper);

}  // namespace ghostheap::verify
