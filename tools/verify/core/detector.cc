#include "tools/verify/core/detector.h"

#include <dlfcn.h>
#include <pthread.h>
#include <unistd.h>

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "tools/verify/api/api_hooks.h"
#include "tools/verify/inspect/table.h"
#include "tools/verify/process/allocation_tracker.h"
#include "tools/verify/process/huge_pages.h"
#include "tools/verify/process/mapping_tracker.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {
namespace {

// The interpreter's own main calls only functions that start and end it, which are harmless.
bool CallsApi(const Module& module) {
  bool calls = false;
  module.EachImport([&](const Import& import) {
    calls = calls || (ClassifyApiFunction(import.name).traits & ~(kHarmless | kConverts)) != 0;
  });
  return calls;
}

void MakeSystemWithDependencies(Module& module, const std::vector<Module*>& modules) {
  if (std::exchange(module.role, ModuleRole::kSystem) == ModuleRole::kSystem) return;
  for (const std::string_view needed : module.NeededLibraries()) {
    for (Module* other : modules) {
      if (other->Soname() == needed) MakeSystemWithDependencies(*other, modules);
    }
  }
}

// Every allocation is compared with these, so runs of neighbouring modules become one range.
std::vector<Range> SystemCode(const Modules& all) {
  constexpr size_t kTooSmallForAModule = 2 * kPageSize;
  std::vector<const Module*> modules;
  for (const Module& module : all.all()) modules.push_back(&module);
  std::ranges::sort(modules, {}, [](const Module* module) { return module->extent.begin; });
  std::vector<Range> ranges;
  for (const Module* module : modules) {
    if (module->role != ModuleRole::kSystem) continue;
    if (!ranges.empty() && module->extent.begin - ranges.back().end < kTooSmallForAModule) {
      ranges.back().end = module->extent.end;
    } else {
      ranges.push_back(module->extent);
    }
  }
  std::ranges::sort(ranges, std::greater(), &Range::size);
  return ranges;
}

}  // namespace

Detector::Detector(std::unique_ptr<Host> host) : host_(std::move(host)) {}

void Detector::AddObserver(std::unique_ptr<Observer> observer) {
  const ApiTraits watched_calls = observer->WatchedCalls();
  listeners_.push_back({watched_calls, std::move(observer)});
}

void Detector::MuteAllBut(std::span<const Observer* const> audience) {
  for (Listener& listener : listeners_) {
    listener.is_muted = std::ranges::count(audience, listener.observer.get()) == 0;
  }
}

void Detector::Start(AllocatorSwitch& allocators) {
  const DetectorScope scope;
  UnwindWithoutDescriptors();
  process_id_ = getpid();
  reporter_.Write(host_->Identify());
  const std::vector<Module*> modules = modules_.Refresh();
  if (modules_.Find(ToWord(dlsym(RTLD_DEFAULT, "free"))) != modules_.Find(ToWord(&allocators))) {
    return Refuse(
        absl::StrCat(program_invocation_name,
                     " has an allocator that is linked in or preloaded "
                     "ahead of ghostheap's library. Link it dynamically, or preload it later."));
  }
  ApiTraits watched = 0;
  for (const Listener& listener : listeners_) watched |= listener.watched_calls;
  hooks_ = new ApiHooks(*this, watched);

  AssignStartupRoles(modules, allocators);
  for (const Word address : host_->OwnCode()) hooks_->HookInterpreter(*modules_.Find(address));
  AllocationTracker::SetUntrackedCode(SystemCode(modules_));
  AllocationTracker::Install(allocators, blocks_);
  Table::numeric_compare = ToWord(dlsym(RTLD_DEFAULT, "rb_st_numcmp"));
  FollowForks();
  host_->Start(*this);
}

