// Opening an extension's file, and saying exactly why one cannot run on the shim.

#include <dlfcn.h>

#include <filesystem>
#include <string>
#include <vector>

#include "shim/boot/boot.h"
#include "shim/linkage/linkage.h"

namespace ghostheap::shim {
namespace {

std::filesystem::path PathOfShim() {
  Dl_info self = {};
  return dladdr(reinterpret_cast<void*>(&PathOfShim), &self) != 0 ? self.dli_fname : "";
}

// Empty if no symbol of Ruby's is missing.
std::string DescribeMissingSymbols(const linkage::Linkage& file) {
  const std::optional<linkage::Linkage> shim = linkage::ReadLinkage(PathOfShim());
  if (!shim.has_value()) return "";
  const std::vector<std::string> missing = linkage::MissingImports(file, *shim);
  if (missing.empty()) return "";
  std::string text = "needs " + std::to_string(missing.size()) +
                     (missing.size() == 1 ? " symbol" : " symbols") +
                     " that ghostheap's shim does not have:";
  for (const std::string& name : missing) text += " " + name;
  return text;
}

// Extensions name libruby as a dependency. In a program that was linked against the shim, the
// shim's twin takes that name, so that the real one stays out; symbols still resolve to the first.
void TakeLibrubysName() {
  if (dlopen(kLibrubyName, RTLD_LAZY | RTLD_NOLOAD) != nullptr) return;
  dlopen((PathOfShim().parent_path() / "ghostheap" / kLibrubyName).c_str(), RTLD_LAZY | RTLD_LOCAL);
}

// Returns null and sets `problem` if the file cannot be used.
InitFunction TryOpenExtension(const std::string& path, std::string& problem) {
  const std::optional<linkage::Linkage> file = linkage::ReadLinkage(path);
  problem = linkage::WhyNotAnExtension(path, file);
  if (!file.has_value() || !problem.empty()) return nullptr;
  TakeLibrubysName();
  void* handle = dlopen(path.c_str(), RTLD_NOW | RTLD_GLOBAL);
  void* init = handle != nullptr ? dlsym(handle, linkage::InitFunctionName(path).c_str()) : nullptr;
  if (init == nullptr) {
    const std::string error = dlerror();
    const std::string missing = DescribeMissingSymbols(*file);
    problem = path + " " + (missing.empty() ? "cannot be loaded: " + error : missing);
  }
  return reinterpret_cast<InitFunction>(init);
}

}  // namespace

InitFunction OpenExtension(VALUE path) {
  static auto& problem = *new std::string();
  const char* file = StringValueCStr(path);
  const InitFunction init = TryOpenExtension(file, problem);
  if (init == nullptr) rb_loaderror_with_path(path, "%s", problem.c_str());
  return init;
}

}  // namespace ghostheap::shim
