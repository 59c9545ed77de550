#include "tools/report/naming/advice.h"

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"

namespace ghostheap::report {
namespace {

using absl::StrCat;

constexpr char kStandIn[] = "slot";
constexpr char kLocalBufferFix[] =
    "The collector does not look into malloc's memory. Allocate the buffer with ALLOCV_N, which it "
    "does scan, or keep the objects in an Array and guard that with RB_GC_GUARD.";

class Adviser {
 public:
  Adviser(const Circumstances& circumstances, const Finding& finding)
      : facts_(circumstances),
        place_(circumstances.place),
        finding_(finding),
        word_(place_.relation == Relation::kItself ? place_.lvalue : Lvalue()) {}

  std::string Message() const {
    const std::string& kind = finding_.kind;
    if (kind == "unregistered-global") {
      return StrCat(Holds(), ", and is not registered with the collector.");
    }
    if (kind == "unmarked-reference") return StrCat(Holds(), " without pinning it.");
    if (kind == "stale-after-move") {
      if (facts_.record.place.points_into_memory) {
        return StrCat(Word(), " points into the struct embedded in ", Target(),
                      ", and is not updated when that object moves.");
      }
      return StrCat(Holds(), ", and is marked as movable but not updated.");
    }
    if (kind == "address-key") {
      return StrCat(Word(), " is the address of ", Target(), ", which is not pinned.");
    }
    if (kind == "dangling-reference") return StrCat(Holds(), " without keeping it alive.");
    if (kind == "missing-write-barrier") {
      return StrCat(Word(), " was given ", Target(), " with no write barrier", During(), ".");
    }
    if (kind == "missing-guard") {
      if (facts_.record.cause == session::Cause::kMarkedMovable) {
        return StrCat(Word(), " points into the contents embedded in ", Target(),
                      ", which is marked as movable.");
      }
      if (!place_.where.empty()) {
        return StrCat(Word(), " refers to ", Target(), " that may be freed or moved meanwhile.");
      }
      return StrCat(finding_.function.empty() ? "The extension" : "`" + finding_.function + "`",
                    " uses a pointer into ",
                    finding_.name.empty() ? "" : "`" + finding_.name + "`, ", Target(),
                    finding_.name.empty() ? "" : ",",
                    " after the object may have been freed or moved.");
    }
    if (kind == "unsafe-callback") {
      return StrCat(finding_.function.empty() ? "A callback" : "`" + finding_.function + "`",
                    finding_.owner.empty() ? "" : " of " + finding_.owner, " ",
                    facts_.callback.fault);
    }
    return "";
  }

  std::string Fix() const {
    std::string fix = Remedy();
    if (word_.text.empty()) {
      return absl::StrContains(fix, kStandIn)
                 ? StrCat(fix, " Here ", kStandIn, " stands for the word.")
                 : fix;
    }
    if (!absl::StrContains(fix, word_.text)) return fix;
    if (!word_.record.empty()) absl::StrAppend(&fix, " Here ptr is a `", word_.record, "*`.");
    if (word_.is_in_union && finding_.kind != "missing-write-barrier") {
      fix += " The word is in a union, so do this only while it holds an object.";
    }
    return fix;
  }

 private:
  std::string Remedy() const {
    const std::string& kind = finding_.kind;
    if (kind == "unregistered-global") return RegisterGlobal();
    if (kind == "unmarked-reference") return Mark();
    if (kind == "stale-after-move") {
      return facts_.record.place.points_into_memory ? FollowStruct() : Update();
    }
    if (kind == "address-key") {
      return StrCat(
          "Pin each key with rb_gc_mark() from a dmark function, rebuild the table with "
          "rb_gc_location() in dcompact, or key it by rb_obj_id() instead.",
          CallbacksNeeded());
    }
    if (kind == "dangling-reference") {
      return StrCat(KeepAlive(),
                    " If the reference is meant to be weak, keep it in an ObjectSpace::WeakMap.");
    }
    if (kind == "missing-write-barrier") {
      return StrCat("Store it with RB_OBJ_WRITE(owner, &", Spelled().text,
                    ", value), or call RB_OBJ_WRITTEN(owner, Qundef, value) after the store. "
                    "Dropping RUBY_TYPED_WB_PROTECTED also works, and slows minor collections.");
    }
    if (kind == "missing-guard") {
      if (place_.is_local) return kLocalBufferFix;
      if (facts_.record.cause == session::Cause::kMarkedMovable) return FollowContents();
      if (!place_.where.empty()) {
        return StrCat(
            "Keep the object's VALUE where the collector sees it, and pin it with rb_gc_mark(), "
            "for as long as this word is in use. Or copy the data.",
            CallbacksNeeded());
      }
      return StrCat("Put RB_GC_GUARD(", finding_.name.empty() ? "object" : finding_.name,
                    ") after the last use of the pointer.");
    }
    if (kind == "unsafe-callback") return facts_.callback.fix;
    return "";
  }

