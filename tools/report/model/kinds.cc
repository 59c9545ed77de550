#include "tools/report/model/kinds.h"

namespace ghostheap::report {
namespace {

constexpr Kind kKinds[] = {
    {"unregistered-global", "A global holds an object, and the collector was not told about it"},
    {"unmarked-reference", "Native memory holds an object that nothing pins or updates"},
    {"stale-after-move", "A reference is marked as movable and is not updated when it moves"},
    {"address-key", "A table is keyed by the addresses of objects that may move"},
    {"dangling-reference", "Native memory holds an object that the collector frees"},
    {"missing-write-barrier", "A write-barrier protected object gains a reference unannounced"},
    {"missing-guard", "An object's contents are in use while nothing keeps the object alive"},
    {"unsafe-callback", "A dmark, dcompact or dfree function does what a collection forbids"},
};

}  // namespace

std::span<const Kind> AllKinds() { return kKinds; }

const Kind* FindKind(const std::string& name) {
  for (const Kind& kind : kKinds) {
    if (name == kind.name) return &kind;
  }
  return nullptr;
}

}  // namespace ghostheap::report
