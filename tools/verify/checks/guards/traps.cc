#include "tools/verify/checks/guards/traps.h"

#include <dlfcn.h>
#include <sys/mman.h>

#include <algorithm>

#include "tools/session/environment.h"
#include "tools/verify/inspect/invariant.h"

namespace ghostheap::verify {
namespace {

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
    if (!traps_.context_.trap_arena().Contains(pointer) || !IsProgramsCode()) return function_;
    const DetectorScope scope;
    const std::scoped_lock lock(traps_.mutex_);
    Trap* trap = traps_.Find(pointer);
    if (trap == nullptr) return function_;
    traps_.Spring(*trap, CaptureFrames());
    if (trap->request_.turns_back) {
      trap->TurnBack(ToWord(&registers.arguments[argument_]));
      traps_.TurnBackOnStack(*trap, ToWord(&registers));
    }
    if (registers.arguments[argument_] == pointer) traps_.Open(*trap);
    return function_;
  }

 private:
  Traps& traps_;
  Word function_;
  size_t argument_;
};

void Traps::Attach() {
  AddFaultListener(*this);
  context_.trap_arena().Prepare();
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

Traps::Trap* Traps::Set(Request request) {
  const std::scoped_lock lock(mutex_);
  const Range original = request.original;
  const Range pages = context_.trap_arena().Take(original.size() + 3 * kTrapAlignment);
  if (pages.size() == 0 || !Protect(pages, PROT_READ | PROT_WRITE)) return nullptr;
  const Word begin = pages.begin + kTrapAlignment + original.begin % kTrapAlignment;
  std::exchange(request.contents, {}).copy(reinterpret_cast<char*>(begin), original.size());
  if (!Protect(pages, PROT_NONE)) return nullptr;

  CatchFaults();
  Trap& trap = traps_[pages.end];
  trap.pages_ = pages;
  trap.copy_ = {begin, begin + original.size()};
  trap.request_ = std::move(request);
  Turn(trap, trap.request_.pointers);
  ++unsprung_count_;
  context_.reporter().Count("traps");
  return &trap;
}

void Traps::Turn(Trap& trap, std::vector<Pointer> pointers) {
  const std::scoped_lock lock(mutex_);
  for (const Pointer& pointer : pointers) {
    // A collection that the check had to finish may have run a dfree, which may have changed it.
    const Word offset = Load(pointer.address) - trap.request_.original.begin;
    if (offset <= trap.copy_.size()) Store(pointer.address, trap.copy_.begin + offset);
  }
  trap.request_.pointers = std::move(pointers);
}

bool Traps::HasSprung(const Trap& trap) {
  const std::scoped_lock lock(mutex_);
  return trap.has_sprung_;
}

session::Finding Traps::FindingOf(const Trap& trap) {
  const std::scoped_lock lock(mutex_);
  return trap.request_.finding;
}

void Traps::SetFinding(Trap& trap, session::Finding finding) {
  const std::scoped_lock lock(mutex_);
  trap.request_.finding = std::move(finding);
}

Traps::Trap* Traps::Find(Word address) {
  const auto found = traps_.upper_bound(address);
  return found != traps_.end() && found->second.pages_.Contains(address) ? &found->second : nullptr;
}

bool Traps::OnFault(const Fault& fault) {
  if (fault.signal != SIGSEGV || fault.code != SEGV_ACCERR ||
      !context_.trap_arena().Contains(fault.address)) {
    return false;
  }
  const std::scoped_lock lock(mutex_);
  Trap* trap = Find(fault.address);
  if (trap == nullptr) return false;
  Spring(*trap, CaptureInterruptedFrames(&fault.context));
  if (!trap->request_.turns_back) return Open(*trap);
  // The copy stays shut if it can, so that a pointer which is missed now comes here as well.
  greg_t* registers = fault.context.uc_mcontext.gregs;
  bool has_turned = false;
  for (int i = REG_R8; i < REG_RSP; ++i) has_turned |= trap->TurnBack(ToWord(&registers[i]));
  TurnBackOnStack(*trap, static_cast<Word>(registers[REG_RSP]) - kRedZoneBytes);
  return has_turned || Open(*trap);
}

bool Traps::Open(Trap& trap) {
  trap.is_open_ = trap.is_open_ || Protect(trap.pages_, PROT_READ | PROT_WRITE);
  return trap.is_open_;
}

void Traps::Spring(Trap& trap, const Frames& frames) {
  if (std::exchange(trap.has_sprung_, true)) return;
  --unsprung_count_;
  if (!is_reporting_) return;
  session::Finding finding = trap.request_.finding;
  finding.stack = context_.reporter().Describe(frames);
  finding.other_stacks.push_back({"used at", finding.stack});
  finding.evidence = session::Evidence::kRead;
  if (finding.ruby_stack.empty() && !context_.host().CanCollect())
    finding.ruby_stack = {"(unknown)"};
  context_.Report(std::move(finding));
  if (context_.detector().options().trap) {
    context_.reporter().Flush();
    _exit(session::kTrapStatus);
  }
}

bool Traps::Trap::TurnBack(Word address) const {
  const Word offset = Load(address) - copy_.begin;
  if (offset > copy_.size()) return false;
  Store(address, request_.original.begin + offset);
  return true;
}

void Traps::TurnBackOnStack(const Trap& trap, Word sp) {
  const Word end = trap.request_.stack_end;
  const Range stack = {sp, end != 0 ? end : active_method.sp};
  if (stack.size() < kMaxTurnedStackBytes) {
    stack.EachWord([&](Word address, Word /*value*/) { trap.TurnBack(address); });
  }
  TurnBack(trap);
}

void Traps::TurnBack(const Trap& trap) {
  const std::scoped_lock lock(mutex_);
  GH_INVARIANT(trap.request_.turns_back);
  for (const auto& [address, block] : trap.request_.pointers) {
    const std::optional<Block> found = context_.blocks().Find(block);
    const bool is_global = context_.detector().modules().Find(address) != nullptr;
    if (is_global || (found && found->range().Contains(address))) trap.TurnBack(address);
  }
}

}  // namespace ghostheap::verify
