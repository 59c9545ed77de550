// Marshal.dump.

#include <charconv>
#include <cmath>

#include "shim/core/control.h"
#include "shim/core/define.h"
#include "shim/io/io.h"
#include "shim/io/marshal.h"
#include "shim/text/string.h"
#include "shim/values/values.h"

namespace ghostheap::shim::marshal {
namespace {

// The shortest digits, in Marshal's own layout: 1.5, 100 as 1e2, 0.001, 1e-5.
VALUE FloatDigits(double number) {
  if (std::isnan(number)) return rb_str_new_cstr("nan");
  if (std::isinf(number)) return rb_str_new_cstr(number < 0 ? "-inf" : "inf");
  char text[32] = {};
  std::to_chars(text, text + sizeof text - 1, number, std::chars_format::scientific);
  const std::string_view mantissa(text, std::string_view(text).find('e'));
  const long exponent = std::strtol(EndOf(mantissa) + 1, nullptr, 10);
  const long digits =
      LengthOf(mantissa) - std::signbit(number) - (mantissa.find('.') != mantissa.npos);
  if (exponent < -4 || exponent >= digits) {
    return rb_sprintf("%.*se%ld", static_cast<int>(mantissa.size()), text, exponent);
  }
  return rb_str_new(
      text, std::to_chars(text, text + sizeof text, number, std::chars_format::fixed).ptr - text);
}

class Dumper {
 public:
  VALUE Run(VALUE value) {
    PutByte(kMajorVersion);
    PutByte(kMinorVersion);
    PutValue(value);
    return out_;
  }

 private:
  static VALUE NewIdentityHash() {
    return rb_funcall(rb_hash_new(), rb_intern("compare_by_identity"), 0);
  }

  void PutByte(long byte) {
    const char narrow = static_cast<char>(byte);
    AppendBytes(out_, {&narrow, 1});
  }

  void PutNumber(long number) {
    if (number > -124 && number < 123)
      return PutByte(number == 0 ? 0 : number > 0 ? number + 5 : number - 5);
    int size = 1;
    while (number >> 8 * size != 0 && number >> 8 * size != -1) ++size;
    if (size > 4) rb_raise(rb_eArgError, "long too big to dump");
    PutByte(number < 0 ? -size : size);
    for (int i = 0; i < size; ++i) PutByte(number >> 8 * i);
  }

  void PutBytes(VALUE string) {
    PutNumber(RSTRING_LEN(string));
    rb_str_cat(out_, RSTRING_PTR(string), RSTRING_LEN(string));
    RB_GC_GUARD(string);
  }

  // Refers to an earlier appearance, if there was one.
  bool PutLink(VALUE table, Tag tag, VALUE value) {
    const VALUE index = rb_hash_lookup(table, value);
    if (NIL_P(index)) return false;
    PutByte(tag);
    PutNumber(FIX2LONG(index));
    return true;
  }

  static void Remember(VALUE table, VALUE value) {
    rb_hash_aset(table, value, rb_hash_size(table));
  }

  void PutSymbol(VALUE symbol) {
    if (PutLink(symbols_, kSymbolLink, symbol)) return;
    Remember(symbols_, symbol);
    const VALUE name = rb_sym2str(symbol);
    const bool encoded = !IsAsciiOnly(name) && EncodingIndexOf(name) != kBinaryIndex;
    if (encoded) PutByte(kWithVariables);
    PutByte(kSymbol);
    PutBytes(name);
    if (encoded) PutPairs(VariablesOf(name));
  }

  static VALUE PathOf(VALUE module) {
    const VALUE path = rb_class_path(module);
    if (Bytes(path).starts_with('#')) {
      rb_raise(rb_eTypeError, "can't dump anonymous %s %" PRIsVALUE,
               RB_TYPE_P(module, T_CLASS) ? "class" : "module", path);
    }
    return path;
  }

  void PutClassOf(Tag tag, VALUE object) {
    PutByte(tag);
    PutSymbol(rb_str_intern(PathOf(rb_obj_class(object))));
  }

