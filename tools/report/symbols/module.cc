#include "tools/report/symbols/module.h"

#include <elfutils/libdwfl.h>
#include <fcntl.h>
#include <unistd.h>

#include <filesystem>
#include <map>

#include "tools/report/symbols/code_index.h"
#include "tools/report/symbols/debug_info.h"
#include "tools/report/symbols/demangle.h"

namespace ghostheap::report {
namespace {

std::string UnreadableCompressionOf(const char* path) {
  constexpr GElf_Word kZstd = 2;
  const int file = path == nullptr ? -1 : open(path, O_RDONLY | O_CLOEXEC);
  if (file < 0) return "";
  Elf* elf = elf_begin(file, ELF_C_READ_MMAP_PRIVATE, nullptr);
  std::string method;
  for (Elf_Scn* section = nullptr; (section = elf_nextscn(elf, section)) != nullptr;) {
    GElf_Chdr header;
    if (!gelf_getchdr(section, &header) || header.ch_type == ELFCOMPRESS_ZLIB) continue;
    // Whether libelf knows another method depends on its version and its build.
    if (elf_compress(section, 0, 0) < 0) {
      method = header.ch_type == kZstd ? "zstd" : "method " + std::to_string(header.ch_type);
    }
    break;
  }
  elf_end(elf);
  close(file);
  return method;
}

}  // namespace

struct Module::Session {
  struct RawSymbol {
    const char* name;
    uint64_t size;
  };

  ~Session() { dwfl_end(dwfl); }

  void LoadSymbols() {
    symbols.emplace();
    const int count = module == nullptr ? 0 : dwfl_module_getsymtab(module);
    for (int i = 1; i < count; ++i) {
      GElf_Sym symbol;
      GElf_Addr address = 0;
      GElf_Word section = SHN_UNDEF;
      const char* name =
          dwfl_module_getsym_info(module, i, &symbol, &address, &section, nullptr, nullptr);
      if (name == nullptr || section == SHN_UNDEF || symbol.st_size == 0) continue;
      (*symbols)[GELF_ST_TYPE(symbol.st_info)].insert({symbol.st_value, {name, symbol.st_size}});
    }
  }

  // libdwfl keeps pointers to these three.
  std::string search_path = ":.debug:/usr/lib/debug";
  char* search_path_pointer = nullptr;
  Dwfl_Callbacks callbacks{};

  Dwfl* dwfl = nullptr;
  Dwfl_Module* module = nullptr;
  std::optional<std::map<int, std::map<uint64_t, RawSymbol>>> symbols;  // by type and address
  std::optional<std::unique_ptr<DebugInfo>> debug_info;
  std::optional<std::unique_ptr<CodeIndex>> code;
};

Module::Module(const std::string& path, const std::vector<std::string>& debug_folders)
    : session_(std::make_unique<Session>()) {
  Session& session = *session_;
  for (const std::string& folder : debug_folders) {
    session.search_path += ":" + std::filesystem::absolute(folder).string();
  }
  session.search_path_pointer = session.search_path.data();
  session.callbacks = {dwfl_build_id_find_elf, dwfl_standard_find_debuginfo,
                       dwfl_offline_section_address, &session.search_path_pointer};
  session.dwfl = dwfl_begin(&session.callbacks);
  std::error_code error;
  if (session.dwfl == nullptr || !std::filesystem::is_regular_file(path, error)) return;
  session.module = dwfl_report_elf(session.dwfl, path.c_str(), path.c_str(), -1, 0, true);
  dwfl_report_end(session.dwfl, nullptr, nullptr);
}

Module::~Module() = default;

void Module::IgnoreSeparateDebugFiles() {
  session_->callbacks.find_debuginfo = [](auto...) { return -1; };
}

DebugInfo* Module::debug_info() {
  if (!session_->debug_info) {
    Dwarf_Addr bias = 0;
    Dwarf* dwarf = dwfl_module_getdwarf(session_->module, &bias);
    session_->debug_info = dwarf == nullptr ? nullptr : std::make_unique<DebugInfo>(dwarf);
  }
  return session_->debug_info->get();
}

std::string Module::UnreadableCompression() {
  debug_info();  // looks for a separate file
  const char* own = nullptr;
  const char* separate = nullptr;
  dwfl_module_info(session_->module, nullptr, nullptr, nullptr, nullptr, nullptr, &own, &separate);
  return UnreadableCompressionOf(separate != nullptr ? separate : own);
}

const CodeIndex* Module::code() {
  if (!session_->code) {
    GElf_Addr bias = 0;
    Elf* elf = dwfl_module_getelf(session_->module, &bias);
    session_->code = elf == nullptr ? nullptr : std::make_unique<CodeIndex>(ElfImage(elf));
  }
  return session_->code->get();
}

std::optional<Symbol> Module::SymbolBefore(int type, uint64_t address) {
  if (!session_->symbols) session_->LoadSymbols();
  const auto& symbols = (*session_->symbols)[type];
  const auto after = symbols.upper_bound(address);
  if (after == symbols.begin()) return std::nullopt;
  const auto& [start, symbol] = *std::prev(after);
  return Symbol{SourceName(symbol.name), start, symbol.size, RustName(symbol.name)};
}

std::optional<Symbol> Module::SymbolAt(int type, uint64_t address) {
  std::optional<Symbol> symbol = SymbolBefore(type, address);
  return symbol && address - symbol->start < symbol->size ? symbol : std::nullopt;
}

std::optional<Symbol> Module::FunctionAt(uint64_t address) { return SymbolAt(STT_FUNC, address); }

std::optional<Symbol> Module::FunctionNamed(const std::string& name) {
  if (!session_->symbols) session_->LoadSymbols();
  for (const auto& [start, symbol] : (*session_->symbols)[STT_FUNC]) {
    if (name == symbol.name) return Symbol{name, start, symbol.size};
  }
  return std::nullopt;
}

std::optional<Symbol> Module::FunctionBefore(uint64_t address) {
  return SymbolBefore(STT_FUNC, address);
}

std::optional<Symbol> Module::GlobalAt(uint64_t address) { return SymbolAt(STT_OBJECT, address); }

std::optional<Symbol> Module::ThreadLocalAt(uint64_t offset) { return SymbolAt(STT_TLS, offset); }

}  // namespace ghostheap::report