  std::string Word() const {
    std::string name = "`" + place_.name + "`";
    if (place_.name.empty()) {
      if (place_.relation == Relation::kKey) return "A key of an st_table";
      if (place_.relation == Relation::kValue) return "A value of an st_table";
      if (place_.storage.empty()) return finding_.owner.empty() ? "An object" : finding_.owner;
      if (place_.storage != "heap") return "A " + place_.storage + " of " + finding_.library;
      if (!place_.allocator.is_foreign) return "A word in native memory";
      return "A word in the memory of " + FileName(place_.allocator.module);
    }
    switch (place_.relation) {
      case Relation::kKey:
        return "A key of " + name;
      case Relation::kValue:
        return "A value of " + name;
      case Relation::kElement:
        return "An element of " + name;
      default:
        return name;
    }
  }

  std::string Target() const {
    const session::Target& target = facts_.record.target;
    if (target.name.empty()) return target.type.empty() ? "an object" : "an internal object";
    if (!target.is_module) return "an instance of " + target.name;
    return (target.type == "T_MODULE" ? "the module " : "the class ") + target.name;
  }

  bool TargetIsWrapper() const { return facts_.record.target.type == "T_DATA"; }

  const session::WrappedType& Owner() const { return facts_.record.place.root.type; }

  std::string Holds() const { return Word() + " refers to " + Target(); }

  std::string During() const {
    if (!finding_.method.empty()) return ", during the method `" + finding_.method + "`";
    return finding_.function.empty() ? "" : ", in " + finding_.function;
  }

  // With a stand-in for a word that code cannot spell.
  Lvalue Spelled() const {
    Lvalue word = word_;
    if (word.text.empty()) word.text = kStandIn;
    return word;
  }

  std::string RegisterGlobal() const {
    if (place_.storage == "thread-local") {
      return "Keep the object in Ruby's own thread storage (rb_thread_local_aset), or register "
             "each thread's copy with rb_gc_register_address() and unregister it before the thread "
             "ends.";
    }
    if (place_.storage == "heap") {
      return "Call rb_gc_mark() on the object from a dmark function: its owner's, or that of an "
             "object which you wrap for the purpose and keep with rb_gc_register_mark_object(). A "
             "word that stays in one place can be given to rb_gc_register_address() instead.";
    }
    if (word_.text.empty() && !place_.name.empty()) {
      return StrCat("Call rb_gc_register_address() once with the address of this part of ", Word(),
                    ", before the first assignment.");
    }
    return StrCat("Call rb_gc_register_address(",
                  word_.text.empty() ? "&variable" : word_.Address(),
                  ") once, before the first assignment.");
  }

  static std::string Callback(const char* role, const std::string& name, bool exists) {
    if (!name.empty()) return StrCat(name, " (the ", role, " function)");
    return StrCat(exists ? "the " : "a new ", role, " function");
  }

  std::string Dmark() const {
    // The place of a declarative type's dmark holds its list.
    if (Owner().declares_references) return Callback("dmark", "", false);
    return Callback("dmark", facts_.dmark, Owner().dmark.offset != 0);
  }

  std::string Dcompact() const {
    return Callback("dcompact", facts_.dcompact, Owner().dcompact.offset != 0);
  }

