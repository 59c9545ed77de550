/* What the harnesses share. Each makes calls and prints a transcript of their results and
 * exceptions, which must be the same on CRuby and on ghostheap's heap. */
#ifndef GHOSTHEAP_TESTS_EXTENSIONS_HARNESSES_TRANSCRIPT_H_
#define GHOSTHEAP_TESTS_EXTENSIONS_HARNESSES_TRANSCRIPT_H_

#include <ruby.h>
#include <ruby/encoding.h>

/* Each harness defines this. It loads the extension, whose path main takes as its argument. */
void Exercise(const char* extension);

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

#define N(number) LONG2NUM(number)
#define SYM(name) ID2SYM(rb_intern(name))
#define TEXT(text) (rb_utf8_str_new_cstr)(text)
#define BYTES(literal) (rb_str_new)(literal, sizeof(literal) - 1)
#define BIG(digits) rb_cstr2inum(digits, 10)
#define CLASS(path) rb_path2class(path)

/* Expands to a count and an array. A method's name may come first. */
#define VALUES(...) (int)COUNT(((VALUE[]){(VALUE)__VA_ARGS__})), ((VALUE[]){(VALUE)__VA_ARGS__})

#define ARRAY(...) rb_ary_new_from_values(VALUES(__VA_ARGS__))
#define HASH(...) HashOfPairs(VALUES(__VA_ARGS__))

/* CALL(receiver, "method", argument...) calls quietly and lets an exception through. SHOW prints
 * the result or the exception, and returns the result or nil. */
#define CALL(receiver, ...) CallWithBlock(Qnil, receiver, VALUES(__VA_ARGS__))
#define CALL_WITH(block, receiver, ...) CallWithBlock(block, receiver, VALUES(__VA_ARGS__))
#define SHOW(receiver, ...) ShowWithBlock(Qnil, receiver, VALUES(__VA_ARGS__))
#define SHOW_WITH(block, receiver, ...) ShowWithBlock(block, receiver, VALUES(__VA_ARGS__))

VALUE CallWithBlock(VALUE block, VALUE receiver, int count, const VALUE* name_and_arguments);
VALUE ShowWithBlock(VALUE block, VALUE receiver, int count, const VALUE* name_and_arguments);
VALUE HashOfPairs(int count, const VALUE* keys_and_values);

/* Calls each of the space-separated methods with no argument. */
void ShowEach(VALUE receiver, const char* methods);

/* Prints a value with the encodings of its strings and without addresses. */
void Print(const char* label, VALUE value);

/* A Proc that prints what it is given and returns `result`. */
VALUE Echo(VALUE result);
/* A Proc that calls `method` on its first argument, with the others as arguments. */
VALUE Sender(const char* method);
/* A Proc that raises IOError. */
VALUE Raiser(void);

/* An object with an IO's read, readpartial, write, << and close, over a String that `string`
 * returns. It reads at most `chunk` bytes at a time. */
VALUE NewStream(VALUE contents, long chunk);

VALUE Repeat(const char* text, long times);
VALUE Encoded(VALUE string, const char* encoding);

#endif /* GHOSTHEAP_TESTS_EXTENSIONS_HARNESSES_TRANSCRIPT_H_ */
