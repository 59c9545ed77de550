#include "tests/extensions/harnesses/transcript.h"

void Exercise(const char* extension) {
  rb_require(extension);
  const VALUE engine = CLASS("BCrypt::Engine");
  const VALUE entropy = BYTES("0123456789\0\xff\x80xyz");
  const VALUE salt = SHOW(engine, "__bc_salt", TEXT("$2a$"), N(4), entropy);
  const VALUE hash = SHOW(engine, "__bc_crypt", TEXT("secret"), salt);
  SHOW(engine, "__bc_crypt", TEXT("secret"), hash);
  SHOW(engine, "__bc_crypt", Repeat("pässword ", 10), salt);
  SHOW(engine, "__bc_crypt", TEXT(""), SHOW(engine, "__bc_salt", TEXT("$2y$"), N(5), entropy));

  SHOW(engine, "__bc_salt", TEXT("$2a$"), N(99), entropy);
  SHOW(engine, "__bc_salt", TEXT("$2a$"), N(4), TEXT("short"));
  SHOW(engine, "__bc_salt", TEXT("$2a$"), TEXT("4"), entropy);
  SHOW(engine, "__bc_salt", Qnil, N(4), entropy);
  SHOW(engine, "__bc_crypt", TEXT("secret"), TEXT("not a salt"));
  SHOW(engine, "__bc_crypt", BYTES("with\0nul"), salt);
  SHOW(engine, "__bc_crypt", Qnil, salt);
  SHOW(engine, "__bc_crypt", TEXT("secret"));
}
