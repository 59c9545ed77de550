#pragma once

// What a checked process tells the command line. Records hold addresses and Ruby's own names
// only: symbols and debug information are read afterwards, outside the checked process.

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

#include "tools/session/rules.h"

namespace ghostheap::session {

// An address in a loaded file, less the file's load bias: the address that its ELF and DWARF use.
// `module` is empty for a null pointer and for code in no file.
struct Address {
  std::string module = {};
  uint64_t offset = 0;

  bool operator==(const Address&) const = default;
};

// Return addresses, innermost first: look up `offset - 1`. The innermost frame of a fault is
// recorded one past the faulting instruction's start, so the same rule holds for it.
using NativeStack = std::vector<Address>;

struct WrappedType {
  std::string class_name = {};  // of the wrapper; empty when it is hidden from Ruby
  std::string name = {};        // wrap_struct_name; empty for untyped data
  Address descriptor = {};      // the rb_data_type_t
  Address dmark = {};
  Address dfree = {};
  Address dsize = {};
  Address dcompact = {};
  bool declares_references = false;  // by a list of offsets, in place of a dmark and a dcompact
};

enum class RootKind {
  kNone,         // no pointer to the first block was found, or the finding has no word
  kGlobal,       // `address` is the word
  kThreadLocal,  // `address.offset` is the word's offset in the module's TLS segment
  kWrapped,      // the first block is the struct that an object of `type` wraps
  kStack,        // a running function holds the first block
};

struct Root {
  RootKind kind = RootKind::kNone;
  Address address = {};
  WrappedType type = {};
};

enum class BlockKind {
  kPlain,
  kTableKey,    // an st_table; the next pointer, or the word itself, is one of its keys
  kTableValue,  // likewise, one of its values
};

// One native block on the way from a root to a word.
struct Step {
  BlockKind kind = BlockKind::kPlain;
  uint64_t size = 0;
  uint64_t entry = 0;   // where the previous pointer points, from the start of the block
  uint64_t offset = 0;  // where the next pointer or the word is, from the start of the block
  NativeStack allocation = {};
};

// Where a word is. With no steps it is the root itself.
struct Place {
  Root root = {};
  std::vector<Step> steps = {};     // a shortest path, root first
  uint64_t omitted_steps = 0;       // how many were cut from a long path, just before the last step
  bool points_into_memory = false;  // the word is a pointer to what an object owns, and no object
};

struct Target {
  std::string name = {};   // the object's class, or the class or module itself; empty if unknown
  std::string type = {};   // such as "T_STRING"
  bool is_module = false;  // `name` is the object's own
};

struct LabelledStack {
  std::string label = {};  // such as "freed at" or "used at"
  NativeStack frames = {};
};

// What the fix has to address, where a finding's kind does not say.
enum class Cause {
  kUnknown,
  kOutOfRange,     // dmark would mark the word if a count or flag were larger
  kMarkedMovable,  // the word points into the contents of an object that its owner lets move
  // The rest is what an unsafe callback did.
  kUninitialised,  // it marked such a word, or followed such a pointer
  kMarksNoObject,
  kNullPointer,
  kInvalidPointer,
  kNeedsRuby,  // it allocates an object or runs Ruby code
  kMayAllocate,
  kNeedsMemory,      // from an allocator that refuses during a collection
  kFreedObject,      // a dfree uses an object that may be freed first
  kFreedMemory,      // or memory that another dfree releases
  kUnfinishedState,  // or what a method is in the middle of changing
};

// A later record with the same key from the same process replaces the earlier one.
struct Finding {
  std::string key = {};   // the same for the same fault in every process of a run
  std::string kind = {};  // such as "unregistered-global"
  Rule rule = Rule::kCallbackFault;
  std::string library = {};  // path of the extension to blame
  Place place = {};
  Target target = {};
  uint64_t count = 1;
  std::string detail = {};  // a sentence on what happens to the target, or why this is a warning
  Address function = {};    // the callback at fault, or the method during which it happened
  std::string method = {};  // that method's Ruby name
  NativeStack stack = {};   // where the program was when this was seen
  std::vector<std::string> ruby_stack = {};
  std::vector<LabelledStack> other_stacks = {};
  Evidence evidence = Evidence::kUnobserved;  // for a read, `stack` is the use
  bool from_stress = false;                   // replaying it takes --stress and the run's seed
  Cause cause = Cause::kUnknown;
};

// What a watch saw of the word of the findings with this key, in this process or any other.
struct Observation {
  std::string key = {};
  Evidence evidence = Evidence::kUnobserved;
  NativeStack stack = {};  // of a read
  std::vector<std::string> ruby_stack = {};
};

// A collector was found in the process. It is recorded again once the verifier has attached to it.
struct Process {
  std::string program = {};
  std::string host = {};     // "cruby" or "heap"
  std::string version = {};  // of Ruby or of ghostheap
  bool is_attached = false;
};

struct Extension {
  std::string path = {};
  bool checked = true;  // false when --only or --skip left it out
};

// A wrapped type of a checked extension had an instance.
struct Type {
  std::string library = {};
  std::string name = {};
};

// Methods of an extension, each as Class#name or Class.name. Records add up.
struct Methods {
  std::string library = {};
  std::vector<std::string> defined = {};
  std::vector<std::string> ran = {};
};

// An amount to add to a total of the run, such as "passes".
struct Counter {
  std::string name = {};
  uint64_t amount = 0;
};

// Something could not be checked. The message says why, and what to do about it.
struct Problem {
  std::string message = {};
  bool is_refusal = false;  // nothing at all is checked in this process
};

// Work that was due and was not done, or not recorded. The run cannot pass.
struct Loss {
  std::string message = {};
};

// A site that got no verdict: a word at `place`, or else a call or a callback at `function`.
struct Undecided {
  std::string library = {};
  Place place = {};
  Address function = {};
  std::string reason = {};
};

// Why a word was judged as it was. Written only under --explain.
struct Explanation {
  std::string key = {};  // of the word's site
  std::string library = {};
  Place place = {};
  Target target = {};
  std::string text = {};
  std::vector<std::string> ruby_stack = {};
};

using Record = std::variant<Finding, Process, Extension, Type, Counter, Problem, Loss, Undecided,
                            Explanation, Methods, Observation>;

}  // namespace ghostheap::session
