#include "tools/verify/checks/guards/traps.h"

#include <dlfcn.h>
#include <sys/mman.h>

#include <algorithm>

#include "tools/session/environment.h"
#include "tools/verify/process/memory_map.h"

namespace ghostheap::verify {
namespace {

// A pointer to a copy may be kept for good, so no copy is ever reused.
constexpr size_t kTrapArenaBytes = size_t{256} << 20;
constexpr size_t kSmallTrapArenaBytes = size_t{32} << 20;
constexpr size_t kMaxTraps = 4096;

// A copy keeps the alignment of its original, and has room around it for reads of whole vectors.
constexpr size_t kTrapAlignment = 64;

constexpr size_t kRedZoneBytes = 128;
constexpr size_t kMaxTurnedStackBytes = 128 << 10;

struct SystemCall {
  std::string_view name;
  size_t pointer_argument;
};

constexpr SystemCall kSystemCalls[] = {
    {"read", 1},     {"write", 1},    {"pread", 1},     {"pread64", 1},  {"pwrite", 1},
    {"pwrite64", 1}, {"send", 1},     {"sendto", 1},    {"recv", 1},     {"recvfrom", 1},
    {"open", 0},     {"open64", 0},   {"openat", 1},    {"openat64", 1}, {"fopen", 0},
    {"fopen64", 0},  {"fwrite", 0},   {"opendir", 0},   {"stat", 0},     {"stat64", 0},
    {"lstat", 0},    {"lstat64", 0},  {"access", 0},    {"unlink", 0},   {"mkdir", 0},
    {"rmdir", 0},    {"chdir", 0},    {"chmod", 0},     {"bind", 1},     {"connect", 1},
    {"ioctl", 2},    {"readlink", 0}, {"setsockopt", 3}};

bool Protect(Range pages, int protection) {
  return mprotect(reinterpret_cast<void*>(pages.begin), pages.size(), protection) == 0;
}

}  // namespace

class Traps::SystemCallHook final : public Interceptor {
 public:
  SystemCallHook(Traps& traps, Word function, size_t argument)
      : traps_(traps), function_(function), argument_(argument) {}

  Word Intercept(Registers& registers) override {
    const Word pointer = registers.arguments[argument_];
    if (!traps_.arena_.Contains(pointer) || is_inside_detector) return function_;
    const DetectorScope scope;
    const std::scoped_lock lock(traps_.mutex_);
    if (Trap* trap = traps_.Find(pointer)) traps_.Spring(*trap, CaptureFrames());
    return function_;
  }

 private:
  Traps& traps_;
  Word function_;
  size_t argument_;
};

// The arena is reserved at once, so that a test of memory growth does not see it appear.
Traps::Traps(CheckContext& context) : context_(context) {
  AddFaultListener(*this);
  const size_t size = IsAddressSpaceLimited() ? kSmallTrapArenaBytes : kTrapArenaBytes;
  void* pages = mmap(nullptr, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (pages != MAP_FAILED) arena_ = {ToWord(pages), ToWord(pages) + size};
  arena_next_ = arena_.begin;
}

void Traps::WatchSystemCalls(const Module& extension) {
  extension.EachImport([&](const Import& import) {
    const auto* call = std::ranges::find(kSystemCalls, import.name, &SystemCall::name);
    if (call == std::end(kSystemCalls)) return;
    const Word function = ToWord(dlsym(RTLD_DEFAULT, std::string(call->name).c_str()));
    if (function == 0 || extension.extent.Contains(function)) return;
    Word& thunk = system_call_thunks_[function];
    if (thunk == 0) thunk = MakeThunk(*new SystemCallHook(*this, function, call->pointer_argument));
    if (thunk != 0) extension.Redirect(import, thunk);
  });
}

void Traps::Set(Request request) {
  const std::scoped_lock lock(mutex_);
  const Word begin = arena_next_ + kTrapAlignment + request.original.begin % kTrapAlignment;
  const Range copy = {begin, begin + request.original.size()};
  const Range pages = {arena_next_, (copy.end + kTrapAlignment + kPageSize) & ~(kPageSize - 1)};
  if (traps_.size() == kMaxTraps || pages.end > arena_.end ||
      !Protect(pages, PROT_READ | PROT_WRITE)) {
    return;
  }
  arena_next_ = pages.end;
  request.contents.copy(reinterpret_cast<char*>(copy.begin), copy.size());
  if (!Protect(pages, PROT_NONE)) return;

  CatchFaults();
  for (const Pointer& pointer : request.pointers) {
    Store(pointer.address, Load(pointer.address) - request.original.begin + copy.begin);
  }
  traps_.push_back({pages, copy, request.original.begin, std::move(request.pointers),
                    std::move(request.finding), request.turns_back, request.stack_end});
  context_.reporter().Count("traps");
}

Traps::Trap* Traps::Find(Word address) {
  const auto found = std::ranges::upper_bound(traps_, address, {},
                                              [](const Trap& trap) { return trap.pages.end; });
  return found != traps_.end() && found->pages.Contains(address) ? &*found : nullptr;
}

bool Traps::OnFault(const Fault& fault) {
  if (fault.signal != SIGSEGV || fault.code != SEGV_ACCERR || !arena_.Contains(fault.address)) {
    return false;
  }
  const std::scoped_lock lock(mutex_);
  Trap* trap = Find(fault.address);
  if (trap == nullptr) return false;
  Spring(*trap, CaptureInterruptedFrames(&fault.context));
  if (trap->turns_back) TurnBack(*trap, fault.context);
  return trap->is_open;
}

void Traps::Spring(Trap& trap, const Frames& frames) {
  if (trap.is_open) return;
  trap.is_open = Protect(trap.pages, PROT_READ | PROT_WRITE);
  if (!is_reporting_) return;
  session::Finding& finding = trap.finding;
  finding.stack = context_.reporter().Describe(frames);
  finding.other_stacks.push_back({"used at", finding.stack});
  finding.proven = true;
  if (finding.ruby_stack.empty() && !context_.host().CanCollect())
    finding.ruby_stack = {"(unknown)"};
  context_.Report(std::move(finding));
  if (context_.detector().options().trap) {
    context_.reporter().Flush();
    _exit(session::kTrapStatus);
  }
}

void Traps::Trap::TurnBack(Word address) const {
  const Word value = Load(address);
  if (value - copy.begin <= copy.size()) Store(address, value - copy.begin + original);
}

void Traps::TurnBack(const Trap& trap, ucontext_t& interrupted) const {
  greg_t* registers = interrupted.uc_mcontext.gregs;
  for (int i = REG_R8; i < REG_RSP; ++i) trap.TurnBack(ToWord(&registers[i]));
  const Range stack = {static_cast<Word>(registers[REG_RSP]) - kRedZoneBytes,
                       trap.stack_end != 0 ? trap.stack_end : active_method.sp};
  if (stack.size() < kMaxTurnedStackBytes) {
    stack.EachWord([&](Word address, Word /*value*/) { trap.TurnBack(address); });
  }
  for (const auto& [address, block] : trap.pointers) {
    const std::optional<Block> found = context_.blocks().Find(block);
    const bool is_global = context_.detector().modules().Find(address) != nullptr;
    if (is_global || (found && found->range().Contains(address))) trap.TurnBack(address);
  }
}

}  // namespace ghostheap::verify
