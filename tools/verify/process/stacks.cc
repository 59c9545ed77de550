#include "tools/verify/process/stacks.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

#include "absl/hash/hash.h"
#include "tools/verify/process/unwind.h"

namespace ghostheap::verify {
namespace {

constexpr size_t kMaxWalkedFrames = 4096;
constexpr size_t kMaxInterruptedFrames = 64;

// A program whose allocation stacks never repeat must not fill memory with them.
constexpr size_t kMaxStacks = 1 << 16;

std::vector<Caller> Walk(unw_cursor_t& cursor, size_t limit) {
  std::vector<Caller> frames;
  do {
    frames.push_back({RegisterOf(cursor, UNW_REG_IP), RegisterOf(cursor, UNW_REG_SP)});
  } while (frames.size() < limit && unw_step(&cursor) > 0);
  return frames;
}

// The kernel reads the mask before it refuses the request, so the error tells.
bool IsReadable(Word address) {
  constexpr int kNoSuchRequest = -1;
  const int program_errno = errno;
  syscall(SYS_rt_sigprocmask, kNoSuchRequest, address, nullptr, kWordSize);
  return std::exchange(errno, program_errno) != EFAULT && address != 0;
}

GH_THREAD_LOCAL Word readable_page = 1;

int AccessIfReadable(unw_addr_space_t /*space*/, unw_word_t address, unw_word_t* value,
                     int is_write, void* /*cursor*/) {
  const Word page = address - address % kPageSize;
  const bool is_known = page == readable_page && address % kWordSize == 0;
  if (!is_known && !IsReadable(address)) return -UNW_EINVAL;
  readable_page = page;
  if (is_write != 0) Store(address, *value);  // The program may use libunwind too.
  *value = Load(address);
  return 0;
}

}  // namespace

void UnwindWithoutDescriptors() {
  // Some versions open their pipe as they start. It gets the numbers that this one had.
  int ends[2] = {-1, -1};
  if (pipe2(ends, O_CLOEXEC) == 0) std::ranges::for_each(ends, close);
  unw_get_accessors(unw_local_addr_space)->access_mem = AccessIfReadable;
  for (const int end : ends) {
    struct stat file = {};
    if (fstat(end, &file) == 0 && S_ISFIFO(file.st_mode)) close(end);
  }
}

Frames CaptureFrames(size_t limit) {
  Frames frames(limit);
  const int count = unw_backtrace(reinterpret_cast<void**>(frames.data()), static_cast<int>(limit));
  frames.resize(static_cast<size_t>(count));
  return frames;
}

Frames CaptureInterruptedFrames(void* signal_context) {
  unw_cursor_t cursor;
  unw_init_local2(&cursor, static_cast<unw_context_t*>(signal_context), UNW_INIT_SIGNAL_FRAME);
  Frames frames;
  for (const Caller& frame : Walk(cursor, kMaxInterruptedFrames)) frames.push_back(frame.pc);
  ++frames.front();
  return frames;
}

std::vector<Caller> WalkStack() {
  unw_context_t context;
  unw_cursor_t cursor;
  unw_getcontext(&context);
  unw_init_local(&cursor, &context);
  return Walk(cursor, kMaxWalkedFrames);
}

OuterFrame FirstFrameOutside(Range skipped) {
  unw_context_t context;
  unw_cursor_t cursor;
  unw_getcontext(&context);
  unw_init_local(&cursor, &context);
  while (skipped.Contains(RegisterOf(cursor, UNW_REG_IP))) {
    if (unw_step(&cursor) <= 0) return {};
  }
  return {RegisterOf(cursor, UNW_REG_SP),
          {RegisterOf(cursor, UNW_X86_64_RBX), RegisterOf(cursor, UNW_X86_64_RBP),
           RegisterOf(cursor, UNW_X86_64_R12), RegisterOf(cursor, UNW_X86_64_R13),
           RegisterOf(cursor, UNW_X86_64_R14), RegisterOf(cursor, UNW_X86_64_R15)}};
}

[[gnu::noinline]] void ClearVectorRegisters() {
  asm volatile(".irp n,0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15\n pxor %%xmm\\n, %%xmm\\n\n .endr" ::
                   : "xmm0", "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6", "xmm7", "xmm8", "xmm9",
                     "xmm10", "xmm11", "xmm12", "xmm13", "xmm14", "xmm15");
  if (!__builtin_cpu_supports("avx512vl")) return;
  asm volatile(
      ".irp n,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31\n"
      "vpxord %%xmm\\n, %%xmm\\n, %%xmm\\n\n .endr" ::);
}

uint64_t AllocationPathHash(Caller caller) {
  constexpr size_t kMaxBytes = 1024;
  constexpr Word kModuleReach = Word{1} << 22;
  uint64_t hash = CallPathHash(caller);
  // Farther than that, the method's frame may be on another fiber's stack.
  if (active_method.sp - caller.sp > kMaxBytes) return hash;
  for (Word at = caller.sp + kWordSize; at < active_method.sp; at += 2 * kWordSize) {
    const Word word = Load(at);
    if (word - caller.pc + kModuleReach < 2 * kModuleReach) hash = hash * 31 + word;
  }
  return hash;
}

StackId StackDepot::Recall(uint64_t call_path) const {
  const auto found = recent_.find(call_path);
  return found == recent_.end() ? 0 : found->second;
}

StackId StackDepot::Remember(uint64_t call_path, Frames frames) {
  if (stacks_.size() >= kMaxStacks) frames.resize(1);
  const StackId id = Intern(std::move(frames));
  if (recent_.size() == kMaxStacks) recent_.clear();
  recent_[call_path] = id;
  return id;
}

StackId StackDepot::Intern(Frames frames) {
  const auto [entry, is_new] =
      ids_by_hash_.try_emplace(absl::HashOf(frames), static_cast<StackId>(stacks_.size()));
  if (is_new) stacks_.push_back(std::move(frames));
  return entry->second;
}

}  // namespace ghostheap::verify
