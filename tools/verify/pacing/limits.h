#pragma once

// Every limit on what the checks look at. Each applies to one site (a method, a call path, a type
// or a field) or to one look, and none is shared between sites.

#include <cstddef>
#include <cstdint>

namespace ghostheap::verify {

// The visits of a site that Sampler takes: all of the first, and then some each time that their
// number doubles. So cost follows the amount of code, and not the length of the run.
struct Quota {
  uint32_t first;
  uint32_t per_doubling;
};

template <typename T>
struct ByMode {
  T plain;
  T stress = plain;

  constexpr const T& For(bool is_stressing) const { return is_stressing ? stress : plain; }
};

namespace limits {

// Methods and their calls

// Calls of a method. Tests reach most of a method's branches within a few dozen.
inline constexpr ByMode<Quota> kMethodCalls = {{32, 24}, {256, 192}};
// Visits of a call path that can collect. The frames look much alike at each.
inline constexpr ByMode<Quota> kCollectionPoints = {{4, 3}, {16, 12}};
// API calls whose results are followed once a method is sampled or takes a new path. Following one
// clears 4 KiB of stack, which is too slow for an inner loop.
inline constexpr uint32_t kFollowedCalls = 256;
// Recursion makes a new path at each depth. Further ones of a call site in a method count as one.
inline constexpr uint64_t kPathsOfCallSite = 24;
// Visits after which a call path is taken for an inner loop, and its calls are thinned.
inline constexpr uint32_t kVisitsOfHotPath = 2048;
// One in this many then gets through. A prime keeps step with no loop of the program.
inline constexpr uint32_t kHotPathPeriod = 61;
// Arguments of a method that are followed. A longer list is a collection of like things.
inline constexpr size_t kArguments = 8;

// Walks

// References that a trace visits in the program itself, which takes some tens of microseconds.
inline constexpr size_t kNearbyReferences = 2000;
// A whole trace leaves longer Arrays for last, since most of a large heap hangs from a few.
inline constexpr size_t kShortArrayBytes = 8 << 10;
// Words of a struct and its blocks that a routine look reads.
inline constexpr size_t kNearbyWords = 512;
// Those that are read once: for a finding or a trap, and at the first visit of a place.
inline constexpr size_t kDistantWords = 1 << 16;
// Bytes of an extension's globals that a routine look reads. Large tables come after the variables.
inline constexpr size_t kGlobalBytes = 64 << 10;
// Calls of a type's dmark, or dcompact, that are watched for writes. Watching costs two walks.
inline constexpr ByMode<Quota> kWriteTests = {{64, 16}};

// Beside the program

// Slots and blocks from which tracing the heap takes longer than a program should wait.
inline constexpr size_t kLargeHeapSlots = 400'000;
// The size from which pages are merged. That costs as much as tens of forks, and below this a fork
// is short anyway.
inline constexpr size_t kMergedProcessBytes = size_t{512} << 20;
// Workers that may be queued. The first few always may, and the rest while they hold little memory.
inline constexpr size_t kAssuredWorkers = 4;
inline constexpr size_t kWorkers = 512;
// Where each takes only milliseconds, a longer queue would just keep its words pinned for longer.
inline constexpr size_t kWorkersOfSmallHeap = 16;
// User time for which a snapshot runs ahead. A look that this ends clears nothing.
inline constexpr long kRunAheadMicroseconds = 50'000;

// References

// Visits of a place that all get a quick scan. After them one in kHotPathPeriod does.
inline constexpr uint64_t kQuickScans = 512;
// Words of blocks that it reads, and bytes of globals that it compares.
inline constexpr size_t kQuickScanWords = 1024;
inline constexpr size_t kComparedGlobalBytes = 16 << 10;
// What a scan of recent data reads: in all, of one area of variables, of one table, and of one
// block that is not a wrapped struct.
inline constexpr size_t kRecentScanWords = 16384;
inline constexpr size_t kScannedAreaBytes = 256 << 10;
inline constexpr size_t kScannedBlockBytes = 8 << 10;
inline constexpr size_t kScannedTableEntries = 256;
// Blocks that wait for it. Older ones are left to a full scan.
inline constexpr size_t kNewBlocks = 1024;
// A full scan has no bounds. It comes when an extension's calls reach each power of this.
inline constexpr uint64_t kFullScanBackoff = 4;
// Words of one site that it passes on, since thousands of like words say no more than a few.
inline constexpr size_t kSightingsOfSite = 4;
// What it reads from a pointer into a larger block, which is mostly to a piece of a pool.
inline constexpr size_t kScannedPieceBytes = 1 << 10;
// Pointers that are followed from a wrapped struct to its blocks, and words read on the way.
inline constexpr int kOwnedBlockDepth = 2;
inline constexpr size_t kWordsToAnOwnedBlock = 4096;
// Wrappers that have explained a word, and are asked first.
inline constexpr size_t kKnownHolders = 16;
// Words whose pin by a dmark is remembered. All are forgotten when there are more.
inline constexpr size_t kRememberedHolds = 1 << 14;
// Pins by the stack that are followed: the oldest may last, and the newest tell of other uses.
inline constexpr size_t kPinsOfSite = 2;
// How much longer each interval between an account's passes is than the one before. The same code
// mostly leaves the same state, and more so where a dcompact has been seen to work. But when a pin
// has ended the instance may have died, and the next one may not.
inline constexpr uint64_t kPassBackoff = 16;
inline constexpr uint64_t kUpdatedBackoff = 64;
inline constexpr uint64_t kUnpinnedBackoff = 4;
// Passes that fail in a row before there is no use in trying again.
inline constexpr int kFailedPasses = 4;
// Words of one site and fate that a pass judges for all, and that --trap arms.
inline constexpr size_t kJudgedWords = 3;
inline constexpr size_t kTrappedWords = 2000;
// Wrappers whose dmarks are asked about one word: those that mark its object, and its likely owners
// among the nearest pointers into its pool.
inline constexpr size_t kMarkersOfTarget = 4;
inline constexpr size_t kOwnersOfWord = 4;
inline constexpr size_t kPoolLinks = 16;
// Call paths of a site's blocks for which a dfree is tried, to see whether it clears the word.
inline constexpr size_t kWeakTrials = 4;
// Marks that the experiments on one word may cause. A raised count can make a dmark run for long.
inline constexpr size_t kProbeMarks = 4'000'000;

// Watches

// Words of a site that any method of its extension may reach, as far as is known.
inline constexpr size_t kRememberedOfSite = 4;
// A site is watched in each method at each power of kPassBackoff. One that an unseen read could
// wrongly excuse gets more, from the start, so that the order of the calls matters less. That is
// for variables, and for the words of the objects that a method is given.
inline constexpr uint64_t kFirstWatchesOfError = 4;
inline constexpr uint64_t kWatchBackoffOfError = 4;
// Returns from blocking calls in one run of a method, after which its watch goes on.
inline constexpr ByMode<Quota> kResumedWatches = {{8, 2}};
// Accesses to the watched pages that are stepped through, at some tens of microseconds each: in any
// watch, and in one that is repeated because it would excuse a word.
inline constexpr size_t kFaultsOfWatch = 64;
inline constexpr size_t kFaultsOfExcuse = 4096;
// Instructions after a word's load in which a comparison or a copy of it is seen.
inline constexpr size_t kStepsAfterLoad = 24;

// Guards

// Objects, and blocks, that are remembered for one running method. Each is a suspect at each look.
inline constexpr size_t kRememberedWords = 48;
// Elements that are suspects along with their Array. A loop treats the rest alike.
inline constexpr size_t kSuspectElements = 8;
// Blocks that are searched for pointers at a collection point. Each is read whole.
inline constexpr size_t kBlocksInReach = 12;
// Questions of one site that nothing nearby answers, and that get a trace of the whole heap.
inline constexpr ByMode<Quota> kWholeTraces = {{3, 1}, {6, 1}};
// Those that get a compaction, which costs several traces.
inline constexpr ByMode<Quota> kMoveTrials = {{1, 1}};
// The largest memory that a trap copies, and that is held back for a kept pointer.
inline constexpr size_t kTrappedBytes = 8 << 20;
inline constexpr size_t kKeptBytes = 256 << 10;
// Pointers in one field or global that are followed from call to call.
inline constexpr ByMode<Quota> kKeptPointers = {{16, 4}};
// Later calls before which such a pointer's target is asked for. It is mostly dropped at once.
inline constexpr ByMode<Quota> kKeptPointerReviews = {{4, 1}};
// Sampled calls of a method after which the globals are searched for kept pointers.
inline constexpr ByMode<Quota> kGlobalScans = {{2, 1}};

// Barriers

// A method's Allowance for checking calls that are not sampled: some thousands, of a small struct.
inline constexpr ByMode<size_t> kBarrierWork = {500'000, 5'000'000};
// What each of its calls earns back, so that a busy method still has a share of them checked.
inline constexpr ByMode<size_t> kBarrierWorkPerCall = {4, 40};
// Instances of a type whose references are remembered. The oldest gets a last look and makes room.
inline constexpr size_t kWatchedInstances = 1 << 14;
// Barriers that are remembered for an object between two looks. It starts afresh after more.
inline constexpr size_t kAnnouncements = 1 << 12;
// Objects that are compared when one method returns. Earlier ones are at their next use.
inline constexpr size_t kOpenObjects = 64;
// Objects near a method's arguments that it is assumed to reach without a call.
inline constexpr size_t kNeighbours = 48;
// An extension's latest objects, which are compared after the first call of each of its methods.
inline constexpr size_t kLatestInstances = 32;
// Stores of one site that wait for a late barrier. One of them is enough for the finding.
inline constexpr size_t kPendingStores = 64;

// Callbacks

// Instances of a type whose callbacks are tried while they are being built.
inline constexpr ByMode<Quota> kNewInstances = {{16, 12}, {64, 48}};
// How many of a type are tried at a time, and at how many of the extension's calls. That is enough
// for a constructor that allocates each field.
inline constexpr size_t kInstancesUnderConstruction = 4;
inline constexpr uint32_t kProbesOfNewInstance = 48;
// A method's Allowance for trying its receiver's callbacks again, at places where it has done so.
inline constexpr ByMode<size_t> kProbeWork = {2'000'000, 20'000'000};
// Blocks of an allocating call path that are poisoned. The rest are cleared.
inline constexpr uint32_t kPoisonedBlocks = 8;
// Uses of a type after which its struct is looked at for the order of freeing.
inline constexpr ByMode<Quota> kFreeOrderLooks = {{2, 1}};
// Sets of filled fields for which a type's dfree is tried. Each takes a snapshot.
inline constexpr size_t kFreeOrderTrials = 3;
// Pointers that one such trial cuts, and wrappers that it frees first.
inline constexpr size_t kCutPointers = 64;
inline constexpr size_t kFreedNeighbours = 8;
// Snapshots for one call of xmalloc in the code, while the extension's globals have an unset word.
inline constexpr size_t kReentrantFreeTrials = 2;
// Instances of a type that such a trial frees, and the instructions of each dfree that it sees.
inline constexpr size_t kFreedInstances = 3;
inline constexpr size_t kStepsOfDfree = 2000;

}  // namespace limits
}  // namespace ghostheap::verify
