// Marshal.load, from a String.

#include <cmath>

#include "shim/io/marshal.h"
#include "shim/text/string.h"

namespace ghostheap::shim::marshal {
namespace {

class Loader {
 public:
  explicit Loader(VALUE source) : source_(rb_str_new_frozen(source)), rest_(Bytes(source_)) {}

  VALUE Run() {
    const int major = TakeByte();
    const int minor = TakeByte();
    if (major != kMajorVersion || minor > kMinorVersion) {
      rb_raise(rb_eTypeError,
               "incompatible marshal file format (can't be read)\n\tformat version %d.%d required; "
               "%d.%d given",
               kMajorVersion, kMinorVersion, major, minor);
    }
    const VALUE value = TakeValue();
    RB_GC_GUARD(source_);
    return value;
  }

 private:
  [[noreturn]] static void Refuse(const char* reason) {
    rb_raise(rb_eArgError, "dump format error (%s)", reason);
  }

  std::string_view Take(long size) {
    if (size < 0 || size > LengthOf(rest_)) rb_raise(rb_eArgError, "marshal data too short");
    const std::string_view bytes = rest_.substr(0, static_cast<size_t>(size));
    rest_.remove_prefix(bytes.size());
    return bytes;
  }

  int TakeByte() { return static_cast<unsigned char>(Take(1)[0]); }

  long TakeNumber() {
    const int first = TakeByte();
    const int lead = first < 128 ? first : first - 256;
    if (std::abs(lead) > 4) return lead > 0 ? lead - 5 : lead + 5;
    long number = 0;
    for (int i = 0; i < std::abs(lead); ++i) number |= long{TakeByte()} << 8 * i;
    return lead < 0 ? number - (1L << 8 * -lead) : number;
  }

  VALUE TakeBytes() { return NewString(Take(TakeNumber()), kBinaryIndex); }

  VALUE TakeLink(VALUE table, const char* reason) {
    const long index = TakeNumber();
    if (index < 0 || index >= RARRAY_LEN(table)) Refuse(reason);
    return RARRAY_AREF(table, index);
  }

  VALUE Remember(VALUE object) const {
    rb_ary_push(objects_, object);
    return object;
  }

  VALUE TakeName() {
    const VALUE name = TakeValue();
    if (!SYMBOL_P(name)) Refuse("symbol expected");
    return name;
  }

  static VALUE FindModule(VALUE path, ruby_value_type type) {
    const VALUE module = rb_path_to_class(path);
    if (!RB_TYPE_P(module, type)) {
      rb_raise(rb_eArgError, "%" PRIsVALUE " does not refer to %s", path,
               type == T_CLASS ? "class" : "module");
    }
    return module;
  }

  VALUE TakeClass() { return FindModule(rb_sym2str(TakeName()), T_CLASS); }

  // Takes the variables if they were announced and nothing has taken them yet.
  VALUE TakeVariables(VALUE object, bool& pending) {
    for (long count = pending ? TakeNumber() : 0; count > 0; --count) {
      const ID name = SYM2ID(TakeName());
      const VALUE value = TakeValue();
      if (name == rb_intern("E")) {
        rb_enc_associate_index(object, RTEST(value) ? kUtf8Index : kUsAsciiIndex);
      } else if (name == rb_intern("encoding")) {
        rb_enc_associate(object, rb_to_encoding(value));
      } else {
        rb_ivar_set(object, name, value);
      }
    }
    pending = false;
    return object;
  }

  // A value whose parts must be read first still has its number from before them.
  template <typename Build>
  VALUE TakeInto(VALUE table, Build build) {
    const long index = RARRAY_LEN(table);
    rb_ary_push(table, Qnil);
    const VALUE value = build();
    rb_ary_store(table, index, value);
    return value;
  }

  VALUE TakeFloat() {
    const VALUE text = TakeBytes();
    if (Bytes(text) == "nan") return rb_float_new(std::nan(""));
    if (Bytes(text).ends_with("inf"))
      return rb_float_new(Bytes(text)[0] == '-' ? -HUGE_VAL : HUGE_VAL);
    return rb_float_new(rb_str_to_dbl(text, 0));
  }

  VALUE TakeBignum() {
    const int sign = TakeByte() == '-' ? INTEGER_PACK_NEGATIVE : 0;
    const std::string_view bytes = Take(2 * TakeNumber());
    return rb_integer_unpack(bytes.data(), bytes.size(), 1, 0, INTEGER_PACK_LITTLE_ENDIAN | sign);
  }

  VALUE Allocate(VALUE klass, ruby_value_type type) {
    const VALUE object = rb_obj_alloc(klass);
    if (!RB_TYPE_P(object, type)) Refuse("user class");
    return Remember(object);
  }

  VALUE TakeHash(VALUE hash, bool with_default) {
    for (long count = TakeNumber(); count > 0; --count) {
      const VALUE key = TakeValue();
      rb_hash_aset(hash, key, TakeValue());
    }
    return with_default ? rb_hash_set_ifnone(hash, TakeValue()) : hash;
  }

