#include "tools/cli/commands/program.h"

#include <fcntl.h>
#include <gelf.h>

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <optional>
#include <set>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "tools/cli/install_tree.h"
#include "tools/io/descriptor.h"

namespace ghostheap::cli {
namespace {

struct Linkage {
  bool is_dynamic = false;
  std::set<std::string> needed;
  std::set<std::string> imports;
  std::set<std::string> exports;
};

bool IsRegularFile(const std::string& path) {
  std::error_code error;
  return std::filesystem::is_regular_file(path, error);
}

std::string FindOnPath(const std::string& name) {
  if (name.find('/') != std::string::npos) return name;
  const char* search = std::getenv("PATH");
  for (absl::string_view folder :
       absl::StrSplit(search == nullptr ? "/bin:/usr/bin" : search, ':')) {
    std::string path = absl::StrCat(folder.empty() ? "." : folder, "/", name);
    if (IsRegularFile(path) && access(path.c_str(), X_OK) == 0) return path;
  }
  return "";
}

void ReadSection(Elf* elf, Elf_Scn* section, Linkage& linkage) {
  GElf_Shdr header;
  if (gelf_getshdr(section, &header) == nullptr) return;
  const auto text = [&](size_t offset) {
    const char* found = elf_strptr(elf, header.sh_link, offset);
    return std::string(found == nullptr ? "" : found);
  };
  GElf_Dyn entry;
  GElf_Sym symbol;
  if (header.sh_type == SHT_DYNAMIC) {
    for (int i = 0; gelf_getdyn(elf_getdata(section, nullptr), i, &entry) != nullptr; ++i) {
      if (entry.d_tag == DT_NEEDED) linkage.needed.insert(text(entry.d_un.d_val));
    }
  } else if (header.sh_type == SHT_DYNSYM) {
    for (int i = 1; gelf_getsym(elf_getdata(section, nullptr), i, &symbol) != nullptr; ++i) {
      (symbol.st_shndx == SHN_UNDEF ? linkage.imports : linkage.exports)
          .insert(text(symbol.st_name));
    }
  }
}

std::optional<Linkage> ReadLinkage(const std::string& path) {
  if (!IsRegularFile(path)) return std::nullopt;
  elf_version(EV_CURRENT);
  const io::Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  const std::unique_ptr<Elf, decltype(&elf_end)> elf(
      elf_begin(file.get(), ELF_C_READ_MMAP, nullptr), &elf_end);
  if (elf_kind(elf.get()) != ELF_K_ELF) return std::nullopt;

  Linkage linkage;
  GElf_Phdr segment;
  for (int i = 0; gelf_getphdr(elf.get(), i, &segment) != nullptr; ++i) {
    linkage.is_dynamic |= segment.p_type == PT_INTERP;
  }
  for (Elf_Scn* section = nullptr; (section = elf_nextscn(elf.get(), section)) != nullptr;) {
    ReadSection(elf.get(), section, linkage);
  }
  return linkage;
}

bool AnyStartsWith(const std::set<std::string>& names, const std::string& prefix) {
  const auto first = names.lower_bound(prefix);
  return first != names.end() && first->starts_with(prefix);
}

}  // namespace

Program InspectProgram(const std::string& name) {
  const std::optional<Linkage> linkage = ReadLinkage(FindOnPath(name));
  if (!linkage) return {};
  if (!linkage->is_dynamic) return {Program::Kind::kStatic, {}};
  if (AnyStartsWith(linkage->needed, "libghostheap")) return {Program::Kind::kOnGhostheap, {}};
  // Ruby's own main only starts the interpreter, whether that is in a library or linked in.
  if (linkage->exports.contains("ruby_run_node") ||
      (linkage->imports.contains("ruby_run_node") && !AnyStartsWith(linkage->imports, "rb_"))) {
    return {Program::Kind::kInterpreter, {}};
  }
  if (!AnyStartsWith(linkage->needed, "libruby")) return {};

  Program harness{Program::Kind::kHarness, {}};
  const Linkage shim = ReadLinkage(PrivateLibraryFolder() / kShimLibrary).value_or(Linkage());
  for (const std::string& symbol : linkage->imports) {
    const bool is_rubys = symbol.starts_with("rb_") || symbol.starts_with("ruby_");
    if (is_rubys && !shim.exports.contains(symbol)) harness.unsupported.push_back(symbol);
  }
  return harness;
}

}  // namespace ghostheap::cli
