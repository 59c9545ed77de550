// Method calls: the rb_funcall family, super, method_missing and respond_to?.

#include <alloca.h>

#include <algorithm>
#include <array>
#include <cstdarg>
#include <utility>

#include "shim/call/call.h"
#include "shim/core/memory.h"

namespace ghostheap::shim {

ExecutionState* execution = nullptr;

namespace {

template <size_t>
using ValueParameter = VALUE;

template <size_t... kIndex>
VALUE CallSpread(AnyFunction function, VALUE self, [[maybe_unused]] const VALUE* argv,
                 std::index_sequence<kIndex...>) {
  return FunctionCast<VALUE (*)(VALUE, ValueParameter<kIndex>...)>(function)(self, argv[kIndex]...);
}

template <size_t kArity>
VALUE CallWithArity(AnyFunction function, VALUE self, const VALUE* argv) {
  return CallSpread(function, self, argv, std::make_index_sequence<kArity>());
}

template <size_t... kArity>
constexpr auto MakeCallers(std::index_sequence<kArity...>) {
  return std::array{CallWithArity<kArity>...};
}

constexpr auto kCallers = MakeCallers(std::make_index_sequence<kMaxArity + 1>());

VALUE CallFunction(AnyFunction function, int arity, VALUE self, int argc, VALUE* argv) {
  if (arity == -1) return FunctionCast<VALUE (*)(int, VALUE*, VALUE)>(function)(argc, argv, self);
  if (arity == -2) {
    return FunctionCast<VALUE (*)(VALUE, VALUE)>(function)(self,
                                                           rb_ary_new_from_values(argc, argv));
  }
  if (argc != arity) rb_error_arity(argc, arity, arity);
  return kCallers[static_cast<size_t>(arity)](function, self, argv);
}

VALUE RunMethod(const Method& method, VALUE self, Arguments arguments, VALUE* argv) {
  switch (method.kind) {
    case Method::Kind::kReader:
      rb_check_arity(arguments.count, 0, 0);
      return rb_attr_get(self, method.variable);
    case Method::Kind::kWriter:
      rb_check_arity(arguments.count, 1, 1);
      return rb_ivar_set(self, method.variable, argv[0]);
    case Method::Kind::kProc: {
      VALUE proc = method.proc;
      return CallBlock(*BlockOfProc(proc), arguments, self);
    }
    default:
      return CallFunction(method.function, method.arity, self, arguments.count, argv);
  }
}

[[noreturn]] void RaiseCallOnHiddenObject(VALUE receiver, ID name) {
  rb_raise(rb_eNotImpError, "method `%s' called on hidden object (%p)", rb_id2name(name),
           reinterpret_cast<void*>(receiver));
}

const Method* MethodOf(VALUE receiver, ID name) {
  const VALUE klass = rb_class_of(receiver);
  if (klass == 0) [[unlikely]] {
    RaiseCallOnHiddenObject(receiver, name);
  }
  return FindMethod(klass, name);
}

// Null unless the program has defined or replaced the method.
const Method* OverriddenMethodOf(VALUE receiver, ID name) {
  const Method* method = MethodOf(receiver, name);
  return method != nullptr && !method->built_in ? method : nullptr;
}

VALUE DescribeReceiver(VALUE receiver) {
  int state = 0;
  const VALUE error = rb_errinfo();
  VALUE text = rb_protect(rb_inspect, receiver, &state);
  execution->error = error;
  if (state != 0) text = rb_any_to_s(receiver);
  if (RSTRING_PTR(text)[0] == '#') return text;
  return rb_sprintf("%" PRIsVALUE ":%s", text, rb_obj_classname(receiver));
}

// The words before and after the method's name in a NoMethodError.
struct Refusal {
  const char* kind;
  const char* relation;
};
constexpr Refusal kUndefinedMethod = {"undefined", "for"};

[[noreturn]] void RaiseNoMethod(Refusal refusal, VALUE receiver, ID name) {
  RaiseNameError(rb_eNoMethodError, receiver, name,
                 rb_sprintf("%s method `%" PRIsVALUE "' %s %" PRIsVALUE, refusal.kind,
                            rb_id2str(name), refusal.relation, DescribeReceiver(receiver)));
}

VALUE SendMissing(Refusal refusal, VALUE receiver, ID name, Arguments arguments) {
  const ID method_missing = rb_intern("method_missing");
  if (OverriddenMethodOf(receiver, method_missing) == nullptr)
    RaiseNoMethod(refusal, receiver, name);
  VALUE list = rb_ary_new_from_values(arguments.count, arguments.values);
  rb_ary_unshift(list, ID2SYM(name));
  arguments.count++;
  arguments.values = RARRAY_CONST_PTR(list);
  const VALUE result = Send(receiver, method_missing, arguments);
  RB_GC_GUARD(list);
  return result;
}

// Qundef if the receiver has no opinion.
VALUE AskRespondToMissing(VALUE receiver, ID name, bool include_private) {
  const ID hook = rb_intern("respond_to_missing?");
  if (OverriddenMethodOf(receiver, hook) == nullptr) return Qundef;
  return rb_funcall(receiver, hook, 2, ID2SYM(name), ToBoolean(include_private));
}

VALUE AskRespondTo(VALUE receiver, ID name, bool include_private) {
  const ID hook = rb_intern("respond_to?");
  const Method* method = OverriddenMethodOf(receiver, hook);
  if (method == nullptr) return Qundef;
  const VALUE argv[] = {ID2SYM(name), Qtrue};
  return rb_funcallv(receiver, hook, include_private && method->arity != 1 ? 2 : 1, argv);
}

bool RespondsByDefault(VALUE receiver, ID name, bool include_private) {
  const Method* method = MethodOf(receiver, name);
  if (method != nullptr && (include_private || method->visibility == Visibility::kPublic)) {
    return method->function != FunctionCast<AnyFunction>(rb_f_notimplement);
  }
  const VALUE answer = AskRespondToMissing(receiver, name, include_private);
  return answer != Qundef && RTEST(answer);
}

VALUE TryMethodMissing(VALUE receiver, ID name, Arguments arguments) {
  const VALUE answer = AskRespondToMissing(receiver, name, true);
  if (!RTEST(answer) || OverriddenMethodOf(receiver, rb_intern("method_missing")) == nullptr) {
    return Qundef;
  }
  const VALUE error = rb_errinfo();
  VALUE result = Qundef;
  const int state = Protect([&] { result = Send(receiver, name, arguments); });
  if (state == kNoJump) return result;
  const bool declined = state == kJumpRaise && answer == Qundef &&
                        RTEST(rb_obj_is_kind_of(rb_errinfo(), rb_eNoMethodError));
  if (!declined) rb_jump_tag(state);
  execution->error = error;
  return Qundef;
}

const Method* FindSuperMethod(const Scope& scope) {
  bool past_owner = false;
  for (ClassInfo* ancestor : AncestorsOf(InfoOf(rb_class_of(scope.self)))) {
    if (past_owner) {
      const auto found = ancestor->methods.find(scope.name);
      if (found == ancestor->methods.end()) continue;
      return found->second.kind == Method::Kind::kUndefined ? nullptr : &found->second;
    }
    past_owner = ancestor->self == scope.owner;
  }
  return nullptr;
}

template <VALUE (*kSend)(VALUE, ID, Arguments)>
VALUE SendNamed(int argc, const VALUE* argv, VALUE self) {
  if (argc == 0) rb_raise(rb_eArgError, "no method name given");
  return kSend(self, rb_to_id(argv[0]), ForwardedArguments(argc - 1, argv + 1));
}

VALUE DefaultMethodMissing(int argc, const VALUE* argv, VALUE self) {
  if (argc == 0 || !SYMBOL_P(argv[0])) rb_raise(rb_eArgError, "no method name given");
  RaiseNoMethod(kUndefinedMethod, self, SYM2ID(argv[0]));
}

VALUE DefaultRespondTo(int argc, const VALUE* argv, VALUE self) {
  rb_check_arity(argc, 1, 2);
  return ToBoolean(RespondsByDefault(self, rb_to_id(argv[0]), argc == 2 && RTEST(argv[1])));
}

}  // namespace

Arguments MakeArguments(int argc, const VALUE* argv, int kw_splat, const Block* block) {
  if (kw_splat == RB_NO_KEYWORDS || argc == 0 || !RB_TYPE_P(argv[argc - 1], T_HASH)) {
    return {argc, argv, block, false};
  }
  if (RHASH_EMPTY_P(argv[argc - 1])) return {argc - 1, argv, block, false};
  return {argc, argv, block, true};
}

// Extensions count on the arguments staying alive and in place for the whole call, as they do on
// CRuby's VM stack, so they are copied to ours.
VALUE Invoke(const Method& method, VALUE receiver, ID callee, Arguments arguments) {
  const size_t bytes = sizeof(VALUE) * static_cast<unsigned>(arguments.count);
  CheckStack(bytes);
  auto* argv = static_cast<VALUE*>(alloca(bytes + sizeof(VALUE)));
  for (int i = 0; i < arguments.count; i++) argv[i] = arguments.values[i];
  arguments.values = argv;

  ExecutionState* state = execution;
  if (state->block_for_next_call != nullptr) [[unlikely]] {
    arguments.block = std::exchange(state->block_for_next_call, nullptr);
  }
  Frame frame{.caller = state->frame,
              .scope = {receiver, arguments.block, method.name, callee, method.owner->self},
              .arguments = argv,
              .running_proc = arguments.block != nullptr ? arguments.block->proc : Qnil,
              .keywords = arguments.keywords};
  state->frame = &frame;
  const VALUE result = RunMethod(method, receiver, arguments, argv);
  state->frame = frame.caller;
  SafePoint();
  if (other_threads_running) [[unlikely]] {
    ShareTime();
  }
  return result;
}

VALUE Send(VALUE receiver, ID name, Arguments arguments) {
  const Method* method = MethodOf(receiver, name);
  if (method == nullptr) [[unlikely]] {
    return SendMissing(kUndefinedMethod, receiver, name, arguments);
  }
  return Invoke(*method, receiver, name, arguments);
}

VALUE SendPublic(VALUE receiver, ID name, Arguments arguments) {
  const Method* method = MethodOf(receiver, name);
  if (method != nullptr && method->visibility == Visibility::kPrivate) {
    return SendMissing({"private", "called for"}, receiver, name, arguments);
  }
  if (method != nullptr && method->visibility == Visibility::kProtected &&
      !RTEST(rb_obj_is_kind_of(execution->frame->scope.self, method->owner->self))) {
    return SendMissing({"protected", "called for"}, receiver, name, arguments);
  }
  return Send(receiver, name, arguments);
}

void InitCalls() {
  DefineMethods(rb_cBasicObject, {{"__send__", SendNamed<Send>}});
  DefinePrivateMethods(rb_cBasicObject, {{"method_missing", DefaultMethodMissing}});
  DefineMethods(rb_mKernel, {
                                {"send", SendNamed<Send>},
                                {"public_send", SendNamed<SendPublic>},
                                {"respond_to?", DefaultRespondTo},
                                {"respond_to_missing?", [](VALUE, VALUE, VALUE) { return Qfalse; }},
                            });
  InitProcs();
  InitMethodObjects();
  InitExceptions();
  InitSystemErrors();
  InitJumps();
  InitWarnings();
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_funcallv(VALUE receiver, ID name, int argc, const VALUE* argv) {
  return Send(receiver, name, {argc, argv});
}

VALUE(rb_funcall)(VALUE receiver, ID name, int argc, ...) {
  auto* argv = ALLOCA_N(VALUE, static_cast<size_t>(argc) + 1);
  va_list list;
  va_start(list, argc);
  ReadValues(list, argc, argv);
  va_end(list);
  return Send(receiver, name, {argc, argv});
}

VALUE rb_funcallv_kw(VALUE receiver, ID name, int argc, const VALUE* argv, int kw_splat) {
  return Send(receiver, name, MakeArguments(argc, argv, kw_splat));
}

VALUE rb_funcallv_public(VALUE receiver, ID name, int argc, const VALUE* argv) {
  return SendPublic(receiver, name, {argc, argv});
}

VALUE rb_funcallv_public_kw(VALUE receiver, ID name, int argc, const VALUE* argv, int kw_splat) {
  return SendPublic(receiver, name, MakeArguments(argc, argv, kw_splat));
}

VALUE rb_funcall_passing_block(VALUE receiver, ID name, int argc, const VALUE* argv) {
  return rb_funcall_passing_block_kw(receiver, name, argc, argv, RB_NO_KEYWORDS);
}

VALUE rb_funcall_passing_block_kw(VALUE receiver, ID name, int argc, const VALUE* argv,
                                  int kw_splat) {
  return SendPublic(receiver, name,
                    MakeArguments(argc, argv, kw_splat, execution->frame->scope.block));
}

VALUE rb_funcall_with_block(VALUE receiver, ID name, int argc, const VALUE* argv, VALUE proc) {
  return rb_funcall_with_block_kw(receiver, name, argc, argv, proc, RB_NO_KEYWORDS);
}

VALUE rb_funcall_with_block_kw(VALUE receiver, ID name, int argc, const VALUE* argv, VALUE proc,
                               int kw_splat) {
  const VALUE result =
      SendPublic(receiver, name, MakeArguments(argc, argv, kw_splat, BlockOfProc(proc)));
  RB_GC_GUARD(proc);
  return result;
}

VALUE rb_apply(VALUE receiver, ID name, VALUE arguments) {
  const VALUE result =
      Send(receiver, name, {RARRAY_LENINT(arguments), RARRAY_CONST_PTR(arguments)});
  RB_GC_GUARD(arguments);
  return result;
}

VALUE rb_check_funcall(VALUE receiver, ID name, int argc, const VALUE* argv) {
  return rb_check_funcall_kw(receiver, name, argc, argv, RB_NO_KEYWORDS);
}

VALUE rb_check_funcall_kw(VALUE receiver, ID name, int argc, const VALUE* argv, int kw_splat) {
  if (!RTEST(AskRespondTo(receiver, name, true))) return Qundef;
  const Arguments arguments = MakeArguments(argc, argv, kw_splat);
  const Method* method = MethodOf(receiver, name);
  if (method == nullptr) return TryMethodMissing(receiver, name, arguments);
  return Invoke(*method, receiver, name, arguments);
}

VALUE rb_call_super(int argc, const VALUE* argv) {
  return rb_call_super_kw(argc, argv, RB_NO_KEYWORDS);
}

VALUE rb_call_super_kw(int argc, const VALUE* argv, int kw_splat) {
  const Scope& scope = execution->frame->scope;
  if (scope.name == 0) rb_raise(rb_eRuntimeError, "super called outside of method");
  const Arguments arguments = MakeArguments(argc, argv, kw_splat, scope.block);
  const Method* method = FindSuperMethod(scope);
  if (method != nullptr) return Invoke(*method, scope.self, scope.name, arguments);
  return SendMissing({"super: no superclass", "for"}, scope.self, scope.name, arguments);
}

int rb_obj_respond_to(VALUE object, ID name, int include_private) {
  const VALUE answer = AskRespondTo(object, name, include_private != 0);
  return answer != Qundef ? RTEST(answer) : RespondsByDefault(object, name, include_private != 0);
}

int rb_respond_to(VALUE object, ID name) { return rb_obj_respond_to(object, name, 0); }

VALUE rb_current_receiver() {
  if (execution->frame->scope.name == 0) rb_raise(rb_eRuntimeError, "can't get receiver");
  return execution->frame->scope.self;
}

ID rb_frame_this_func() { return execution->frame->scope.name; }

ID rb_frame_callee() { return execution->frame->scope.callee; }

int rb_frame_method_id_and_class(ID* name, VALUE* owner) {
  const Scope& scope = execution->frame->scope;
  if (scope.name == 0) return 0;
  if (name != nullptr) *name = scope.name;
  if (owner != nullptr) *owner = scope.owner;
  return 1;
}
