#include "tests/extensions/harnesses/transcript.h"

static const char kDocument[] =
    "# Títle\n\n## Second *level*\n\nSome **bold**, ***both***, _under_, ~~gone~~, ==marked==,\n"
    "\"quoted\", `code`, 2^nd, <b>raw</b> &amp; a note[^1].  \nhttp://example.com me@example.com\n"
    "[link](/to \"title\") ![alt](i.png)\n\n> quote\n\n- one\n- two\n\n1. first\n\n---\n\n"
    "```c\nint x;\n```\n\n<div>block</div>\n\n| a | b |\n|:--|--:|\n| 1 | 2 |\n\n[^1]: The note.\n";

static VALUE Enabled(const char* names) {
  const VALUE list = rb_str_split(TEXT(names), " ");
  const VALUE options = rb_hash_new();
  for (long i = 0; i < RARRAY_LEN(list); ++i)
    rb_hash_aset(options, rb_str_intern(rb_ary_entry(list, i)), Qtrue);
  return options;
}

static VALUE NewMarkdown(VALUE renderer) {
  return CALL(CLASS("Redcarpet::Markdown"), "new", renderer,
              Enabled("tables fenced_code_blocks autolink strikethrough underline highlight quote "
                      "superscript footnotes no_intra_emphasis lax_spacing space_after_headers"));
}

static void BuiltInRenderers(void) {
  const VALUE html = CLASS("Redcarpet::Render::HTML");
  const VALUE contents = CLASS("Redcarpet::Render::HTML_TOC");
  const VALUE plain = CALL(CLASS("Redcarpet::Markdown"), "new", html);
  SHOW(plain, "render", TEXT(kDocument));
  SHOW(plain, "render", Encoded(TEXT("*é*"), "ISO-8859-1"));
  SHOW(plain, "render", TEXT(""));
  SHOW(plain, "render", Qnil);
  SHOW(NewMarkdown(html), "render", TEXT(kDocument));
  SHOW(
      NewMarkdown(CALL(html, "new", Enabled("escape_html hard_wrap xhtml with_toc_data prettify"))),
      "render", TEXT(kDocument));
  SHOW(NewMarkdown(
           CALL(html, "new", Enabled("filter_html no_images no_links no_styles safe_links_only"))),
       "render", TEXT(kDocument));
  SHOW(NewMarkdown(
           CALL(html, "new", HASH(SYM("link_attributes"), HASH(SYM("rel"), TEXT("nofollow"))))),
       "render", TEXT("[a](/b)"));
  SHOW(NewMarkdown(contents), "render", TEXT(kDocument));
  SHOW(NewMarkdown(CALL(contents, "new", HASH(SYM("nesting_level"), N(1)))), "render",
       TEXT(kDocument));
  SHOW(NewMarkdown(CALL(contents, "new", HASH(SYM("nesting_level"), rb_range_new(N(2), N(4), 1)))),
       "render", TEXT(kDocument));

  SHOW(CLASS("Redcarpet::Render::Base"), "new");
  SHOW(CLASS("Redcarpet::Markdown"), "new", TEXT("not a renderer"));
  SHOW(html, "new", N(1));
}

static VALUE DescribeCall(int argc, VALUE* argv, VALUE self) {
  return rb_sprintf("(%s %" PRIsVALUE ")", rb_id2name(rb_frame_this_func()),
                    rb_ary_join(rb_ary_new_from_values(argc, argv), TEXT("|")));
}

static VALUE ReturnNumber(VALUE self, VALUE text) { return N(1); }

static void CustomRenderers(void) {
  static const char* const kCallbacks[] = {"block_code",   "block_quote",     "block_html",
                                           "header",       "hrule",           "list",
                                           "list_item",    "paragraph",       "table",
                                           "table_row",    "table_cell",      "footnotes",
                                           "footnote_def", "footnote_ref",    "autolink",
                                           "codespan",     "double_emphasis", "emphasis",
                                           "underline",    "highlight",       "quote",
                                           "image",        "linebreak",       "link",
                                           "raw_html",     "triple_emphasis", "strikethrough",
                                           "superscript",  "entity",          "normal_text",
                                           "doc_header",   "doc_footer",      "preprocess",
                                           "postprocess"};
  const VALUE tracer = rb_define_class("Tracer", CLASS("Redcarpet::Render::Base"));
  for (size_t i = 0; i < COUNT(kCallbacks); ++i)
    rb_define_method(tracer, kCallbacks[i], DescribeCall, -1);
  SHOW(NewMarkdown(tracer), "render", TEXT(kDocument));

  const VALUE faulty = rb_define_class("Faulty", CLASS("Redcarpet::Render::HTML"));
  rb_define_method(faulty, "emphasis", ReturnNumber, 1);
  SHOW(NewMarkdown(faulty), "render", TEXT("*text*"));

  const VALUE smart = rb_define_class("Smart", CLASS("Redcarpet::Render::HTML"));
  rb_include_module(smart, CLASS("Redcarpet::Render::SmartyPants"));
  SHOW(NewMarkdown(smart), "render", TEXT("It's -- well... 1/2 (c)"));
  SHOW(CALL(smart, "new"), "postprocess", TEXT("\"done\""));
}

void Exercise(const char* extension) {
  rb_require(extension);
  BuiltInRenderers();
  CustomRenderers();
}
