#include "tools/verify/core/wrapper.h"

#include "tools/verify/process/thunks.h"

namespace ghostheap::verify {
namespace {

struct DataType {
  const char* name;
  Word dmark;
  Word dfree;
  Word dsize;
  Word dcompact;
  Word reserved;
  Word parent;
  Word data;
  Word flags;
};

struct DataObject {
  Word flags;
  Word klass;
  Word type_or_dmark;
  Word tag_or_dfree;
  Word data;  // the struct itself starts here if it is embedded
};

constexpr Word kTypedTag = 1;
constexpr Word kEmbeddedTag = 3;
constexpr Word kDefaultFree = ~Word{0};
constexpr Word kFreesImmediately = 1;
constexpr Word kWbProtected = 1 << 5;
constexpr Word kDeclaresReferences = 1 << 14;

Word FreeFunction(Word dfree) { return dfree == kDefaultFree ? 0 : UnwrapThunk(dfree); }

}  // namespace

Wrapper ReadWrapper(Word object) {
  const auto data = Load<DataObject>(object);
  if (data.tag_or_dfree != kTypedTag && data.tag_or_dfree != kEmbeddedTag) {
    return {.object = object,
            .data = data.data,
            .dmark = UnwrapThunk(data.type_or_dmark),
            .dfree = FreeFunction(data.tag_or_dfree),
            .has_default_free = data.tag_or_dfree == kDefaultFree};
  }
  const auto type = Load<DataType>(data.type_or_dmark);
  const bool is_embedded = data.tag_or_dfree == kEmbeddedTag;
  const bool declares = (type.flags & kDeclaresReferences) != 0;
  return {.object = object,
          .data = is_embedded ? object + offsetof(DataObject, data) : data.data,
          .descriptor = data.type_or_dmark,
          .name = type.name,
          .dmark = declares ? 0 : UnwrapThunk(type.dmark),
          .dfree = FreeFunction(type.dfree),
          .dsize = type.dsize,
          .dcompact = declares ? 0 : UnwrapThunk(type.dcompact),
          .reference_offsets = declares ? reinterpret_cast<const size_t*>(type.dmark) : nullptr,
          .is_embedded = is_embedded,
          .has_default_free = type.dfree == kDefaultFree,
          .frees_immediately = (type.flags & kFreesImmediately) != 0,
          .is_wb_protected = (type.flags & kWbProtected) != 0};
}

void DetachData(const Wrapper& wrapper) {
  if (!wrapper.is_embedded) Store<Word>(wrapper.object + offsetof(DataObject, data), 0);
}

}  // namespace ghostheap::verify
