#include "tools/verify/process/modules.h"

#include <sys/mman.h>

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <span>

namespace ghostheap::verify {
namespace {

void EachLoadedFile(absl::FunctionRef<bool(const dl_phdr_info&)> visit) {
  dl_iterate_phdr(
      [](dl_phdr_info* info, size_t, void* context) {
        return (*static_cast<decltype(visit)*>(context))(*info) ? 0 : 1;
      },
      &visit);
}

std::string PathOf(const dl_phdr_info& info) {
  std::error_code error;
  const bool is_program = *info.dlpi_name == '\0';
  const auto path = is_program ? std::filesystem::read_symlink("/proc/self/exe", error)
                               : std::filesystem::absolute(info.dlpi_name, error);
  return error ? info.dlpi_name : path.string();
}

void Extend(Range& range, Range part) {
  range = range.size() == 0
              ? part
              : Range{std::min(range.begin, part.begin), std::max(range.end, part.end)};
}

Module ReadModule(const dl_phdr_info& info) {
  Module module;
  module.bias = info.dlpi_addr;
  module.is_program = *info.dlpi_name == '\0';
  module.path = PathOf(info);
  for (const Elf64_Phdr& header : std::span(info.dlpi_phdr, info.dlpi_phnum)) {
    const Word begin = module.bias + header.p_vaddr;
    const Range range{begin, begin + header.p_memsz};
    if (header.p_type == PT_DYNAMIC) module.dynamic_section = begin;
    if (header.p_type == PT_GNU_EH_FRAME) module.unwind_index = begin;
    if (header.p_type == PT_GNU_RELRO) module.read_only_after_relocation = range;
    if (header.p_type == PT_TLS) module.thread_local_size = range.size();
    if (header.p_type != PT_LOAD) continue;
    Extend(module.extent, range);
    if ((header.p_flags & PF_X) != 0) Extend(module.code, range);
    if ((header.p_flags & (PF_X | PF_R)) == (PF_X | PF_R)) module.code_segments.push_back(range);
    if ((header.p_flags & PF_W) != 0) module.globals.push_back(range);
  }
  for (Range& globals : module.globals) {
    const Range& constant = module.read_only_after_relocation;
    if (constant.Contains(globals.begin)) globals.begin = std::min(constant.end, globals.end);
  }
  return module;
}

template <typename Visit>
void EachDynamicValue(const Module& module, Elf64_Sxword tag, Visit visit) {
  const auto* entry = reinterpret_cast<const Elf64_Dyn*>(module.dynamic_section);
  for (; entry != nullptr && entry->d_tag != DT_NULL; ++entry) {
    if (entry->d_tag == tag) visit(entry->d_un.d_val);
  }
}

Word DynamicValue(const Module& module, Elf64_Sxword tag) {
  Word result = 0;
  EachDynamicValue(module, tag, [&](Word value) { result = value; });
  return result;
}

// The dynamic linker relocates these entries, except in a read-only section such as the vDSO's.
template <typename T>
const T* DynamicTable(const Module& module, Elf64_Sxword tag) {
  const Word value = DynamicValue(module, tag);
  return reinterpret_cast<const T*>(module.extent.Contains(value) ? value : module.bias + value);
}

}  // namespace

void Module::EachImport(absl::FunctionRef<void(const Import&)> visit) const {
  const auto* symbols = DynamicTable<Elf64_Sym>(*this, DT_SYMTAB);
  const auto* names = DynamicTable<char>(*this, DT_STRTAB);
  for (const auto& [table, size] : {std::pair{DT_JMPREL, DT_PLTRELSZ}, {DT_RELA, DT_RELASZ}}) {
    const size_t count = DynamicValue(*this, size) / sizeof(Elf64_Rela);
    for (const Elf64_Rela& entry : std::span(DynamicTable<Elf64_Rela>(*this, table), count)) {
      const auto type = ELF64_R_TYPE(entry.r_info);
      const bool holds_address = type == R_X86_64_JUMP_SLOT || type == R_X86_64_GLOB_DAT ||
                                 (type == R_X86_64_64 && entry.r_addend == 0);
      if (!holds_address) continue;
      const Elf64_Sym& symbol = symbols[ELF64_R_SYM(entry.r_info)];
      if (symbol.st_shndx != SHN_UNDEF) continue;
      visit({names + symbol.st_name, bias + entry.r_offset, type == R_X86_64_JUMP_SLOT});
    }
  }
}

bool Module::Imports(std::span<const std::string_view> names) const {
  bool imports = false;
  EachImport([&](const Import& import) { imports |= std::ranges::count(names, import.name) != 0; });
  return imports;
}

void Module::Redirect(const Import& import, Word target) const {
  // The dynamic linker protects whole pages only.
  const Range locked{read_only_after_relocation.begin & ~(kPageSize - 1),
                     read_only_after_relocation.end & ~(kPageSize - 1)};
  const bool is_locked = locked.Contains(import.slot);
  auto* page = reinterpret_cast<void*>(import.slot & ~(kPageSize - 1));
  if (is_locked && mprotect(page, kPageSize, PROT_READ | PROT_WRITE) != 0) return;
  Store(import.slot, target);
  if (is_locked) mprotect(page, kPageSize, PROT_READ);
}

void Module::EachIndirectBranch(absl::FunctionRef<void(Word slot, bool is_call)> visit) const {
  constexpr uint8_t kOpcode = 0xff;
  constexpr uint8_t kCall = 0x15;  // call *offset(%rip)
  constexpr uint8_t kJump = 0x25;  // jmp *offset(%rip)
  constexpr size_t kLength = 6;
  for (const Range& segment : code_segments) {
    for (Word at = segment.begin; at + kLength <= segment.end; ++at) {
      const auto* bytes = reinterpret_cast<const uint8_t*>(at);
      if (bytes[0] != kOpcode || (bytes[1] != kCall && bytes[1] != kJump)) continue;
      int32_t offset = 0;
      std::memcpy(&offset, bytes + 2, sizeof offset);
      visit(at + kLength + static_cast<Word>(int64_t{offset}), bytes[1] == kCall);
    }
  }
}

std::vector<std::string_view> Module::NeededLibraries() const {
  std::vector<std::string_view> needed;
  const auto* names = DynamicTable<char>(*this, DT_STRTAB);
  EachDynamicValue(*this, DT_NEEDED, [&](Word name) { needed.emplace_back(names + name); });
  return needed;
}

std::string_view Module::Soname() const {
  const Word name = DynamicValue(*this, DT_SONAME);
  return name != 0 ? DynamicTable<char>(*this, DT_STRTAB) + name
                   : std::string_view(path).substr(path.rfind('/') + 1);
}

std::vector<Module*> Modules::Refresh() {
  uint64_t changes = 0;
  EachLoadedFile([&](const dl_phdr_info& info) {
    changes = info.dlpi_adds + info.dlpi_subs;
    return false;
  });
  if (changes == std::exchange(changes_seen_, changes)) return {};

  std::vector<Module*> added;
  std::vector<Module*> loaded;
  EachLoadedFile([&](const dl_phdr_info& info) {
    Module module = ReadModule(info);
    Module* known = Find(module.extent.begin);
    if (known == nullptr || known->dynamic_section != module.dynamic_section) {
      known = added.emplace_back(&modules_.emplace_back(std::move(module)));
    }
    loaded.push_back(known);
    return true;
  });
  for (Module* module : loaded_by_address_) module->is_loaded = false;
  for (Module* module : loaded) module->is_loaded = true;
  std::ranges::sort(loaded, {}, [](const Module* module) { return module->extent.begin; });
  loaded_by_address_ = std::move(loaded);
  return added;
}

Module* Modules::Find(Word address) {
  const auto found = std::ranges::upper_bound(
      loaded_by_address_, address, {}, [](const Module* module) { return module->extent.end; });
  return found != loaded_by_address_.end() && (*found)->extent.Contains(address) ? *found : nullptr;
}

const Module* Modules::Find(Word address) const {
  return const_cast<Modules*>(this)->Find(address);
}

const Module* Modules::FindExtension(Word address) const {
  const Module* module = Find(address);
  return module != nullptr && module->role == ModuleRole::kExtension ? module : nullptr;
}

session::Address Modules::Describe(Word address) const {
  const Module* module = Find(address);
  if (module == nullptr) return {"", address};
  return {module->path, address - module->bias};
}

std::vector<ThreadLocalBlock> Modules::ThreadLocalsOfThisThread() const {
  std::vector<ThreadLocalBlock> blocks;
  EachLoadedFile([&](const dl_phdr_info& info) {
    const Word begin = ToWord(info.dlpi_tls_data);
    const Module* module = begin == 0 ? nullptr : Find(ToWord(info.dlpi_phdr));
    if (module != nullptr && module->role != ModuleRole::kSystem) {
      blocks.push_back({module, {begin, begin + module->thread_local_size}});
    }
    return true;
  });
  return blocks;
}

}  // namespace ghostheap::verify
