#include "tests/extensions/harnesses/transcript.h"

static const char kDocument[] =
    "## Títle\n\nA *b* **c** `d` [link](/to \"title\") ~~gone~~ www.example.com <i>raw</i>\n\n"
    "3. one\n4. two\n\n- [x] done\n\n```c\nint x;\n```\n\n| a | b |\n|:--|--:|\n| 1 | 2 |\n";

static VALUE Extensions(void) {
  return ARRAY(SYM("table"), SYM("strikethrough"), SYM("autolink"), SYM("tasklist"));
}

static VALUE Parse(const char* text) {
  return CALL(CLASS("CommonMarker::Node"), "parse_document", TEXT(text), N((long)strlen(text)),
              N(0), Extensions());
}

static VALUE Child(VALUE node, int index) {
  for (node = CALL(node, "first_child"); index > 0; --index) node = CALL(node, "next");
  return node;
}

static void Render(VALUE node) {
  SHOW(node, "_render_html", N(0), Extensions());
  SHOW(node, "_render_xml", N(0));
  SHOW(node, "_render_commonmark", N(0), N(40));
  SHOW(node, "_render_plaintext", N(0));
}

static void Walk(VALUE node) {
  for (; !NIL_P(node); node = CALL(node, "next")) {
    ShowEach(node, "type type_string sourcepos");
    Walk(CALL(node, "first_child"));
  }
}

static void Conversions(void) {
  const VALUE klass = CLASS("CommonMarker::Node");
  SHOW(CLASS("CommonMarker"), "extensions");
  SHOW(klass, "markdown_to_html", TEXT(kDocument), N(0), Extensions());
  SHOW(klass, "markdown_to_xml", TEXT("*é*"), N(2), rb_ary_new());
  SHOW(klass, "markdown_to_html", TEXT("x"), N(0), ARRAY(SYM("unknown")));
  SHOW(klass, "markdown_to_html", TEXT("x"), N(0), ARRAY(TEXT("table")));
  SHOW(klass, "markdown_to_html", N(1), N(0), rb_ary_new());
  SHOW(klass, "new", SYM("unknown"));
}

/* Reads, writes and reads again, and then reads from a node that lacks the attribute. */
static void Change(VALUE node, const char* reader, const char* writer, VALUE value) {
  SHOW(node, reader);
  SHOW(node, writer, value);
  SHOW(node, reader);
  SHOW(node, writer, rb_hash_new());
  SHOW(CALL(CLASS("CommonMarker::Node"), "new", SYM("hrule")), reader);
}

static void Attributes(VALUE document) {
  const VALUE link = Child(Child(document, 1), 7);
  const VALUE task = Child(Child(document, 3), 0);
  Change(Child(document, 0), "header_level", "header_level=", N(3));
  Change(Child(Child(document, 0), 0), "string_content",
         "string_content=", TEXT("A nëw and longer title"));
  Change(link, "url", "url=", TEXT("/elsewhere"));
  Change(link, "title", "title=", TEXT("other"));
  Change(Child(document, 2), "list_start", "list_start=", N(7));
  Change(Child(document, 2), "list_tight", "list_tight=", Qfalse);
  Change(Child(document, 2), "list_type", "list_type=", SYM("bullet_list"));
  Change(task, "tasklist_item_checked?", "tasklist_item_checked=", Qfalse);
  Change(Child(document, 4), "fence_info", "fence_info=", TEXT("ruby"));
  SHOW(task, "tasklist_state");
  SHOW(Child(document, 5), "table_alignments");
  SHOW(document, "html_escape_href", TEXT("a b&é"));
  SHOW(document, "html_escape_html", TEXT("<a & \"b\">"));
}

static VALUE NewNode(const char* type) {
  return CALL(CLASS("CommonMarker::Node"), "new", SYM(type));
}

static void Restructuring(void) {
  const VALUE document = Parse("first\n\nsecond\n");
  SHOW(Child(document, 0), "insert_before", NewNode("hrule"));
  SHOW(Child(document, 1), "insert_after", NewNode("blockquote"));
  SHOW(document, "prepend_child", NewNode("header"));
  SHOW(document, "append_child", NewNode("code_block"));
  SHOW(document, "append_child", NewNode("text"));
  SHOW(CALL(SHOW(document, "last_child"), "previous"), "delete");
  CALL(CLASS("GC"), "start");
  SHOW(SHOW(Child(document, 1), "parent"), "equal?", document);
  ShowEach(document, "parent previous next");
  Render(document);
}

void Exercise(const char* extension) {
  rb_require(extension);
  Conversions();
  const VALUE document = Parse(kDocument);
  Walk(document);
  Attributes(document);
  Render(document);
  Restructuring();
}