void Detector::AssignStartupRoles(const std::vector<Module*>& modules,
                                  const AllocatorSwitch& allocators) {
  std::vector<Word> system_code = host_->OwnCode();
  system_code.insert(system_code.end(),
                     {ToWord(&CallsApi), ToWord(&allocators), ToWord(allocators.system.free)});
  for (const Word address : system_code) {
    if (Module* module = modules_.Find(address)) MakeSystemWithDependencies(*module, modules);
  }
  const Module* first_extension = nullptr;
  for (Module* module : modules) {
    if (module->role == ModuleRole::kSystem || !CallsApi(*module)) continue;
    AddExtension(*module);
    if (first_extension == nullptr) first_extension = module;
  }
  for (Module* module : modules) {
    if (module->role == ModuleRole::kUnassigned) {
      module->role = first_extension == nullptr ? ModuleRole::kSystem : ModuleRole::kLibrary;
      module->extension = first_extension;
    }
    if (module->role != ModuleRole::kSystem) TrackMappings(*module, blocks_);
  }
}

void Detector::RefreshModules() {
  const std::vector<Module*> added = modules_.Refresh();
  // A library that comes alone was opened by the extension whose method is running.
  const Module* loader = modules_.FindExtension(active_method.function);
  for (Module* module : added) {
    module->path = host_->OriginalFileOf(module->path);
    if (!CallsApi(*module)) {
      module->role = ModuleRole::kLibrary;
      module->extension = loader;
    } else if (options_.only.empty() && host_->IsInterpreterPart(module->path)) {
      module->role = ModuleRole::kSystem;
    } else {
      AddExtension(*module);
      loader = module;
    }
    if (module->role != ModuleRole::kSystem) TrackMappings(*module, blocks_);
  }
}

void Detector::NotePermanentAmong(const absl::flat_hash_set<Word>& objects) {
  host_->EachPermanentObject([&](Word object) {
    if (objects.contains(object)) roots_.objects.insert(object);
  });
}

void Detector::AddInterpreterPart(Word address) {
  const DetectorScope scope;
  if (modules_.Find(address) != nullptr) return;
  for (Module* module : modules_.Refresh()) module->role = ModuleRole::kSystem;
  AllocationTracker::SetUntrackedCode(SystemCode(modules_));
}

void Detector::Refuse(const std::string& message) {
  reporter_.ReportProblem(message, true);
  Stop();
}

void Detector::AddExtension(Module& module) {
  module.role = ModuleRole::kExtension;
  module.extension = &module;
  module.is_checked = options_.Selects(module.path);
  reporter_.Write(session::Extension{module.path, module.is_checked});
  hooks_->HookExtension(module);
  if (!is_attached_ || !module.is_checked) return;
  for (const Listener& listener : listeners_) listener.observer->OnExtensionLoaded(module);
}

bool Detector::Boot() {
  if (std::exchange(is_booted_, true)) return !is_stopped_;
  host_->Boot();
  // For a harness that returns from main without shutting the heap down.
  static Detector* const detector = this;
  std::atexit([] { detector->Exit(); });
  return !is_stopped_;
}

bool Detector::AttachOnce() {
  const DetectorScope scope;
  if (Boot()) host_->Attach();
  if (is_stopped_) return false;
  is_attached_ = true;
  session::Process process = host_->Identify();
  process.is_attached = true;
  reporter_.Write(process);
  for (const Listener& listener : listeners_) {
    listener.observer->OnAttach();
    for (const Module& module : modules_.all()) {
      if (module.is_checked) listener.observer->OnExtensionLoaded(module);
    }
  }
  return true;
}

void Detector::FollowForks() {
  static Detector* const detector = this;
  pthread_atfork([] { detector->blocks_.Lock().release(); },
                 [] { detector->blocks_.Lock().mutex()->unlock(); },
                 [] {
                   detector->blocks_.ResetLock();
                   detector->process_id_ = getpid();
                   detector->reporter_.ForgetCounters();
                   if (detector->is_attached_) detector->Notify(&Observer::OnFork);
                 });
}

void Detector::NotifyApiCall(const ApiCall& call) {
  if (!Attach()) return;
  const DetectorScope scope;
  for (const Listener& listener : listeners_) {
    if (call.Has(listener.watched_calls) && !listener.is_muted) listener.observer->OnApiCall(call);
  }
  ClearVectorRegisters();
}

