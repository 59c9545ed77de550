#include "tests/extensions/harnesses/transcript.h"

static const char kRequest[] =
    "POST /path?query=1#part HTTP/1.1\r\nHost: example.com\r\nSet-Cookie: a=1\r\nSet-Cookie: "
    "b=2\r\n"
    "X-Long-Header-Name-Beyond-A-Slot: välue\r\nTransfer-Encoding: chunked\r\n\r\n"
    "5\r\nhello\r\n1a\r\nabcdefghijklmnopqrstuvwxyz\r\n0\r\n\r\n";

static const char kQueries[] =
    "http_version http_major http_minor http_method status_code request_url headers keep_alive? "
    "upgrade? upgrade_data header_value_type";

static VALUE NewParser(const char* klass) {
  const VALUE parser = CALL(CLASS(klass), "new");
  SHOW(parser, "on_message_begin=", Echo(Qnil));
  SHOW(parser, "on_headers_complete=", Echo(Qnil));
  SHOW(parser, "on_body=", Echo(Qnil));
  SHOW(parser, "on_message_complete=", Echo(Qnil));
  return parser;
}

static void Requests(void) {
  static const char* const kValueTypes[] = {"mixed", "arrays", "strings", "other"};
  for (size_t i = 0; i < COUNT(kValueTypes); ++i) {
    const VALUE parser = NewParser("HTTP::RequestParser");
    SHOW(parser, "header_value_type=", SYM(kValueTypes[i]));
    SHOW(parser, "<<", TEXT(kRequest));
    ShowEach(parser, kQueries);
  }
  const VALUE parser = NewParser("HTTP::Parser");
  for (size_t at = 0; at + 1 < sizeof kRequest; ++at)
    CALL(parser, "<<", rb_str_new(kRequest + at, 1));
  ShowEach(parser, "headers reset!");
  ShowEach(parser, kQueries);
  SHOW(parser, "<<",
       TEXT("GET / HTTP/1.1\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\nframes"));
  ShowEach(parser, kQueries);
}

static void Responses(void) {
  const VALUE parser = NewParser("HTTP::ResponseParser");
  SHOW(parser, "<<", TEXT("HTTP/1.0 404 Not Found\r\nContent-Length: 4\r\n\r\ngone"));
  ShowEach(parser, kQueries);
  CALL(parser, "reset!");
  CALL(parser, "on_headers_complete=", Echo(SYM("stop")));
  SHOW(parser, "<<", TEXT("HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok"));
  CALL(parser, "reset!");
  CALL(parser, "on_headers_complete=", Echo(SYM("reset")));
  SHOW(parser, "<<", TEXT("HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\n"));
}

static VALUE OnBody(VALUE self, VALUE chunk) {
  Print(rb_obj_classname(self), chunk);
  return Qnil;
}

static void Failures(void) {
  SHOW(NewParser("HTTP::Parser"), "<<", TEXT("BLAH\r\n"));
  SHOW(NewParser("HTTP::Parser"), "<<", N(1));
  const VALUE parser = NewParser("HTTP::Parser");
  CALL(parser, "on_body=", Raiser());
  SHOW(parser, "<<", TEXT(kRequest));
}

void Exercise(const char* extension) {
  rb_require(extension);
  /* The gem's Ruby file sets this. */
  const VALUE parser_class = CLASS("HTTP::Parser");
  rb_iv_set(parser_class, "@default_header_value_type", SYM("mixed"));
  SHOW(parser_class, "strict?");
  Requests();
  Responses();
  Failures();

  const VALUE listener = rb_define_class("Listener", rb_cObject);
  rb_define_method(listener, "on_body", OnBody, 1);
  SHOW(CALL(parser_class, "new", rb_obj_alloc(listener)), "<<", TEXT(kRequest));
}
