// Procs: blocks that may outlive the call that they were given to.

#include "shim/call/call.h"
#include "shim/core/memory.h"
#include "shim/core/wrapped.h"

namespace ghostheap::shim {
namespace {

struct Proc {
  static constexpr char kName[] = "proc";

  Block block;
  VALUE home_proc = Qnil;  // owns block.home.block
  bool lambda = false;
  int arity = -1;

  void Trace(Tracer trace) {
    trace.Ambiguous(block.data);
    trace(block.home.self);
    trace(block.home.owner);
    trace(block.proc);
    trace(home_proc);
  }
};

VALUE NewProc(const Block& block, bool lambda, int arity) {
  const VALUE home_proc = ProcOfBlock(block.home.block);
  const VALUE object = Wrap<Proc>(rb_cProc);
  Proc& proc = Unwrap<Proc>(object);
  proc = {block, home_proc, lambda, arity};
  proc.block.proc = object;
  proc.block.home.block = NIL_P(home_proc) ? nullptr : &Unwrap<Proc>(home_proc).block;
  return object;
}

const Block& BlockToCapture() {
  const Block* block = execution->frame->scope.block;
  if (block == nullptr) rb_raise(rb_eArgError, "tried to create Proc object without a block");
  return *block;
}

VALUE CallProc(int argc, const VALUE* argv, VALUE self) {
  return CallBlock(Unwrap<Proc>(self).block, ForwardedArguments(argc, argv));
}

VALUE SendToFirstArgument(VALUE receiver, VALUE name, int argc, const VALUE* argv, VALUE proc) {
  if (argc == 0) rb_raise(rb_eArgError, "no receiver given");
  return rb_funcall_with_block_kw(receiver, SYM2ID(name), argc - 1, argv + 1, proc,
                                  rb_keyword_given_p());
}

VALUE RunBlockAs(VALUE self, int argc, const VALUE* argv) {
  rb_need_block();
  return CallBlock(*execution->frame->scope.block, {argc, argv}, self);
}

}  // namespace

VALUE NewLambda(rb_block_call_func_t function, VALUE data, int arity) {
  return NewProc({function, data, {}}, true, arity);
}

VALUE ProcOfBlock(const Block* block) {
  if (block == nullptr) return Qnil;
  if (NIL_P(block->proc)) block->proc = NewProc(*block, false, -1);
  return block->proc;
}

const Block* BlockOfProc(VALUE& proc) {
  if (NIL_P(proc)) return nullptr;
  if (!IsWrapped<Proc>(proc)) proc = rb_convert_type(proc, T_DATA, "Proc", "to_proc");
  return &Unwrap<Proc>(proc).block;
}

void InitProcs() {
  rb_undef_alloc_func(rb_cProc);
  DefineSingletonMethods(rb_cProc, {{"new", [](VALUE) { return rb_block_proc(); }}});
  DefineMethods(rb_cProc, {
                              {"call [] === yield", CallProc},
                              {"to_proc", [](VALUE self) { return self; }},
                              {"arity", [](VALUE self) { return INT2FIX(rb_proc_arity(self)); }},
                              {"lambda?", rb_proc_lambda_p},
                          });
  DefineMethods(rb_cSymbol,
                {{"to_proc", [](VALUE self) { return NewLambda(SendToFirstArgument, self, -2); }}});
  DefineModuleFunctions(rb_mKernel, {
                                        {"proc", [](VALUE) { return rb_block_proc(); }},
                                        {"lambda", [](VALUE) { return rb_block_lambda(); }},
                                    });
  DefineMethods(rb_cModule, {{"class_eval module_eval", rb_mod_module_eval},
                             {"class_exec module_exec", rb_mod_module_exec}});
  DefineMethods(rb_cBasicObject, {
                                     {"instance_eval", rb_obj_instance_eval},
                                     {"instance_exec", rb_obj_instance_exec},
                                 });
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_proc_new(rb_block_call_func_t function, VALUE data) {
  return NewProc({function, data, {}}, false, -1);
}

VALUE rb_block_proc() { return ProcOfBlock(&BlockToCapture()); }

VALUE rb_block_lambda() {
  const Block& block = BlockToCapture();
  return NIL_P(block.proc) ? NewProc(block, true, -1) : block.proc;
}

VALUE rb_obj_is_proc(VALUE object) { return ToBoolean(IsWrapped<Proc>(object)); }

VALUE rb_proc_lambda_p(VALUE proc) { return ToBoolean(Unwrap<Proc>(proc).lambda); }

int rb_proc_arity(VALUE proc) { return Unwrap<Proc>(proc).arity; }

VALUE rb_proc_call(VALUE proc, VALUE arguments) {
  return rb_proc_call_kw(proc, arguments, RB_NO_KEYWORDS);
}

VALUE rb_proc_call_kw(VALUE proc, VALUE arguments, int kw_splat) {
  const VALUE result = rb_proc_call_with_block_kw(proc, RARRAY_LENINT(arguments),
                                                  RARRAY_CONST_PTR(arguments), Qnil, kw_splat);
  RB_GC_GUARD(arguments);
  return result;
}

VALUE rb_proc_call_with_block(VALUE proc, int argc, const VALUE* argv, VALUE block) {
  return rb_proc_call_with_block_kw(proc, argc, argv, block, RB_NO_KEYWORDS);
}

VALUE rb_proc_call_with_block_kw(VALUE proc, int argc, const VALUE* argv, VALUE block,
                                 int kw_splat) {
  const Arguments arguments = MakeArguments(argc, argv, kw_splat, BlockOfProc(block));
  return CallBlock(Unwrap<Proc>(proc).block, arguments);
}

VALUE rb_obj_instance_eval(int argc, const VALUE*, VALUE self) {
  if (argc > 0) rb_raise(rb_eNotImpError, "ghostheap's shim cannot evaluate Ruby source");
  return RunBlockAs(self, 1, &self);
}

VALUE rb_obj_instance_exec(int argc, const VALUE* argv, VALUE self) {
  return RunBlockAs(self, argc, argv);
}

VALUE rb_mod_module_eval(int argc, const VALUE* argv, VALUE module) {
  return rb_obj_instance_eval(argc, argv, module);
}

VALUE rb_mod_module_exec(int argc, const VALUE* argv, VALUE module) {
  return rb_obj_instance_exec(argc, argv, module);
}
