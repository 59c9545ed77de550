#include "ghostheap/dump.h"

#include <cerrno>
#include <cstring>

#include "abi/dump/json_line.h"
#include "abi/dump/survey.h"
#include "abi/entry/access.h"
#include "ghostheap/ghostheap.h"

namespace ghostheap::dump {
namespace {

constexpr uint64_t kFormat = 1;

void WritePreamble(const Survey& survey, FILE* stream) {
  uint64_t page_size = 0;
  gh_gc_metric("page_bytes", &page_size);
  JsonLine()
      .Text("type", "HEAP")
      .Number("format", kFormat)
      .Number("page_size", page_size)
      .WriteTo(stream);
  for (const gh_page_info& page : survey.pages()) {
    JsonLine()
        .Text("type", "PAGE")
        .Address("first_slot", page.address)
        .Number("slot_size", page.slot_size)
        .Number("slots", page.slot_count)
        .WriteTo(stream);
  }
  for (const auto& [name, objects] : survey.roots()) {
    JsonLine()
        .Text("type", "ROOT")
        .Text("root", name)
        .Addresses("references", objects)
        .WriteTo(stream);
  }
}

void AddIdentity(gh_value object, const gh_object_info& info, JsonLine& line) {
  const gh_description description = Describe(object);
  const std::string type = TextOrEmpty(description.type);
  line.Text("type", type.empty() ? "UNKNOWN" : type).Number("slot_size", info.slot_size);
  if (description.klass != GH_NULL) line.Address("class", description.klass);
  if (description.name != nullptr) line.Text("name", description.name);
  if (info.type != nullptr) line.Text("struct", TextOrEmpty(info.type->wrap_struct_name));
}

void AddCollectorState(const gh_object_info& info, const Pinner* pinner, JsonLine& line) {
  constexpr uint32_t kOldAge = 3;
  JsonLine flags;
  if (info.wb_protected) flags.True("wb_protected");
  if (info.age == kOldAge) flags.True("old");
  if (pinner != nullptr) {
    flags.True("pinned");
    line.Object("pinned_by", JsonLine().Text("kind", pinner->kind).Text("name", pinner->name));
  }
  line.Object("flags", flags);
}

void WriteObject(gh_value object, const Survey& survey, FILE* stream) {
  gh_object_info info = {};
  info.size = sizeof info;
  gh_inspect_object(object, GH_INSPECT_SIZE, &info);
  std::vector<gh_value> references;
  for (const gh_edge& edge : StrongReferencesOf(object)) references.push_back(edge.child);

  JsonLine line;
  AddIdentity(object, info, line.Address("address", object));
  if (!references.empty()) line.Addresses("references", references);
  line.Number("memsize", info.slot_size + info.external_size);
  AddCollectorState(info, survey.PinnerOf(object), line);
  line.WriteTo(stream);
}

void WriteSlots(const gh_page_info& page, const Survey& survey, uint32_t options, FILE* stream) {
  for (size_t i = 0; i < page.slot_count && std::ferror(stream) == 0; ++i) {
    const gh_value slot = page.address + i * page.slot_size;
    if (gh_inspect_is_object(slot)) {
      WriteObject(slot, survey, stream);
    } else if ((options & GH_DUMP_FREE_SLOTS) != 0) {
      JsonLine()
          .Address("address", slot)
          .Text("type", "NONE")
          .Number("slot_size", page.slot_size)
          .WriteTo(stream);
    }
  }
}

gh_status WriteDump(FILE* stream, uint32_t options) {
  const Survey survey;
  WritePreamble(survey, stream);
  for (const gh_page_info& page : survey.pages()) WriteSlots(page, survey, options, stream);
  if (std::ferror(stream) == 0) JsonLine().Text("type", "END").WriteTo(stream);
  if (std::fflush(stream) == 0 && std::ferror(stream) == 0) return GH_OK;
  return Fail(GH_IO_ERROR, std::string("cannot write the heap dump: ") + std::strerror(errno));
}

}  // namespace
}  // namespace ghostheap::dump

gh_status gh_dump_heap(FILE* stream, uint32_t options) {
  using ghostheap::Fail;
  ghostheap::abi::Locked("gh_dump_heap");
  if (stream == nullptr) return Fail(GH_INVALID_ARGUMENT, "gh_dump_heap needs a stream");
  if ((options & ~uint32_t{GH_DUMP_FREE_SLOTS}) != 0) {
    return Fail(GH_INVALID_ARGUMENT, "gh_dump_heap was given an unknown option");
  }
  if (gh_during_gc()) return Fail(GH_WRONG_STATE, "gh_dump_heap was called inside the collector");
  return ghostheap::dump::WriteDump(stream, options);
}
