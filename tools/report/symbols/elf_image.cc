#include "tools/report/symbols/elf_image.h"

#include <dwarf.h>
#include <gelf.h>

#include <algorithm>
#include <cstring>

#include "absl/strings/ascii.h"

namespace ghostheap::report {

ElfImage::ElfImage(Elf* elf) {
  GElf_Ehdr file;
  size_t names = 0;
  if (!gelf_getehdr(elf, &file) || file.e_machine != EM_X86_64 || elf_getshdrstrndx(elf, &names)) {
    return;
  }
  for (Elf_Scn* section = nullptr; (section = elf_nextscn(elf, section)) != nullptr;) {
    GElf_Shdr header;
    if (!gelf_getshdr(section, &header) || (header.sh_flags & SHF_ALLOC) == 0) continue;
    if (header.sh_type == SHT_RELA) ReadRelocations(elf, section, header.sh_link);
    if (header.sh_type == SHT_NOBITS && (header.sh_flags & SHF_TLS) == 0)
      sections_[header.sh_addr] = {};
    const Elf_Data* data = header.sh_type == SHT_PROGBITS ? elf_getdata(section, nullptr) : nullptr;
    if (data == nullptr || data->d_buf == nullptr) continue;

    const std::string_view bytes(static_cast<const char*>(data->d_buf), data->d_size);
    const char* found = elf_strptr(elf, names, header.sh_name);
    const std::string_view name = found == nullptr ? "" : found;
    sections_[header.sh_addr] = {bytes, (header.sh_flags & SHF_EXECINSTR) != 0,
                                 (header.sh_flags & SHF_WRITE) != 0, name.starts_with(".plt")};
    if (name == ".eh_frame_hdr") ReadFunctionStarts(header.sh_addr, bytes);
  }
}

void ElfImage::ReadRelocations(Elf* elf, Elf_Scn* section, size_t symbol_table) {
  Elf_Scn* symbols = elf_getscn(elf, symbol_table);
  GElf_Shdr symbols_header;
  if (!gelf_getshdr(symbols, &symbols_header)) return;
  Elf_Data* entries = elf_getdata(section, nullptr);
  GElf_Rela entry;
  for (int i = 0; gelf_getrela(entries, i, &entry) != nullptr; ++i) {
    const auto type = GELF_R_TYPE(entry.r_info);
    GElf_Sym symbol;
    if (!gelf_getsym(elf_getdata(symbols, nullptr), static_cast<int>(GELF_R_SYM(entry.r_info)),
                     &symbol)) {
      continue;
    }
    const char* name = elf_strptr(elf, symbols_header.sh_link, symbol.st_name);
    if (type == R_X86_64_RELATIVE || type == R_X86_64_64) {
      pointed_to_.insert(symbol.st_value + static_cast<uint64_t>(entry.r_addend));
    } else if ((type == R_X86_64_GLOB_DAT || type == R_X86_64_JUMP_SLOT) && name != nullptr) {
      table_[entry.r_offset] = {name, symbol.st_value};
    }
  }
}

// After twelve bytes comes a sorted table of pairs: a function and its unwind entry, as 32-bit
// distances from the section. That is the one encoding which linkers write.
void ElfImage::ReadFunctionStarts(uint64_t address, std::string_view header) {
  constexpr size_t kTableOffset = 12;
  constexpr size_t kPairBytes = 8;
  if (header.size() < kTableOffset || header[3] != (DW_EH_PE_datarel | DW_EH_PE_sdata4)) return;
  for (size_t at = kTableOffset; at + kPairBytes <= header.size(); at += kPairBytes) {
    int32_t distance = 0;
    std::memcpy(&distance, header.data() + at, sizeof distance);
    function_starts_.push_back(address + static_cast<uint64_t>(distance));
  }
  std::ranges::sort(function_starts_);
}

std::string_view ElfImage::BytesAt(uint64_t address) const {
  const auto after = sections_.upper_bound(address);
  if (after == sections_.begin()) return {};
  const auto& [start, section] = *std::prev(after);
  return section.bytes.substr(std::min<uint64_t>(address - start, section.bytes.size()));
}

std::string ElfImage::StringAt(uint64_t address) const {
  constexpr size_t kMaxLength = 80;
  const std::string_view bytes = BytesAt(address).substr(0, kMaxLength);
  const size_t length = bytes.find('\0');
  if (length == std::string_view::npos) return "";
  const Section& section = std::prev(sections_.upper_bound(address))->second;
  const std::string_view text = bytes.substr(0, length);
  if (section.executable || section.writable || !std::ranges::all_of(text, absl::ascii_isprint)) {
    return "";
  }
  return std::string(text);
}

const ElfImage::Relocation* ElfImage::TableEntryAt(uint64_t address) const {
  const auto entry = table_.find(address);
  return entry == table_.end() ? nullptr : &entry->second;
}

bool ElfImage::HasPointerInto(uint64_t start, uint64_t size) const {
  const auto first = pointed_to_.lower_bound(start);
  return first != pointed_to_.end() && *first - start < size;
}

uint64_t ElfImage::SectionStart(uint64_t address) const {
  const auto after = sections_.upper_bound(address);
  return after == sections_.begin() ? 0 : std::prev(after)->first;
}

bool ElfImage::IsInLinkageTable(uint64_t address) const {
  const auto after = sections_.upper_bound(address);
  return after != sections_.begin() && std::prev(after)->second.is_linkage_table;
}

uint64_t ElfImage::FunctionStart(uint64_t address) const {
  const auto after = std::ranges::upper_bound(function_starts_, address);
  return after == function_starts_.begin() ? 0 : *std::prev(after);
}

}  // namespace ghostheap::report
