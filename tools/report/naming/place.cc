#include "tools/report/naming/place.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "tools/report/naming/member_in_use.h"
#include "tools/report/symbols/code_index.h"

namespace ghostheap::report {
namespace {

using session::BlockKind;
using session::RootKind;

constexpr size_t kMaxStoresShown = 4;

std::string Quoted(const std::string& name) { return "`" + name + "`"; }

// Walks from the root to the word. What is known of each pointer helps to type the next block.
class PlaceWalker {
 public:
  PlaceWalker(Symbolizer& symbolizer, const std::string& extension)
      : symbolizer_(symbolizer), extension_(extension) {}

  NamedPlace Walk(const session::Place& place, Content content) {
    VisitRoot(place.root, place.steps.empty() ? content : Content::kPointer);
    if (place.steps.empty() && place.root.kind == RootKind::kGlobal) AddStores(place.root.address);
    for (const session::Step& step : place.steps) {
      const bool last = &step == &place.steps.back();
      if (last && place.omitted_steps > 0) SkipSteps(place.omitted_steps);
      VisitBlock(step, last ? content : Content::kPointer);
      wrapper_ = nullptr;
    }
    if (named_.path.size() < 2) named_.path.clear();
    return std::move(named_);
  }

 private:
  void VisitRoot(const session::Root& root, Content content) {
    if (root.kind == RootKind::kWrapped) {
      named_.path.push_back(OwnerName(root));
      known_from_ = OwnerName(root);
      wrapper_ = &root.type;
      AddCallbackHints(symbolizer_, root.type, hints_);
    } else if (root.kind == RootKind::kStack) {
      named_.path.emplace_back("a running function");
    } else if (root.kind != RootKind::kNone) {
      const bool global = root.kind == RootKind::kGlobal;
      named_.storage = global ? "global" : "thread-local";
      if (!NameFromDebugInfo(root.address, global, content) &&
          !NameFromSymbol(root.address, global)) {
        NameFromAddress(root.address, global);
      }
      named_.path.push_back(named_.name.empty() ? named_.where : named_.name);
      known_from_ = named_.name.empty() ? named_.where : Quoted(named_.name);
    }
  }

  bool NameFromDebugInfo(const session::Address& address, bool global, Content content) {
    DebugInfo* info = symbolizer_.DebugInfoOf(address.module);
    if (info == nullptr) return false;
    const Variable* variable =
        global ? info->GlobalAt(address.offset) : info->ThreadLocalAt(address.offset);
    if (variable == nullptr || variable->die.name().empty()) return false;

    const uint64_t offset = address.offset - variable->start + variable->piece_offset;
    const std::vector<FieldPath> paths = BestPaths(FieldsAt(variable->die.type(), offset), content);
    const std::vector<FieldPath> in_use = InUseInVariable(symbolizer_, paths, *variable, address);
    const FieldName field = NameInVariable(*info, variable->die, in_use);
    const Die scope = info->EnclosingScope(variable->die);
    const std::string function = scope.tag() == DW_TAG_subprogram ? scope.name() : "";
    SetName(field.name, NameInVariable(*info, variable->die, paths).name);
    if (!in_use.empty()) named_.lvalue = LvalueOf(*info, variable->die, in_use[0]);
    named_.source = field.source;
    named_.site = FileName(field.source.file) + (function.empty() ? "" : ":" + function);
    named_.where = absl::StrCat("the ", named_.storage, " ", Quoted(field.expression),
                                function.empty() ? "" : ", static in " + function);
    SetPointerHints(*info, paths);
    return true;
  }

  bool NameFromSymbol(const session::Address& address, bool global) {
    Module& module = symbolizer_.ModuleAt(address.module);
    const std::optional<Symbol> symbol =
        global ? module.GlobalAt(address.offset) : module.ThreadLocalAt(address.offset);
    if (!symbol) return false;
    SetName(symbol->rust_name.empty() ? symbol->name : symbol->rust_name, symbol->name);
    // A symbol table names only the whole of a struct or an array.
    if (symbol->size <= kWordBytes && symbol->rust_name.empty()) named_.lvalue.text = symbol->name;
    named_.site = FormatAddress({address.module, symbol->start});
    named_.where =
        absl::StrCat("the ", named_.storage, " ", Quoted(named_.name), " at ", named_.site);
    if (symbol->size > kWordBytes) {
      named_.where = absl::StrCat("offset ", address.offset - symbol->start, " of ", named_.where);
    }
    return true;
  }

