// The report of a stale use: what was there, and the native and Ruby stacks.

#include "shim/gc_module/stale_use.h"

#include <dlfcn.h>
#include <execinfo.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cinttypes>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string>

#include "absl/debugging/symbolize.h"
#include "ghostheap/gc.h"
#include "ghostheap/inspect.h"
#include "ghostheap/mark.h"
#include "shim/gc_module/layouts.h"
#include "shim/gc_module/tombstones.h"

namespace ghostheap::gc_module {
namespace {

constexpr int kExitFindings = 66;
constexpr int kMostFrames = 24;
constexpr size_t kMostQuotedBytes = 40;

[[gnu::tls_model("initial-exec")]] thread_local Value touched_slot = GH_NULL;
struct sigaction rubys_handler;
std::string& stop_file = *new std::string;

// GH_NULL if it is dead.
Value Present(Value object) {
  if (GH_IS_IMMEDIATE(object)) return GH_NULL;
  return gh_inspect_is_object(object) ? gh_gc_location(object) : gh_inspect_moved_to(object);
}

void PrintQuoted(std::string_view bytes) {
  std::fputs(" \"", stderr);
  for (const char byte : bytes.substr(0, kMostQuotedBytes)) {
    const bool is_plain = byte >= ' ' && byte <= '~' && byte != '"' && byte != '\\';
    is_plain ? std::fputc(byte, stderr) : std::fprintf(stderr, "\\x%02x", byte & 0xff);
  }
  std::fputs(bytes.size() > kMostQuotedBytes ? "\"..." : "\"", stderr);
}

void PrintNameOf(Value module) {
  if (!HasType(module, Type::kClass) && !HasType(module, Type::kModule)) return;
  const Value name = Present(rb_class_path_cached(module));
  if (HasType(name, Type::kString)) PrintQuoted(BytesOf(name));
}

void Describe(const Departed& departed) {
  const auto type = static_cast<Type>(departed.flags & flag::kType);
  const Value object = Present(departed.moved_to);
  std::fprintf(stderr, "  The slot at %#" PRIxPTR " held a %s", departed.slot,
               NameOf(type) != nullptr ? NameOf(type) : "dead object");
  if (type == Type::kClass || type == Type::kModule) {
    PrintNameOf(object);
  } else if (type == Type::kString && object != GH_NULL && !gh_during_gc()) {
    PrintQuoted(BytesOf(object));
  } else if (const Value klass = Present(departed.klass); HasType(klass, Type::kClass)) {
    std::fputs(" of the class", stderr);
    PrintNameOf(klass);
  }
  if (object == GH_NULL) {
    std::fputs(", which has been freed.\n", stderr);
  } else {
    std::fprintf(stderr, ", which has moved to %#" PRIxPTR ".\n", object);
  }
}

// From the frame that has this address, or else from the first that is not the module's.
void PrintNativeStack(const void* fault) {
  std::array<void*, size_t{2} * kMostFrames> frames;
  const int count = backtrace(frames.data(), frames.size());
  Dl_info own;
  dladdr(reinterpret_cast<void*>(PrintNativeStack), &own);
  int shown = 0;
  for (int i = 0; i < count && shown < kMostFrames; ++i) {
    void* const frame = frames[static_cast<size_t>(i)];
    // A return address may lie past its function's end.
    const char* code = static_cast<const char*>(frame) - (frame == fault ? 0 : 1);
    Dl_info library = {};
    const bool is_known = dladdr(code, &library) != 0;
    if (shown == 0 && (fault != nullptr ? frame != fault : library.dli_fbase == own.dli_fbase))
      continue;
    std::array<char, 256> name;
    std::fprintf(stderr, "\t#%d %s (%s+%#tx)\n", shown++,
                 absl::Symbolize(code, name.data(), name.size()) ? name.data() : "?",
                 is_known ? library.dli_fname : "", code - static_cast<char*>(library.dli_fbase));
  }
}

[[noreturn]] void Stop(const Departed& departed, const void* fault) {
  // The parent may ignore this process's status.
  if (!stop_file.empty())
    close(open(stop_file.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR));
  // What Ruby's stack leads to may be stale too.
  signal(SIGSEGV, [](int /*signal*/) { _exit(kExitFindings); });
  std::fputs("ghostheap: stale use of an object\n", stderr);
  Describe(departed);
  std::fputs("  Native stack:\n", stderr);
  PrintNativeStack(fault);
  if (ruby_thread_has_gvl_p() != 0) {
    std::fputs("  Ruby stack:\n", stderr);
    rb_backtrace();
  }
  std::fputs(
      "  `ghostheap verify` looks for the variable. `run --skip LIBRARY` gets past another's "
      "fault.\n",
      stderr);
  _exit(kExitFindings);
}

Departed Unveil(Value slot) {
  const auto page_bytes = static_cast<uintptr_t>(getpagesize());
  const uintptr_t offset = slot % page_bytes;
  mprotect(reinterpret_cast<void*>(slot - offset), offset + sizeof(Slot), PROT_READ);
  return DepartedFrom(slot);
}

// The fault is the thread's own instruction, and the process does not go on after it.
void OnRepeatedFault(int /*signal*/, siginfo_t* info, void* context) {
  const auto fault = static_cast<ucontext_t*>(context)->uc_mcontext.gregs[REG_RIP];
  const std::optional<Departed> departed =
      DepartedBehind(reinterpret_cast<uintptr_t>(info->si_addr));
  Stop(departed ? *departed : Unveil(touched_slot), reinterpret_cast<const void*>(fault));
}

void Handle(void (*handler)(int, siginfo_t*, void*), int flags, struct sigaction* previous) {
  struct sigaction action = {};
  action.sa_sigaction = handler;
  action.sa_flags = SA_SIGINFO | SA_NODEFER | flags;
  sigaction(SIGSEGV, &action, previous);
}

// The signal stack is too small for a report, so the access is left to fault again on the thread's.
void OnFault(int signal, siginfo_t* info, void* context) {
  if (touched_slot != GH_NULL || DepartedBehind(reinterpret_cast<uintptr_t>(info->si_addr))) {
    return Handle(OnRepeatedFault, 0, nullptr);
  }
  if ((rubys_handler.sa_flags & SA_SIGINFO) != 0)
    return rubys_handler.sa_sigaction(signal, info, context);
  sigaction(SIGSEGV, &rubys_handler, nullptr);
}

bool OnStaleAccess(const gh_stale_access* access, void* /*context*/) {
  touched_slot = access->slot;
  return false;
}

// A dmark, or an object that was given a stale reference.
bool OnMisuse(const gh_misuse* misuse, void* /*context*/) {
  if (misuse->kind != GH_MISUSE_NOT_AN_OBJECT) return false;
  if (const std::optional<Departed> departed = DepartedBehind(misuse->value))
    Stop(*departed, nullptr);
  if (gh_inspect_is_free_slot(misuse->value)) Stop(Unveil(misuse->value), nullptr);
  return false;
}

}  // namespace

void StopAtStaleUses() {
  if (!ReserveTombstones()) {
    std::fprintf(stderr, "ghostheap: cannot reserve addresses for torture: %s\n",
                 std::strerror(errno));
    _exit(EXIT_FAILURE);
  }
  if (const char* path = std::getenv("GHOSTHEAP_TORTURE_STOP_FILE")) stop_file = path;
  // Its first call loads a library.
  void* frame = nullptr;
  backtrace(&frame, 1);
  gh_tool tool = {};
  tool.size = sizeof tool;
  tool.stale_access = OnStaleAccess;
  tool.misuse = OnMisuse;
  tool.exposed_slot = RaiseTombstone;
  gh_inspect_set_tool(&tool);
  Handle(OnFault, SA_ONSTACK, &rubys_handler);
}

}  // namespace ghostheap::gc_module