  // The encoding counts as a variable.
  VALUE VariablesOf(VALUE object) {
    const VALUE pairs = rb_hash_new();
    const int index = RB_TYPE_P(object, T_STRING) || RB_TYPE_P(object, T_REGEXP)
                          ? EncodingIndexOf(object)
                          : kBinaryIndex;
    if (index == kUtf8Index || index == kUsAsciiIndex) {
      rb_hash_aset(pairs, ID2SYM(rb_intern("E")), ToBoolean(index == kUtf8Index));
    } else if (index != kBinaryIndex) {
      rb_hash_aset(pairs, ID2SYM(rb_intern("encoding")),
                   rb_enc_interned_str_cstr(encodings[index].name, rb_ascii8bit_encoding()));
    }
    rb_ivar_foreach(
        object,
        [](ID name, VALUE value, st_data_t hash) -> int {
          rb_hash_aset(hash, ID2SYM(name), value);
          return ST_CONTINUE;
        },
        pairs);
    return pairs;
  }

  void PutPairs(VALUE hash) {
    PutNumber(FIX2LONG(rb_hash_size(hash)));
    EachPair(hash, [this](VALUE key, VALUE value) {
      PutValue(key);
      PutValue(value);
    });
  }

  void PutBignum(VALUE integer) {
    const size_t shorts = rb_absint_numwords(integer, 16, nullptr);
    const VALUE bytes = NewString({nullptr, 2 * shorts}, kBinaryIndex);
    const int sign =
        rb_integer_pack(integer, RSTRING_PTR(bytes), shorts, 2, 0, INTEGER_PACK_LITTLE_ENDIAN);
    PutByte(kBignum);
    PutByte(sign < 0 ? '-' : '+');
    PutNumber(static_cast<long>(shorts));
    rb_str_buf_append(out_, bytes);
  }

  void PutHash(VALUE hash) {
    if (!NIL_P(rb_funcall(hash, rb_intern("default_proc"), 0))) {
      rb_raise(rb_eTypeError, "can't dump hash with default proc");
    }
    const VALUE fallback = rb_funcall(hash, rb_intern("default"), 0);
    PutByte(NIL_P(fallback) ? kHash : kHashWithDefault);
    PutPairs(hash);
    if (!NIL_P(fallback)) PutValue(fallback);
  }

  void PutContainer(VALUE object, VALUE base_class) {
    const VALUE variables = VariablesOf(object);
    if (!RHASH_EMPTY_P(variables)) PutByte(kWithVariables);
    if (rb_obj_class(object) != base_class && base_class != rb_cStruct)
      PutClassOf(kSubclass, object);
    if (base_class == rb_cString) {
      PutByte(kString);
      PutBytes(object);
    } else if (base_class == rb_cRegexp) {
      PutByte(kRegexp);
      PutBytes(RREGEXP_SRC(object));
      PutByte(rb_reg_options(object));
    } else if (base_class == rb_cArray) {
      PutByte(kArray);
      PutNumber(RARRAY_LEN(object));
      for (long i = 0; i < RARRAY_LEN(object); ++i) PutValue(RARRAY_AREF(object, i));
    } else if (base_class == rb_cHash) {
      PutHash(object);
    } else {
      PutClassOf(kStruct, object);
      PutPairs(rb_funcall(object, rb_intern("to_h"), 0));
    }
    if (!RHASH_EMPTY_P(variables)) PutPairs(variables);
  }

  void PutRange(VALUE range) {
    const VALUE fields = rb_hash_new();
    rb_hash_aset(fields, ID2SYM(rb_intern("excl")), rb_struct_aref(range, INT2FIX(2)));
    rb_hash_aset(fields, ID2SYM(rb_intern("begin")), rb_struct_aref(range, INT2FIX(0)));
    rb_hash_aset(fields, ID2SYM(rb_intern("end")), rb_struct_aref(range, INT2FIX(1)));
    PutClassOf(kObject, range);
    PutPairs(fields);
  }

  void PutCustomBytes(VALUE object) {
    const VALUE bytes = rb_funcall(object, rb_intern("_dump"), 1, INT2FIX(-1));
    if (!RB_TYPE_P(bytes, T_STRING)) rb_raise(rb_eTypeError, "_dump() must return string");
    const VALUE variables = VariablesOf(bytes);
    if (!RHASH_EMPTY_P(variables)) PutByte(kWithVariables);
    PutClassOf(kCustomBytes, object);
    PutBytes(bytes);
    if (!RHASH_EMPTY_P(variables)) PutPairs(variables);
    Remember(objects_, object);
  }