  void NameFromAddress(const session::Address& address, bool global) {
    const CodeIndex* code = global ? symbolizer_.ModuleAt(address.module).code() : nullptr;
    // The elements of an array are one ghost.
    named_.site = FormatAddress(
        {address.module, code == nullptr ? address.offset : code->ReferencedBase(address.offset)});
    named_.where = global ? "the global at " + FormatAddress(address)
                          : absl::StrFormat("the thread-local at offset 0x%x of %s", address.offset,
                                            FileName(address.module));
  }

  void AddStores(const session::Address& global) {
    Module& module = symbolizer_.ModuleAt(global.module);
    if (module.code() == nullptr) return;
    std::vector<CodeIndex::Store> stores = module.code()->StoresTo(global.offset);
    std::stable_partition(stores.begin(), stores.end(),
                          [](const auto& store) { return !store.value.empty(); });
    stores.resize(std::min(stores.size(), kMaxStoresShown));
    for (const CodeIndex::Store& store : stores) {
      const std::vector<Frame> frames = symbolizer_.FramesAt({global.module, store.instruction});
      const auto own = std::ranges::find_if_not(
          frames, [](const Frame& frame) { return IsRuntimeHeader(frame.source.file); });
      named_.stores.push_back(own == frames.end() ? frames.back() : *own);
    }
    if (stores.empty() || !named_.source.file.empty()) return;

    if (!stores[0].value.empty()) named_.where += ", set from " + stores[0].value;
    if (!named_.stores[0].function.empty()) {
      named_.where += " in " + named_.stores[0].function;
    } else if (const std::optional<Symbol> near = module.FunctionBefore(stores[0].instruction)) {
      named_.where += " in a function after " + near->name;
    }
  }

  // A long path is a linked structure, whose pointers repeat: the last hints still apply, weakly.
  void SkipSteps(uint64_t count) {
    for (Hint& hint : hints_) hint.source = Source::kInScope;
    named_.path.push_back("(" + Counted(count, "more block") + ")");
    holder_is_certain_ = false;
  }

  void SetPointerHints(DebugInfo& info, const std::vector<FieldPath>& paths) {
    for (const FieldPath& path : paths) AddPointerHint(Source::kPointer, info, path.leaf, hints_);
  }

  std::optional<TypedWord> TypeWord(const session::Step& block, Content content) {
    std::vector<Hint> hints = std::exchange(hints_, {});
    if (block.kind != BlockKind::kPlain) return std::nullopt;
    const Allocator& allocator = named_.allocator;
    AddAllocationHints(symbolizer_, block.allocation, extension_, hints);
    DebugInfo* own = symbolizer_.DebugInfoOf(extension_);
    DebugInfo* foreign = allocator.is_foreign ? symbolizer_.DebugInfoOf(allocator.module) : nullptr;
    if (own != nullptr) AddSizeHints(*own, block.size, allocator.is_foreign, hints);
    if (foreign != nullptr) AddSizeHints(*foreign, block.size, false, hints);
    return InferWord(block, content, allocator, hints);
  }

  void VisitBlock(const session::Step& block, Content content) {
    named_.storage = "heap";
    named_.allocator = FindAllocator(symbolizer_, block.allocation, extension_);
    const std::optional<TypedWord> word = TypeWord(block, content);
    if (word) SetPointerHints(*word->info, word->paths);

    if (word && !word->field.name.empty()) {
      NameField(block, *word);
    } else if (word || block.kind != BlockKind::kPlain || named_.allocator.is_container ||
               IsOwnBuffer()) {
      NameAfterHolder(block);
    } else {
      LeaveUnnamed(block);
    }
  }

  // Untyped memory of the extension's own, behind a field that the debug information names.
  bool IsOwnBuffer() const {
    return !named_.allocator.is_foreign && !named_.source.file.empty() &&
           named_.relation == Relation::kItself && holder_is_certain_;
  }

