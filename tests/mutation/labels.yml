# Model-labelled, from the source and, for guards, the machine code that gcc 12 gives at -O2.
#   harmless   why the mutant does no harm, whatever the tests pass in
#   finding    the mutated reference, where the call does not spell it; the keys are those of docs/corpus.md
cbor:
  packer_class.c:246: { harmless: self stays in rbp until after the last call that allocates }
  packer.h:337: { harmless: no pointer is taken from v }
  unpacker.c:102: { harmless: "each read of last_object follows its store, with no call in between that can collect" }
ffi:
  Buffer.c:215: &new_parent { harmless: the parent is made just before the store }
  Call.c:418: { harmless: the value is only returned }
  Call.c:419: { harmless: "it guards a field, which dmark marks" }
  Call.c:490: { harmless: "callback is used on the next line, with no call in between" }
  DynamicLibrary.c:281: *new_parent
  DynamicLibrary.c:282: { harmless: "the parent is made just before, and one allocation cannot make it old" }
  Function.c:170: { harmless: "the thread runs until the exit, and the interpreter pins a running thread" }
  Function.c:289: { harmless: "rbProc holds the same object, and is marked" }
  Function.c:457: { harmless: "line 482 announces the same object, with no collection in between" }
  FunctionInfo.c:102: { harmless: "rbParameterTypes holds the same objects, and is marked" }
  LongDouble.c:45: { harmless: strtold cannot collect }
  MethodHandle.c:223: { harmless: "self is the receiver, which the interpreter's stack pins" }
  Pointer.c:222: *new_parent
  Struct.c:443: { harmless: the next line announces the same object }
  Types.c:104: { harmless: rbMemory is passed to initialize later }
  Types.c:105: &held_type { harmless: the running function's type marks rbType }
  Types.c:126: { harmless: "the array's address is taken, so it stays in the frame" }
  Types.c:127: *held_type
json:
  generator.c:1958: { finding: { kind: missing-write-barrier, name: JSON_Generator_State\..* } }
  parser.c:2178: { harmless: "the variable's address is taken, so it stays in the frame" }
liquid-c:
  c_buffer.h:67: { finding: { name: c_buffer_t.data } }
  document_body.h:37: { finding: { name: block_body_t.as, target: "Liquid::C::DocumentBody" } } # the union with `entry`
  document_body.h:38: { harmless: "the line above marks the document body, whose dmark pins the same Array" }
  variable.c:75: { harmless: the variable stays in the frame }
  variable.c:170: { harmless: "markup is given to StringValue, so it stays in the frame" }
msgpack:
  buffer.h:260: { harmless: no call can collect between taking the pointer and its last use }
  unpacker.c:160: { harmless: "each read of last_object follows its store, and r14 holds it across rb_str_intern" }
oj:
  fast.c:750: { harmless: "the object marks itself, which keeps nothing alive" }
  intern.c:296: { finding: { name: "class_hash.slots.*val|_keyVal.val" } }
  parse.c:1393: { harmless: "the variable's address is taken, so it stays in the frame" }
  parse.c:1433: { harmless: "the variable's address is taken, so it stays in the frame" }
  parser.c:1267: { harmless: "only `load` reads the field, and its argument pins the reader" }
  parser.c:1543: { harmless: "json is given to StringValue, so it stays in the frame" }
  usual.c:666: { finding: { name: "_usual.v(head|tail)" } }
  val_stack.c:36: { finding: { name: _oddArgs.args } }
ox:
  gen_load.c:74: { harmless: "doc is used later, and no pointer is taken from it" }
  intern.c:83: { finding: { name: ox_str_cache } } # the wrapper's struct; the compiler drops the variable
  intern.c:87: { finding: { name: ox_sym_cache } }
  intern.c:91: { harmless: "nothing calls ox_attr_intern, the cache's only user" }
  intern.c:95: { finding: { name: ox_id_cache } }
  obj_load.c:180: { finding: { name: _slotCache.value } }
  ox.c:954: { harmless: "obj is returned, and no pointer is taken from it" }
  ox.c:1717: { harmless: no code reads ox_sym_bank }
  sax.c:271: { harmless: the struct is a local variable of the running method }
rbtree:
  rbtree.c:70: { finding: { name: dnode_t.dict_key } }
  rbtree.c:71: { finding: { name: dnode_t.dict_data } }
ruby-prof:
  rp_profile.c:403: { harmless: "the object marks itself, which keeps nothing alive" }
sqlite3:
  aggregator.c:244: { harmless: the same object holds the Array in an instance variable }
  database.c:606: { harmless: the same object holds the Array in an instance variable }
  sqlite3.c:70: { finding: { name: sqlite3Ruby.(aggregators|collations|functions) } }
  sqlite3.c:72: { finding: { kind: unmarked-reference, function: sqlite3_create_.* } } # SQLite's own blocks
stringio:
  stringio.c:1035: { harmless: "both callers give the variable to StringValue, so it stays in the frame" }
  stringio.c:1586: { harmless: str stays in rbx }
strscan:
  strscan.c:350: { harmless: "vorig is an argument, which the interpreter's stack pins" }
zlib:
  zlib.c:900: { finding: { kind: missing-guard, name: str } } # the macro's argument
  zlib.c:3840: { harmless: "str is used later, and stays in rbx" }
  zlib.c:4255: { harmless: "s is given to StringValue, so it stays in the frame" }
  zlib.c:4455: { harmless: "rscheck takes rs after each call that can collect, and before the pointer is used" }