  std::string Mark() const {
    if (place_.is_local) return kLocalBufferFix;
    if (facts_.record.cause == session::Cause::kOutOfRange) {
      return StrCat(
          "Keep the word within what ", Dmark(),
          " covers until its last use: pop an entry only after the call that is given it. If the "
          "word is still meant to be live, correct the count or flag that dmark goes by.");
    }
    const session::Root& root = facts_.record.place.root;
    const bool whole = !word_.text.empty();
    const std::string call =
        whole ? "rb_gc_mark(" + word_.Value() + ")" : "rb_gc_mark() on the object";
    if (root.kind == session::RootKind::kGlobal || root.kind == session::RootKind::kThreadLocal) {
      return RegisterGlobal();
    }
    if (root.kind != session::RootKind::kWrapped) {
      return StrCat(
          "Pin the object for as long as this memory holds it: call ", call,
          " from its owner's dmark function, or register the word with rb_gc_register_address().");
    }
    if (Owner().declares_references) return Declare();
    const std::string pin = StrCat("Call ", call, " in ", Dmark(), ", which pins it");
    if (!whole) return pin + ". Keeping it in an Array or an instance variable does not.";
    return StrCat(pin,
                  ". Or mark it with rb_gc_mark_movable() and update it with rb_gc_location() in ",
                  Dcompact(), ".");
  }

  std::string KeepAlive() const {
    if (place_.storage != "heap") return RegisterGlobal();
    // A wrapper that the word points back at cannot keep itself alive.
    if (TargetIsWrapper() && Owner().class_name == facts_.record.target.name) {
      return "Call rb_gc_mark() on the object from the dmark function of whatever owns this memory "
             "and outlives the object.";
    }
    return Mark();
  }

  // For Ruby 3.3 and later.
  std::string Declare() const {
    if (facts_.record.place.steps.size() != 1) {
      return StrCat("The word is outside the wrapped struct, so pin the object with rb_gc_mark().",
                    CallbacksNeeded());
    }
    return StrCat(
        "Add RUBY_REF_EDGE(type, ", word_.designator.empty() ? "field" : word_.designator,
        ") to the owner's list of references, where `type` is the wrapped struct's",
        absl::StrContains(word_.designator, '[') ? ". Each element needs its own entry." : ".");
  }

  // For Ruby 3.3 and later, where a list of references pins nothing and dcompact goes uncalled.
  std::string CallbacksNeeded() const {
    if (!Owner().declares_references) return "";
    return " To use callbacks, remove RUBY_TYPED_DECL_MARKING from the owner's type, and mark the "
           "listed fields in a dmark function.";
  }

  // For Ruby 3.3 and later. The word points into a struct that lies inside its object.
  std::string FollowStruct() const {
    constexpr char kDoNotEmbed[] = " Or remove RUBY_TYPED_EMBEDDABLE from that object's type.";
    constexpr char kUnwrap[] =
        "Keep only the object's VALUE and call TypedData_Get_Struct() at each use, or keep an "
        "offset if the struct points into itself.";
    const bool is_wrapped = facts_.record.place.root.kind == session::RootKind::kWrapped;
    if (!is_wrapped || Owner().declares_references) return StrCat(kUnwrap, kDoNotEmbed);
    return StrCat("Pin the object with rb_gc_mark() in ", Dmark(), ", or set ", Spelled().text,
                  " again from RTYPEDDATA_GET_DATA() of the updated VALUE in ", Dcompact(),
                  ". If the struct points into itself, keep an offset instead.", kDoNotEmbed);
  }

  // The word points into a short String or Array. Refreshing it in dcompact is not offered: the
  // contents may be shared with an object whose own references have yet to be updated.
  std::string FollowContents() const {
    const bool is_array = facts_.record.target.type == "T_ARRAY";
    return StrCat(
        "Keep an offset instead, and call ", is_array ? "RARRAY_CONST_PTR()" : "RSTRING_PTR()",
        " at each use. Or pin the object with rb_gc_mark() in ", Dmark(), ".", CallbacksNeeded());
  }

  std::string Update() const {
    return StrCat("Add ", Spelled().Assignment("rb_gc_location(" + Spelled().Value() + ")"), " to ",
                  Dcompact(),
                  ", on every path that marks it. Or pin it: mark it with rb_gc_mark().");
  }

  const Circumstances& facts_;
  const NamedPlace& place_;
  const Finding& finding_;
  const Lvalue word_;
};

}  // namespace

void Advise(const Circumstances& circumstances, Finding& finding) {
  const Adviser adviser(circumstances, finding);
  finding.message = adviser.Message();
  finding.fix = adviser.Fix();
}

}  // namespace ghostheap::report