  // `subclass` is nil for the built-in class.
  VALUE TakeContainer(int tag, VALUE subclass, bool& variables) {
    const auto allocate = [&](VALUE base, ruby_value_type type) {
      return Allocate(NIL_P(subclass) ? base : subclass, type);
    };
    if (tag == kHash || tag == kHashWithDefault)
      return TakeHash(allocate(rb_cHash, T_HASH), tag != kHash);
    if (tag == kString) return rb_str_replace(allocate(rb_cString, T_STRING), TakeBytes());
    if (tag == kRegexp) {
      const VALUE regexp = allocate(rb_cRegexp, T_REGEXP);
      const VALUE source = TakeBytes();
      const int options = TakeByte();
      return rb_reg_init_str(regexp, TakeVariables(source, variables), options);
    }
    if (tag != kArray) rb_raise(rb_eArgError, "dump format error(0x%x)", tag);
    const VALUE array = allocate(rb_cArray, T_ARRAY);
    for (long count = TakeNumber(); count > 0; --count) rb_ary_push(array, TakeValue());
    return array;
  }

  VALUE TakeStruct() {
    const VALUE klass = TakeClass();
    const VALUE members = rb_struct_s_members(klass);
    const VALUE object = Allocate(klass, T_STRUCT);
    bool compatible = TakeNumber() == RARRAY_LEN(members);
    for (long i = 0; compatible && i < RARRAY_LEN(members); ++i) {
      compatible = TakeName() == RARRAY_AREF(members, i);
      if (compatible) rb_struct_aset(object, LONG2FIX(i), TakeValue());
    }
    if (!compatible) rb_raise(rb_eTypeError, "struct %" PRIsVALUE " not compatible", klass);
    return object;
  }

  VALUE TakeObject() {
    const VALUE klass = TakeClass();
    if (!RTEST(rb_class_inherited_p(klass, rb_cRange))) {
      bool variables = true;
      return TakeVariables(Allocate(klass, T_OBJECT), variables);
    }
    const VALUE range = Allocate(klass, T_STRUCT);
    const VALUE fields = TakeHash(rb_hash_new(), false);
    const auto field = [fields](const char* name) {
      return rb_hash_lookup(fields, ID2SYM(rb_intern(name)));
    };
    rb_funcall(range, rb_intern("initialize"), 3, field("begin"), field("end"), field("excl"));
    return range;
  }

  VALUE TakeCustomValue() {
    const VALUE klass = TakeClass();
    if (klass == rb_cRational) {
      return TakeInto(objects_, [this] {
        const VALUE parts = TakeValue();
        Check_Type(parts, T_ARRAY);
        return rb_rational_new(rb_ary_entry(parts, 0), rb_ary_entry(parts, 1));
      });
    }
    const VALUE object = Remember(rb_obj_alloc(klass));
    if (rb_obj_respond_to(object, rb_intern("marshal_load"), 1) == 0) {
      rb_raise(rb_eTypeError, "instance of %" PRIsVALUE " needs to have method `marshal_load'",
               klass);
    }
    rb_funcall(object, rb_intern("marshal_load"), 1, TakeValue());
    return object;
  }

  VALUE TakeCustomBytes(bool& variables) {
    const VALUE klass = TakeClass();
    if (rb_obj_respond_to(klass, rb_intern("_load"), 1) == 0) {
      rb_raise(rb_eTypeError, "class %" PRIsVALUE " needs to have method `_load'", klass);
    }
    return Remember(
        rb_funcall(klass, rb_intern("_load"), 1, TakeVariables(TakeBytes(), variables)));
  }

  VALUE TakeTagged(int tag, bool& variables) {
    switch (tag) {
      case kNil:
        return Qnil;
      case kTrue:
      case kFalse:
        return ToBoolean(tag == kTrue);
      case kFixnum:
        return LONG2FIX(TakeNumber());
      case kBignum:
        return Remember(TakeBignum());
      case kFloat:
        return Remember(TakeFloat());
      case kSymbol:
        return TakeInto(symbols_,
                        [&] { return rb_str_intern(TakeVariables(TakeBytes(), variables)); });
      case kSymbolLink:
        return TakeLink(symbols_, "bad symbol");
      case kObjectLink:
        return TakeLink(objects_, "unlinked");
      case kClass:
      case kModule:
        return Remember(FindModule(TakeBytes(), tag == kClass ? T_CLASS : T_MODULE));
      case kStruct:
        return TakeStruct();
      case kObject:
        return TakeObject();
      case kCustomValue:
        return TakeCustomValue();
      case kCustomBytes:
        return TakeCustomBytes(variables);
      case kSubclass: {
        const VALUE subclass = TakeClass();
        return TakeContainer(TakeByte(), subclass, variables);
      }
      default:
        return TakeContainer(tag, Qnil, variables);
    }
  }

  VALUE TakeValue() {
    if (++depth_ > kMaxDepth) rb_raise(rb_eArgError, "exceed depth limit");
    const int tag = TakeByte();
    bool variables = tag == kWithVariables;
    const VALUE value = TakeTagged(variables ? TakeByte() : tag, variables);
    TakeVariables(value, variables);
    --depth_;
    return value;
  }

  VALUE source_;
  std::string_view rest_;
  VALUE symbols_ = rb_ary_new();
  VALUE objects_ = rb_ary_new();
  int depth_ = 0;
};

}  // namespace
}  // namespace ghostheap::shim::marshal

VALUE rb_marshal_load(VALUE source) {
  const VALUE bytes = rb_check_string_type(source);
  if (NIL_P(bytes)) rb_raise(rb_eTypeError, "instance of IO needed");
  return ghostheap::shim::marshal::Loader(bytes).Run();
}
