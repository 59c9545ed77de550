#pragma once

// What the command line tells the checked processes. It all travels in the environment, so that
// it follows fork and exec. This header needs no C++ runtime: the preloaded library includes it.

namespace ghostheap::session {

// The one library to put first in LD_PRELOAD, from lib/ghostheap/. It loads the detector that
// fits the process from the same folder, and does nothing in a program without a collector.
inline constexpr char kPreloadLibrary[] = "libghostheap-verify.so";

// A private folder in which each process appends to a file of records of its own.
inline constexpr char kFolderVariable[] = "GHOSTHEAP_SESSION";
inline constexpr char kRecordFileSuffix[] = ".jsonl";
inline constexpr char kChannelSuffix[] = ".channel";
inline constexpr char kTallyFile[] = "tally";

// For a process that can no longer reach the folder. See files.h.
inline constexpr char kTicketVariable[] = "GHOSTHEAP_SESSION_TICKET";

inline constexpr char kStressVariable[] = "GHOSTHEAP_VERIFY_STRESS";
inline constexpr char kSeedVariable[] = "GHOSTHEAP_VERIFY_SEED";
inline constexpr char kTrapVariable[] = "GHOSTHEAP_VERIFY_TRAP";
inline constexpr char kExplainVariable[] = "GHOSTHEAP_VERIFY_EXPLAIN";
inline constexpr char kOnlyVariable[] = "GHOSTHEAP_VERIFY_ONLY";
inline constexpr char kSkipVariable[] = "GHOSTHEAP_VERIFY_SKIP";

// All of them, for a child whose environment was cleared.
inline constexpr const char* kVariables[] = {kFolderVariable, kTicketVariable, kStressVariable,
                                             kSeedVariable,   kTrapVariable,   kExplainVariable,
                                             kOnlyVariable,   kSkipVariable};

// The status with which a process stops when --trap catches a use.
inline constexpr int kTrapStatus = 66;

}  // namespace ghostheap::session
