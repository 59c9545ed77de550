#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "tests/extensions/harnesses/transcript.h"

static const char kReplies[] =
    "+OK\r\n-ERR no such "
    "key\r\n:-9223372036854775807\r\n$-1\r\n$0\r\n\r\n$6\r\nh\xc3\xa9llo\r\n*-1\r\n"
    "*3\r\n:1\r\n*2\r\n$28\r\na reply longer than one slot\r\n-inner\r\n*0\r\n";

static void Reader(void) {
  const VALUE klass = CLASS("Hiredis::Ext::Reader");
  const VALUE whole = SHOW(klass, "new");
  SHOW(whole, "feed", TEXT(kReplies));
  while (SHOW(whole, "gets") != Qfalse) continue;

  /* A reply is built across calls, and is meanwhile held only by the reader's tasks. */
  const VALUE piecemeal = CALL(klass, "new");
  for (size_t at = 0; at + 1 < sizeof kReplies; ++at) {
    CALL(piecemeal, "feed", rb_str_new(kReplies + at, 1));
    const VALUE reply = CALL(piecemeal, "gets");
    if (reply != Qfalse) Print("reply", reply);
  }

  SHOW(whole, "feed", N(1));
  SHOW(whole, "feed", TEXT("?what\r\n"));
  SHOW(whole, "gets");
}

static int Listen(const char* path) {
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  snprintf(address.sun_path, sizeof address.sun_path, "%s", path);
  const int server = socket(AF_UNIX, SOCK_STREAM, 0);
  if (bind(server, (struct sockaddr*)&address, sizeof address) != 0 || listen(server, 1) != 0) {
    rb_sys_fail(path);
  }
  return server;
}

static void Converse(VALUE connection, int peer) {
  char request[128];
  SHOW(connection, "write", ARRAY(TEXT("SET"), SYM("key"), N(12)));
  SHOW(connection, "write", TEXT("SET"));
  SHOW(connection, "flush");
  Print("request", rb_str_new(request, read(peer, request, sizeof request)));
  SHOW(connection, "timeout=", N(1000));
  SHOW(connection, "timeout=", N(-1));
  SHOW(connection, "read");
  Print("sent", N(write(peer, kReplies, sizeof kReplies - 1)));
  ShowEach(connection, "read read read connected?");
  SHOW(CALL(connection, "fileno"), "positive?");
}

/* The harness is the server, on a socket in a folder of its own. */
static void Connection(void) {
  char folder[] = "/tmp/ghostheap-hiredis-XXXXXX";
  if (mkdtemp(folder) == NULL) rb_sys_fail("mkdtemp");
  VALUE path = rb_sprintf("%s/socket", folder);
  const VALUE connection = SHOW(CLASS("Hiredis::Ext::Connection"), "new");
  ShowEach(connection, "connected? read flush fileno disconnect connect");
  SHOW(connection, "connect_unix", path);

  const int server = Listen(StringValueCStr(path));
  SHOW(connection, "connect_unix", path, N(1000000));
  const int peer = accept(server, NULL, NULL);
  unlink(StringValueCStr(path));
  rmdir(folder);
  Converse(connection, peer);
  ShowEach(connection, "disconnect connected?");
  close(peer);
  close(server);
}

void Exercise(const char* extension) {
  rb_require(extension);
  Reader();
  Connection();
}
