#include "shim/linkage/linkage.h"

#include <fcntl.h>
#include <gelf.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <string_view>

namespace ghostheap::linkage {
namespace {

constexpr std::string_view kRubyVersion = "3.1";

#if defined(__x86_64__)
constexpr int kMachine = EM_X86_64;
#elif defined(__aarch64__)
constexpr int kMachine = EM_AARCH64;
#else
#error "Name this architecture's ELF machine."
#endif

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
      if (symbol.st_shndx != SHN_UNDEF) {
        linkage.exports.insert(text(symbol.st_name));
      } else if (GELF_ST_BIND(symbol.st_info) != STB_WEAK) {
        linkage.imports.insert(text(symbol.st_name));
      }
    }
  }
}

std::optional<Linkage> ReadElf(Elf* elf) {
  GElf_Ehdr header;
  if (gelf_getehdr(elf, &header) == nullptr) return std::nullopt;
  Linkage linkage;
  linkage.is_for_this_machine = header.e_machine == kMachine && gelf_getclass(elf) == ELFCLASS64;
  GElf_Phdr segment;
  for (int i = 0; gelf_getphdr(elf, i, &segment) != nullptr; ++i) {
    linkage.is_dynamic_program |= segment.p_type == PT_INTERP;
  }
  for (Elf_Scn* section = nullptr; (section = elf_nextscn(elf, section)) != nullptr;) {
    ReadSection(elf, section, linkage);
  }
  return linkage;
}

bool IsRubySymbol(std::string_view name) {
  return name.starts_with("rb_") || name.starts_with("ruby_") || name.starts_with("rbimpl_");
}

bool Needs(const Linkage& file, std::string_view prefix) {
  return std::ranges::any_of(file.needed,
                             [&](auto& library) { return library.starts_with(prefix); });
}

// "3.3" for Debian's libruby-3.3.so.3.3 and for libruby.so.3.3. Empty if the file names neither,
// as one built for a statically linked Ruby does not.
std::string LinkedRubyVersion(const Linkage& file) {
  for (const std::string& library : file.needed) {
    const size_t suffix = library.find(".so.");
    if (library.starts_with("libruby") && suffix != std::string::npos)
      return library.substr(suffix + 4);
  }
  return "";
}

// An import that Ruby 3.1's headers cannot have asked for.
std::string LaterImport(const Linkage& file) {
  for (const char* name : {"rb_data_define", "rb_gc_mark_and_move", "rb_hash_new_capa",
                           "rb_io_closed_p", "rb_postponed_job_preregister", "rb_reg_onig_match"}) {
    if (file.imports.contains(name)) return name;
  }
  return "";
}

std::string WhyUnreadable(const std::string& path) {
  struct stat status;
  if (stat(path.c_str(), &status) != 0 || access(path.c_str(), R_OK) != 0) {
    return std::string("cannot be read: ") + std::strerror(errno);
  }
  return S_ISREG(status.st_mode) ? "is not a Ruby extension: it is not an ELF file"
                                 : "is not a Ruby extension: it is not a regular file";
}

std::string WhyUnloadable(const std::string& path, const Linkage& file) {
  if (!file.is_for_this_machine) return "was built for another architecture";
  if (file.imports.empty() && file.exports.empty()) {
    return "is not a Ruby extension: it has no dynamic symbols, or is cut short";
  }
  if (const std::string init = InitFunctionName(path); !file.exports.contains(init)) {
    return "is not a Ruby extension: it does not export " + init;
  }
  const std::string supported =
      "; ghostheap's heap runs extensions built for Ruby " + std::string(kRubyVersion);
  const std::string version = LinkedRubyVersion(file);
  if (!version.empty() && version != kRubyVersion)
    return "was built for Ruby " + version + supported;
  if (const std::string import = LaterImport(file); !import.empty()) {
    return "was built for a later Ruby (it imports " + import + ")" + supported;
  }
  return "";
}

}  // namespace

std::optional<Linkage> ReadLinkage(const std::string& path) {
  // Without O_NONBLOCK, opening a FIFO would wait for a writer.
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (descriptor < 0) return std::nullopt;
  elf_version(EV_CURRENT);
  struct stat status;
  const bool regular = fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode);
  Elf* elf = regular ? elf_begin(descriptor, ELF_C_READ_MMAP, nullptr) : nullptr;
  std::optional<Linkage> linkage = ReadElf(elf);
  elf_end(elf);
  close(descriptor);
  return linkage;
}

std::vector<std::string> RubyImports(const Linkage& file) {
  // Ruby exports its regular expression engine, whose names Oniguruma shares.
  const bool own_regexps = Needs(file, "libonig");
  std::vector<std::string> names;
  for (const std::string& name : file.imports) {
    const bool regexp = name.starts_with("onig") || name.starts_with("Onig");
    if (IsRubySymbol(name) || (regexp && !own_regexps)) names.push_back(name);
  }
  return names;
}

std::vector<std::string> MissingImports(const Linkage& file, const Linkage& shim) {
  std::vector<std::string> names = RubyImports(file);
  std::erase_if(names, [&](const std::string& name) { return shim.exports.contains(name); });
  return names;
}

std::string InitFunctionName(const std::string& path) {
  const std::string name = path.substr(path.rfind('/') + 1);
  return "Init_" + name.substr(0, name.find('.'));
}

std::string WhyNotAnExtension(const std::string& path, const std::optional<Linkage>& file) {
  const std::string reason = file ? WhyUnloadable(path, *file) : WhyUnreadable(path);
  return reason.empty() ? "" : path + " " + reason;
}

}  // namespace ghostheap::linkage
