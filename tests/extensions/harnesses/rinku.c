#include "tests/extensions/harnesses/transcript.h"

void Exercise(const char* extension) {
  rb_require(extension);
  const VALUE rinku = CLASS("Rinku");
  /* The gem's Ruby file does this. */
  rb_extend_object(rinku, rinku);
  const VALUE text = TEXT(
      "Sée http://example.com/a_(b)?c=d, www.example.org and me@example.com. "
      "<pre>http://skipped.example</pre> <div>https://in.example/div</div> http://localhost");
  SHOW(rinku, "auto_link", text);
  SHOW(rinku, "auto_link", text, SYM("urls"), TEXT("rel=\"nofollow\""));
  SHOW(rinku, "auto_link", text, SYM("email_addresses"));
  SHOW(rinku, "auto_link", text, SYM("all"), Qnil, ARRAY(TEXT("div")),
       rb_const_get(rinku, rb_intern("AUTOLINK_SHORT_DOMAINS")));
  SHOW(rinku, "auto_link", Encoded(text, "ISO-8859-1"));
  SHOW(rinku, "auto_link", TEXT("nothing to link"));
  SHOW_WITH(Sender("upcase"), rinku, "auto_link", text);
  SHOW_WITH(Echo(TEXT("link")), rinku, "auto_link", text);
  rb_iv_set(rinku, "@skip_tags", ARRAY(TEXT("pre"), TEXT("div")));
  SHOW(rinku, "auto_link", text);

  SHOW(rinku, "auto_link");
  SHOW(rinku, "auto_link", N(1));
  SHOW(rinku, "auto_link", text, SYM("everything"));
  SHOW(rinku, "auto_link", text, TEXT("urls"));
  SHOW(rinku, "auto_link", text, SYM("all"), N(1));
  SHOW(rinku, "auto_link", text, SYM("all"), Qnil, ARRAY(N(1)));
  SHOW_WITH(Sender("size"), rinku, "auto_link", text);
  SHOW_WITH(Raiser(), rinku, "auto_link", text);
}