  std::string DescribeBlock(const session::Step& block) const {
    const Allocator& allocator = named_.allocator;
    std::string text =
        absl::StrFormat("offset %d in a block of %d bytes", block.offset, block.size);
    if (allocator.is_foreign) {
      text += " from " +
              (allocator.entry_point.empty() ? FileName(allocator.module) : allocator.entry_point);
    }
    return text;
  }

  std::string Provenance() const {
    if (known_from_.empty()) return "";
    return (wrapper_ != nullptr ? ", wrapped by " : ", reached from ") + known_from_;
  }

  void SetName(const std::string& name, const std::string& former_name = "") {
    named_.name = name;
    named_.former_name = former_name == name ? "" : former_name;
    named_.lvalue = {};
  }

  void NameField(const session::Step& block, const TypedWord& word) {
    const std::vector<FieldPath> in_use =
        InUseInBlock(symbolizer_, word.paths, block, wrapper_, extension_);
    const FieldName field = NameInBlock(*word.info, in_use);
    SetName(field.name, word.field.name);
    named_.lvalue = LvalueOf(*word.info, {}, in_use[0]);
    named_.relation = Relation::kItself;
    named_.is_local = false;
    // All the members of a union are one ghost, whichever is in use.
    named_.source = word.field.source;
    named_.site = FileName(named_.source.file);
    named_.where = Quoted(field.expression) + ", at " + DescribeBlock(block);
    if (named_.path.empty() || named_.path.back() != field.name) named_.path.push_back(field.name);
    known_from_ = Quoted(field.name);
  }

  // An array, a table or a container goes by the variable or field that holds it.
  void NameAfterHolder(const session::Step& block) {
    // A pointer into the middle of an array is a cursor, and not what holds it.
    if (wrapper_ == nullptr && (named_.name.empty() || block.entry != 0)) {
      const Receiver receiver = FindReceiver(symbolizer_, named_.allocator.call_site);
      if (named_.name.empty() || (!receiver.name.empty() && !receiver.is_local)) {
        SetName(receiver.name);
        named_.is_local = receiver.is_local;
        named_.source = receiver.source;
        named_.site = FileName(receiver.source.file);
        if (receiver.is_local) absl::StrAppend(&named_.site, ":", receiver.source.line);
      }
    }
    named_.relation = block.kind == BlockKind::kTableKey     ? Relation::kKey
                      : block.kind == BlockKind::kTableValue ? Relation::kValue
                                                             : Relation::kElement;
    const std::string table =
        named_.name.empty() ? "an st_table" : "the st_table " + Quoted(named_.name);
    if (named_.relation != Relation::kElement) {
      named_.where = (named_.relation == Relation::kKey ? "a key of " : "a value of ") + table;
    } else {
      named_.where = DescribeBlock(block);
      if (!named_.name.empty()) named_.where += " held by " + Quoted(named_.name);
    }
    if (named_.name.empty()) named_.where += Provenance();
  }

  void LeaveUnnamed(const session::Step& block) {
    SetName("");
    named_.source = {};
    named_.relation = Relation::kItself;
    named_.where = DescribeBlock(block) + Provenance();
    named_.path.push_back(absl::StrFormat("(%d bytes)+%d", block.size, block.offset));
  }

  Symbolizer& symbolizer_;
  const std::string& extension_;
  NamedPlace named_;                               // the word last visited
  std::vector<Hint> hints_;                        // about the block that it points to
  std::string known_from_;                         // the last thing on the way that has a name
  const session::WrappedType* wrapper_ = nullptr;  // while at the struct that it wraps
  bool holder_is_certain_ = true;                  // no step was left out
};

}  // namespace

NamedPlace NamePlace(Symbolizer& symbolizer, const session::Place& place, Content content,
                     const std::string& extension) {
  return PlaceWalker(symbolizer, extension).Walk(place, content);
}

Content ContentOf(const session::Place& place) {
  return place.points_into_memory ? Content::kEither : Content::kObject;
}

std::string OwnerName(const session::Root& root) {
  if (root.kind != RootKind::kWrapped) return "";
  // Object is the class of many a private wrapper, which its type's name tells more about.
  const bool says_little = root.type.class_name == "Object" && !root.type.name.empty();
  if (!root.type.class_name.empty() && !says_little) return root.type.class_name;
  return root.type.name.empty() ? "a hidden object" : root.type.name;
}

}  // namespace ghostheap::report
