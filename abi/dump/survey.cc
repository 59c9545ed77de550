#include "abi/dump/survey.h"

#include <dlfcn.h>

#include <algorithm>
#include <functional>

#include "abi/dump/json_line.h"
#include "absl/debugging/symbolize.h"

namespace ghostheap::dump {
namespace {

void KeepIfStrong(const gh_edge* edge, void* edges) {
  if (edge->weak || !gh_inspect_is_object(edge->child)) return;
  static_cast<std::vector<gh_edge>*>(edges)->push_back(*edge);
}

bool IsOnStack(const gh_edge& edge) {
  return edge.kind == GH_EDGE_STACK || edge.kind == GH_EDGE_REGISTER;
}

// The name of the file that is loaded at the address, and the offset into it.
std::pair<std::string, uintptr_t> Locate(uintptr_t address) {
  Dl_info info;
  if (dladdr(reinterpret_cast<void*>(address), &info) == 0) return {};
  const std::string path = TextOrEmpty(info.dli_fname);
  return {path.substr(path.rfind('/') + 1), address - reinterpret_cast<uintptr_t>(info.dli_fbase)};
}

std::string FunctionAt(uintptr_t pc) {
  char name[256];
  if (absl::Symbolize(reinterpret_cast<void*>(pc), name, sizeof name)) return name;
  const auto [file, offset] = Locate(pc);
  return file.empty() ? "(unknown function)" : file + "+0x" + Hexadecimal(offset);
}

// CRuby's names, where it has the same roots.
std::string RootName(const gh_edge& edge) {
  switch (edge.kind) {
    case GH_EDGE_ADDRESS:
      return "global_list";
    case GH_EDGE_OBJECT:
      return "mark_objects";
    case GH_EDGE_FINALIZER:
      return "finalizers";
    case GH_EDGE_ROOT_SET:
      return TextOrEmpty(edge.name);
    default:
      return "machine_context";
  }
}

Pinner RootPinner(const gh_edge& edge) {
  if (edge.kind == GH_EDGE_REGISTER) return {"stack frame", "(registers)"};
  if (edge.kind == GH_EDGE_STACK) return {"stack frame", FunctionAt(edge.pc)};
  const std::string file =
      edge.kind == GH_EDGE_ADDRESS ? Locate(reinterpret_cast<uintptr_t>(edge.slot)).first : "";
  return {"root", file.empty() ? RootName(edge) : RootName(edge) + " in " + file};
}

Pinner ObjectPinner(const gh_edge& edge) {
  const gh_description description = Describe(edge.parent);
  if (edge.kind != GH_EDGE_DATA) return {"object", TextOrEmpty(description.type)};
  gh_object_info info = {};
  info.size = sizeof info;
  gh_inspect_object(edge.parent, 0, &info);
  return {"wrapped type",
          TextOrEmpty(info.type != nullptr ? info.type->wrap_struct_name : description.class_name)};
}

}  // namespace

std::vector<gh_edge> StrongReferencesOf(gh_value object) {
  std::vector<gh_edge> edges;
  gh_inspect_each_reference(object, KeepIfStrong, &edges);
  return edges;
}

gh_description Describe(gh_value object) {
  gh_description description = {};
  description.size = sizeof description;
  gh_inspect_describe(object, &description);
  return description;
}

Survey::Survey() {
  AddRoots();
  gh_inspect_each_page([](const gh_page_info* page,
                          void* self) { static_cast<Survey*>(self)->pages_.push_back(*page); },
                       this);
  for (const gh_page_info& page : pages_) {
    for (size_t i = 0; i < page.slot_count; ++i) AddPinsOf(page.address + i * page.slot_size);
  }
}

const Pinner* Survey::PinnerOf(gh_value object) const {
  const auto found = pins_.find(object);
  return found == pins_.end() ? nullptr : found->second;
}

void Survey::AddRoots() {
  std::vector<gh_edge> edges;
  gh_inspect_each_root(GH_INSPECT_FRAMES, KeepIfStrong, &edges);
  // The outermost frame holds an object the longest, and is visited last.
  std::reverse(std::stable_partition(edges.begin(), edges.end(), std::not_fn(IsOnStack)),
               edges.end());
  for (const gh_edge& edge : edges) {
    roots_[RootName(edge)].push_back(edge.child);
    if (edge.pins && !pins_.contains(edge.child)) AddPin(edge.child, RootPinner(edge));
  }
}

void Survey::AddPinsOf(gh_value parent) {
  if (!gh_inspect_is_object(parent)) return;
  for (const gh_edge& edge : StrongReferencesOf(parent)) {
    if (edge.pins && !pins_.contains(edge.child)) AddPin(edge.child, ObjectPinner(edge));
  }
}

void Survey::AddPin(gh_value object, const Pinner& pinner) {
  pins_.emplace(object, &*pinners_.insert(pinner).first);
}

}  // namespace ghostheap::dump