void Detector::NotifyMarkRoots(CollectionKind kind) {
  if (!is_attached_ || is_stopped_) return;
  const DetectorScope scope;
  for (const Listener& listener : listeners_) listener.observer->OnMarkRoots(kind);
  MergePagesBesideProgram(limits::kMergedProcessBytes);  // A heap grows between collections.
}

void Detector::NoteWrap(const Wrapper& wrapper, size_t size, Caller caller) {
  const Module* extension = modules_.FindExtension(caller.pc);
  // A tail call leaves no frame of the extension. Its method stands in, or all types that are made
  // that way would share one site.
  Caller site = caller;
  if (extension == nullptr && active_method.function != 0) site.pc = active_method.function + 1;
  if (size != 0 && !wrapper.is_embedded) AllocationTracker::Adopt({wrapper.data, size}, size, site);
  if (extension == nullptr) extension = ExtensionOf(wrapper);
  if (extension == nullptr || !extension->is_checked) return;
  {
    const DetectorScope scope;
    const auto [entry, is_new] = types_.try_emplace(wrapper.type_id());
    if (TypeFacts& type = entry->second; wrapper.is_embedded) {
      if (type.embedded_stack == 0) type.embedded_stack = blocks_.StackOfCall(site);
      type.embedded_size = std::max(type.embedded_size, size);
      // A smaller instance must not seem to hold what an earlier object left in the slot.
      const Word slot_end = wrapper.object + host_->SlotSizeOf(wrapper.object);
      std::memset(reinterpret_cast<void*>(wrapper.data + size), 0, slot_end - wrapper.data - size);
    }
    if (is_new) {
      reporter_.Write(session::Type{extension->path, wrapper.name != nullptr
                                                         ? wrapper.name
                                                         : host_->Describe(wrapper.object).name});
    }
  }
  Notify(&Observer::OnWrap, wrapper, caller);
}

void Detector::Exit() {
  if (IsInSnapshot()) return Notify(&Observer::OnExit);  // One that ran ahead ends here.
  // The child of a vfork shares our memory, and runs no fork handlers.
  if (getpid() != process_id_ || !is_attached_ || !IsListening()) return;
  Notify(&Observer::OnExit);
  const DetectorScope scope;
  reporter_.Flush();
}

std::optional<Block> Detector::StructOf(const Wrapper& wrapper) const {
  if (!wrapper.is_embedded) return blocks_.Find(wrapper.data);
  const auto type = types_.find(wrapper.type_id());
  if (type == types_.end()) return std::nullopt;
  const size_t room = wrapper.object + host_->SlotSizeOf(wrapper.object) - wrapper.data;
  return Block{.address = wrapper.data,
               .size = std::min(type->second.embedded_size, room),
               .stack = type->second.embedded_stack,
               .is_embedded = true};
}

const Module* Detector::ExtensionOf(const Wrapper& wrapper) const {
  for (const Word address : {wrapper.descriptor, wrapper.dmark, wrapper.dfree}) {
    if (const Module* extension = modules_.FindExtension(address)) return extension;
  }
  const std::optional<Block> block = blocks_.Find(wrapper.data);
  return block ? ExtensionOf(*block) : nullptr;
}

const Module* Detector::ExtensionOf(const Block& block) const {
  const auto found = extension_of_stack_.find(block.stack);
  if (found != extension_of_stack_.end()) return found->second;
  // It may be one that is still loading, and known later.
  const Module* extension = ExtensionOf(blocks_.StackOf(block.stack));
  if (extension != nullptr) extension_of_stack_.emplace(block.stack, extension);
  return extension;
}

const Module* Detector::ExtensionOf(const Frames& frames) const {
  const Module* through_library = nullptr;
  for (const Word pc : frames) {
    const Module* module = modules_.Find(pc);
    if (module == nullptr) continue;
    if (module->role == ModuleRole::kExtension) return module;
    if (through_library == nullptr) through_library = module->extension;
  }
  return through_library;
}

}  // namespace ghostheap::verify
