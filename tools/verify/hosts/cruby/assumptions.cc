#include "tools/verify/hosts/cruby/assumptions.h"

#include <algorithm>
#include <string>
#include <vector>

#include "tools/verify/hosts/cruby/collector_watch.h"
#include "tools/verify/hosts/cruby/page_map.h"
#include "tools/verify/hosts/cruby/vm_stack.h"
#include "tools/verify/inspect/table.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {
namespace {

// Too long for any slot.
constexpr long kLong = 2000;

Word NewString(long length) {
  return rb_str_new(std::string(static_cast<size_t>(length), 'g').data(), length);
}

Word NewArray(long length) {
  std::vector<Word> values(static_cast<size_t>(length), rb_cObject);
  return rb_ary_new_from_values(length, values.data());
}

bool RefersTo(Word parent, Word child) {
  bool refers = false;
  EachChild(parent, [&](Word object) { refers |= object == child; });
  return refers;
}

void MarkFirstWord(const Word* data) { rb_gc_mark(*data); }

bool HasNil(const Objects& objects) { return rb_ary_entry(NewArray(0), 0) == objects.series().nil; }

bool HasTypeNumbers(const Objects& /*objects*/) {
  return TypeOfSlot(NewString(1)) == BuiltinType::kString &&
         TypeOfSlot(NewArray(1)) == BuiltinType::kArray &&
         TypeOfSlot(rb_cObject) == BuiltinType::kClass &&
         TypeOfSlot(rb_mGC) == BuiltinType::kModule &&
         TypeOfSlot(rb_data_object_wrap(0, nullptr, 0, 0)) == BuiltinType::kData;
}

bool HasSlots(const Objects& objects) {
  const std::array samples = {NewString(1), NewString(100), rb_cObject};
  PageMap pages;
  pages.Survey();
  return std::ranges::all_of(samples, [&](Word object) {
    return pages.StateOf(object) == SlotState::kObject &&
           pages.SlotAround(object + 1).size() == objects.SlotSizeOf(object);
  });
}

bool ReadsString(const Objects& objects, Word string, long length) {
  const std::string_view text = objects.TextOf(string);
  return text.data() == rb_string_value_ptr(&string) && std::ssize(text) == length;
}

// Whether the object's buffer has all of `used`, and belongs to whom it should.
bool HasBuffer(const Objects& objects, Word object, Range used, bool is_shared) {
  const std::optional<Buffer> buffer = objects.BufferOf(object);
  return buffer && buffer->bytes.Contains(used.begin) && buffer->Covers(used.end) &&
         buffer->spare_bytes <= used.size() + objects.SlotSizeOf(object) &&
         buffer->is_embedded == (used.begin - object < objects.SlotSizeOf(object)) &&
         (is_shared ? RefersTo(object, buffer->owner) : buffer->owner == object);
}

bool HasStringLayout(const Objects& objects) {
  const auto holds = [&](Word string, long length, bool is_shared) {
    return ReadsString(objects, string, length) &&
           HasBuffer(objects, string, UsedBytes(objects.series().string, string, 1), is_shared);
  };
  static const std::string kStatic(kLong, 's');
  const Word borrower = rb_str_new_static(kStatic.c_str(), kLong);
  return holds(NewString(3), 3, false) && holds(NewString(23), 23, false) &&
         holds(NewString(100), 100, false) && holds(NewString(kLong), kLong, false) &&
         holds(rb_str_subseq(NewString(kLong), 1, kLong - 1), kLong - 1, true) &&
         ReadsString(objects, borrower, kLong) && !objects.BufferOf(borrower);
}

bool HasArrayLayout(const Objects& objects) {
  const auto holds = [&](Word array, long length, bool is_shared) {
    const Range used = UsedBytes(objects.series().array, array, kWordSize);
    return used.size() == static_cast<size_t>(length) * kWordSize &&
           Load(used.begin) == rb_cObject && Load(used.end - kWordSize) == rb_cObject &&
           HasBuffer(objects, array, used, is_shared);
  };
  return holds(NewArray(3), 3, false) && holds(NewArray(70), 70, false) &&
         holds(NewArray(kLong), kLong, false) &&
         holds(rb_ary_subseq(NewArray(kLong), 1, kLong - 1), kLong - 1, true);
}

bool HasUntypedLayout(const Objects& objects) {
  static Word child = rb_cObject;
  const Word dfree = ToWord(+[](void*) {});
  const auto wrapper =
      objects.WrapperOf(rb_data_object_wrap(0, &child, ToWord(MarkFirstWord), dfree));
  return wrapper && wrapper->descriptor == 0 && wrapper->data == ToWord(&child) &&
         wrapper->dmark == ToWord(MarkFirstWord) && wrapper->dfree == dfree;
}

// Makes an object of a new type, whose struct holds a new String.
std::optional<Wrapper> NewTyped(const Objects& objects, Word dmark, Word flags) {
  const auto* type = new Descriptor{.name = "ghostheap", .dmark = dmark, .flags = flags};
  const Word object = rb_data_typed_object_zalloc(0, kWordSize, type);
  const Word data = ToWord(rb_check_typeddata(object, type));
  Store(data, NewString(1));
  const std::optional<Wrapper> wrapper = objects.WrapperOf(object);
  const bool is_right = wrapper && wrapper->descriptor == ToWord(type) && wrapper->data == data &&
                        RefersTo(object, Load(data));
  return is_right ? wrapper : std::nullopt;
}

bool HasTypedLayout(const Objects& objects) {
  const std::optional<Wrapper> wrapper = NewTyped(objects, ToWord(MarkFirstWord), 0);
  return wrapper && !wrapper->is_embedded;
}

bool HasBarrierFlag(const Objects& objects) {
  const auto is_protected = [&](Word flags) {
    const std::optional<Wrapper> wrapper = NewTyped(objects, ToWord(MarkFirstWord), flags);
    return wrapper && objects.FlagsOf(wrapper->object).is_wb_protected;
  };
  return is_protected(objects.series().wrapper.is_wb_protected) && !is_protected(0);
}

bool EmbedsStructs(const Objects& objects) {
  const WrapperLayout& layout = objects.series().wrapper;
  if (layout.is_embeddable == 0) return true;
  const std::optional<Wrapper> wrapper =
      NewTyped(objects, ToWord(MarkFirstWord), layout.is_embeddable | layout.frees_immediately);
  return wrapper && wrapper->is_embedded;
}

bool MarksDeclaredReferences(const Objects& objects) {
  static constexpr size_t kOffsets[] = {0, SIZE_MAX};
  const Word flag = objects.series().wrapper.declares_references;
  return flag == 0 || NewTyped(objects, ToWord(kOffsets), flag);
}

bool HasFinalizerFlag(const Objects& objects) {
  const Word string = NewString(1);
  if (objects.HasFinalizer(string)) return false;
  rb_define_finalizer(string, rb_obj_method(rb_mGC, rb_id2sym(rb_intern("count"))));
  return objects.HasFinalizer(string);
}

bool HasSymbolId(const Objects& objects) {
  const Word symbol = rb_str_intern(NewString(kLong));
  if (!HasType(symbol, BuiltinType::kSymbol) || objects.IsImmortalSymbol(symbol)) return false;
  rb_sym2id(symbol);
  return objects.IsImmortalSymbol(symbol);
}

bool HasTableLayout(const Objects& /*objects*/) {
  const Word address = rb_st_init_numtable();
  rb_st_insert(address, rb_cObject, rb_mGC);
  const Table& table = Table::At(address);
  return table.entries_start == 0 && table.entries_bound == 1 && table.HashesAddresses() &&
         table.entries->key == rb_cObject && table.entries->value == rb_mGC;
}

bool ListsRoots(const Objects& objects) {
  const volatile Word local = NewString(1);
  const Word registered = NewString(1);
  rb_gc_register_mark_object(registered);
  bool has_local = false;
  bool has_registered = false;
  objects.EachRoot([&](RootGroup group, Word object) {
    has_local |= object == local && group == RootGroup::kThisStack;
    has_registered |= object == registered && group == RootGroup::kInterpreter;
  });
  return has_local && has_registered;
}

// A native method that Ruby code calls looks for its receiver and its argument.
bool HasStackLayout(const Objects& objects) {
  static const Objects* const reader = &objects;
  static bool has_argument = false;
  static int receivers = 0;
  const auto look = [](int /*count*/, const Word* arguments, Word self) {
    VmStack(*reader).EachSlot([&](StackSlot slot) {
      if (!slot.is_operand) return;
      has_argument |= slot.address == ToWord(arguments);
      receivers += Load(slot.address) == self ? 1 : 0;
    });
    return self;
  };
  const Word receiver = NewString(1);
  const std::string_view text = "look(dup)";
  const Word code = rb_str_new(text.data(), std::ssize(text));
  rb_define_singleton_method(receiver, "look", look, -1);
  rb_funcallv(receiver, rb_intern("instance_eval"), 1, &code);
  // The frames of instance_eval, of the code and of the method have it, and so does an operand.
  return has_argument && receivers >= 4;
}

// This ends the snapshot if it holds. A stale copy on the stack may keep or pin an object, so of
// those that should be dead or movable there are several, and one is enough.
bool NotesMarksAndPins(const Objects& objects) {
  constexpr size_t kSamples = 16;
  std::vector<Word> movable(kSamples);
  std::vector<Word> dead(kSamples);
  std::ranges::generate(movable, [] { return NewString(1); });
  std::ranges::generate(dead, [] { return NewString(1); });
  const std::optional<Wrapper> pinner = NewTyped(objects, ToWord(MarkFirstWord), 0);
  rb_gc_register_mark_object(pinner->object);
  const auto is_marked = [&](Word object) { return objects.FlagsOf(object).is_marked; };
  const auto is_pinned = [&](Word object) { return objects.FlagsOf(object).is_pinned; };
  // The program's own objects are marked too, and a crash in one's dmark says nothing about Ruby.
  const bool has_returned = Guarded([&] {
    MarkForCompaction(movable, [&] {
      if (!is_pinned(Load(pinner->data)) || !std::ranges::all_of(movable, is_marked) ||
          std::ranges::all_of(movable, is_pinned) || std::ranges::all_of(dead, is_marked)) {
        FailSnapshot();
      }
      FinishSnapshot();
    });
  });
  return !has_returned;
}

struct Assumption {
  std::string_view clause;
  bool (*holds)(const Objects& objects);
};

// Each may rest on those before it.
constexpr Assumption kAssumptions[] = {
    {"nil has the known value", HasNil},
    {"built-in types have the known numbers", HasTypeNumbers},
    {"heap pages consist of slots of a known size", HasSlots},
    {"a String has the known layout", HasStringLayout},
    {"an Array has the known layout", HasArrayLayout},
    {"untyped data has the known layout", HasUntypedLayout},
    {"typed data has the known layout", HasTypedLayout},
    {"the collector tells which objects are protected by write barriers", HasBarrierFlag},
    {"an embedded struct has the known layout", EmbedsStructs},
    {"declared references have the known layout", MarksDeclaredReferences},
    {"a known flag shows a finalizer", HasFinalizerFlag},
    {"a dynamic Symbol has the known layout", HasSymbolId},
    {"an st_table has the known layout", HasTableLayout},
    {"the roots include the stack and the registered objects", ListsRoots},
    {"the interpreter's stack has the known layout", HasStackLayout},
    {"GC.compact tells which objects are marked and pinned", NotesMarksAndPins},
};

struct Trial {
  const Objects& objects;
  std::span<const Assumption> assumptions;
};

Word TryAssumptions(Word address) {
  const Trial& trial = *reinterpret_cast<const Trial*>(address);
  rb_gc_disable();
  for (const Assumption& assumption : trial.assumptions) {
    WriteSnapshotOutput(&assumption);
    if (!assumption.holds(trial.objects)) FailSnapshot();
  }
  FinishSnapshot();
}

}  // namespace

std::string_view FindFalseAssumption(const Objects& objects, BlockTable& blocks, bool may_mark) {
  const Trial trial = {objects, {kAssumptions, std::size(kAssumptions) - (may_mark ? 0 : 1)}};
  const SnapshotResult result = RunInSnapshot(blocks, [&] {
    int state = 0;
    rb_protect(TryAssumptions, ToWord(&trial), &state);
    FailSnapshot();
  });
  const std::span tried = result.As<const Assumption*>();
  // Without snapshots no pass can run either, and the first one says why.
  return result.finished || tried.empty() ? "" : tried.back()->clause;
}

}  // namespace ghostheap::verify