  void PutByType(VALUE object) {
    switch (rb_type(object)) {
      case T_BIGNUM:
        return PutBignum(object);
      case T_FLOAT:
        PutByte(kFloat);
        return PutBytes(FloatDigits(rb_float_value(object)));
      case T_RATIONAL:
        PutClassOf(kCustomValue, object);
        return PutValue(rb_assoc_new(rb_rational_num(object), rb_rational_den(object)));
      case T_CLASS:
      case T_MODULE:
        PutByte(RB_TYPE_P(object, T_CLASS) ? kClass : kModule);
        return PutBytes(PathOf(object));
      case T_STRING:
        return PutContainer(object, rb_cString);
      case T_REGEXP:
        return PutContainer(object, rb_cRegexp);
      case T_ARRAY:
        return PutContainer(object, rb_cArray);
      case T_HASH:
        return PutContainer(object, rb_cHash);
      case T_STRUCT:
        return IsRange(object) ? PutRange(object) : PutContainer(object, rb_cStruct);
      case T_OBJECT:
        PutClassOf(kObject, object);
        return PutPairs(VariablesOf(object));
      default:
        rb_raise(rb_eTypeError, "no _dump_data is defined for class %s", rb_obj_classname(object));
    }
  }

  void PutObject(VALUE object) {
    if (PutLink(objects_, kObjectLink, object)) return;
    const bool by_value = rb_obj_respond_to(object, rb_intern("marshal_dump"), 1) != 0;
    if (!by_value && rb_obj_respond_to(object, rb_intern("_dump"), 1) != 0)
      return PutCustomBytes(object);
    Remember(objects_, object);
    if (!by_value) return PutByType(object);
    const VALUE state = rb_funcall(object, rb_intern("marshal_dump"), 0);
    PutClassOf(kCustomValue, object);
    PutValue(state);
  }

  void PutValue(VALUE value) {
    if (NIL_P(value)) return PutByte(kNil);
    if (value == Qtrue || value == Qfalse) return PutByte(RTEST(value) ? kTrue : kFalse);
    if (SYMBOL_P(value)) return PutSymbol(value);
    if (FIXNUM_P(value)) {
      // The format's Fixnums are those of a 32-bit Ruby.
      const long high = FIX2LONG(value) >> 30;
      if (high != 0 && high != -1) return PutObject(rb_int2big(FIX2LONG(value)));
      PutByte(kFixnum);
      return PutNumber(FIX2LONG(value));
    }
    if (++depth_ > kMaxDepth) rb_raise(rb_eArgError, "exceed depth limit");
    PutObject(value);
    --depth_;
  }

  VALUE out_ = rb_str_buf_new(0);
  VALUE symbols_ = rb_hash_new();
  VALUE objects_ = NewIdentityHash();
  int depth_ = 0;
};

VALUE DumpMethod(int argc, const VALUE* argv, VALUE) {
  rb_check_arity(argc, 1, 2);
  return rb_marshal_dump(argv[0], argc == 2 ? argv[1] : Qnil);
}

}  // namespace
}  // namespace ghostheap::shim::marshal

using namespace ghostheap::shim;

void ghostheap::shim::InitMarshal() {
  const VALUE module = rb_define_module("Marshal");
  rb_define_const(module, "MAJOR_VERSION", INT2FIX(marshal::kMajorVersion));
  rb_define_const(module, "MINOR_VERSION", INT2FIX(marshal::kMinorVersion));
  DefineModuleFunctions(module,
                        {
                            {"dump", marshal::DumpMethod},
                            {"load", [](VALUE, VALUE source) { return rb_marshal_load(source); }},
                        });
}

VALUE rb_marshal_dump(VALUE value, VALUE port) {
  if (!NIL_P(port) && rb_respond_to(port, rb_intern("write")) == 0)
    rb_raise(rb_eTypeError, "instance of IO needed");
  const VALUE bytes = marshal::Dumper().Run(value);
  return NIL_P(port) ? bytes : rb_io_addstr(port, bytes);
}
