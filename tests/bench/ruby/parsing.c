/* Debian's yajl and msgpack extensions, parsing one document again and again. */

#include "tests/bench/ruby/workloads.h"

#include <stdio.h>

enum { kBytesToParse = 40 << 20 };

static VALUE ReadDocument(const char* path) {
  FILE* file = fopen(path, "rb");
  const VALUE text = rb_utf8_str_new("", 0);
  char block[4096];
  Require(file != NULL, path);
  for (size_t count; (count = fread(block, 1, sizeof block, file)) > 0;) {
    rb_str_cat(text, block, (long)count);
  }
  fclose(file);
  return text;
}

static VALUE New(const char* path) { return rb_funcall(rb_path2class(path), rb_intern("new"), 0); }

static VALUE ParseJson(VALUE text) {
  VALUE parser = New("Yajl::Parser");
  const VALUE result = rb_funcall(parser, rb_intern("parse"), 1, text);
  RB_GC_GUARD(parser);
  return result;
}

static VALUE ParseMsgpack(VALUE bytes) {
  const VALUE unpacker = New("MessagePack::Unpacker");
  rb_funcall(unpacker, rb_intern("feed_reference"), 1, bytes);
  return rb_funcall(unpacker, rb_intern("full_unpack"), 0);
}

static uint32_t Checksum(VALUE document) {
  VALUE text = rb_funcall(New("Yajl::Encoder"), rb_intern("encode"), 1, document);
  uint32_t sum = 0;
  for (long i = 0; i < RSTRING_LEN(text); i++) sum = sum * 31 + (unsigned char)RSTRING_PTR(text)[i];
  return sum;
}

/* Each result lives until the next is complete. */
static void TimeParsing(VALUE (*parse)(VALUE), VALUE input, VALUE json) {
  VALUE result = Qnil;
  const Clock start = Now();
  for (long done = 0; done < kBytesToParse; done += RSTRING_LEN(json)) result = parse(input);
  ReportTime(start, Now());
  Require(RTEST(rb_equal(result, ParseJson(json))), "the same document every time");
  Report("checksum", Checksum(result));
}

/* Arguments: a JSON file. */
void RunYajl(char** arguments) {
  const VALUE json = ReadDocument(arguments[0]);
  rb_require("yajl/yajl.so");
  TimeParsing(ParseJson, json, json);
}

/* Arguments: a JSON file, and the path of msgpack.so. */
void RunMsgpack(char** arguments) {
  const VALUE json = ReadDocument(arguments[0]);
  rb_require("yajl/yajl.so");
  rb_require(arguments[1]);
  const VALUE packer = New("MessagePack::Packer");
  rb_funcall(packer, rb_intern("write"), 1, ParseJson(json));
  TimeParsing(ParseMsgpack, rb_funcall(packer, rb_intern("to_s"), 0), json);
}
