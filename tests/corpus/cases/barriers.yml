# Released bugs in write barriers, guards and callbacks. docs/corpus.md describes the keys.
stringio_reopen:
  buggy: stringio-3.0.6
  fixed: stringio-3.0.7
  finding: { kind: missing-write-barrier, library: stringio.so, name: StringIO.string }
json_state_configure:
  ci: ["3.4", "4.0"]
  buggy: json-2.13.0
  fixed: json-2.13.1
  finding: { kind: missing-write-barrier, library: generator.so, name: JSON_Generator_State.indent }
ffi_struct_layout:
  buggy: ffi-1.16.3
  fixed: ffi-1.17.0
  finding: { kind: missing-write-barrier, library: ffi_c.so, name: StructLayout.rbFieldMap }
json_append_str:
  ci: ["3.4", "4.0"]
  buggy: json-2.19.0
  fixed: json-2.19.1
  finding: { kind: missing-guard, library: generator.so, mentions: fbuffer_append }
date_julian_to_time:
  buggy: date-3.3.4
  fixed: date-3.4.0
  finding: { kind: missing-guard, library: date_core.so, mentions: datetime_to_time }
msgpack_buffer_new:
  ci: ["3.4", "4.0"]
  buggy: msgpack-1.6.0
  fixed: msgpack-1.6.1
  finding: { kind: unsafe-callback, library: msgpack.so, mentions: msgpack_buffer_mark|Buffer_mark }
msgpack_recursive_unpack:
  buggy: msgpack-1.5.4
  fixed: msgpack-1.5.5
  finding: { kind: unmarked-reference, library: msgpack.so, name: ".*stack.*", target: Array|Hash|String }
  stops_in: msgpack_unpacker_read

libxml_reader_string:
  buggy: system:libxml-ruby-3.2.4
  force: { use: collect }
  finding: { kind: missing-guard, library: libxml_ruby.so, target: String }
json_state_dup:
  buggy: json-2.19.1
  fixed: json-2.19.7
  force: { change: age, use: minor }
  finding: { kind: missing-write-barrier, library: generator.so, name: JSON_Generator_State.indent }
json_parser_config:
  buggy: json-2.19.1
  fixed: json-2.19.7
  force: { change: age, use: minor }
  finding: { kind: missing-write-barrier, library: parser.so, name: JSON_ParserConfig.on_load_proc }
json_state_temporary:
  extended: true
  buggy: json-2.18.0
  fixed: json-2.18.1
  force: { to_s: collect }
  finding: { kind: missing-guard, library: generator.so, target: "JSON::Ext::Generator::State" }
stack_frames_buffer:
  extended: true
  buggy: stack_frames-0.1.0
  fixed: stack_frames-0.1.1
  force: { use: stress }
  finding: { kind: unsafe-callback, library: stack_frames.so, mentions: buffer_mark }
sqlite3_function_arguments:
  extended: true
  buggy: sqlite3-1.3.11
  fixed: sqlite3-1.3.12
  force: { use: stress }
  finding: { kind: missing-guard, library: sqlite3_native.so, mentions: rb_sqlite3_func }
  proven: [sqlite3_function] # the fixed version still gives SQLite the address of the block
re2_scanner_text:
  extended: true
  buggy: re2-2.19.0
  fixed: re2-2.19.1
  force: { use: compact }
  finding: { kind: missing-guard, library: re2.so, target: String }
sigar_logger:
  extended: true
  buggy: system:sigar-0.7.3
  force: { use: collect }
  finding: { kind: unsafe-callback, library: sigar.so, owner: Sigar }
rotoscope_stack:
  extended: true
  buggy: rotoscope-0.3.0
  fixed: rotoscope-0.3.1
  force: { use: stress }
  finding: { kind: unsafe-callback, library: rotoscope.so, function: rs_gc_mark }
pg_result_typemap:
  extended: true
  buggy: pg-1.5.2
  fixed: pg-1.5.3
  force: { fit_to_result: collect }
  finding: { kind: unsafe-callback, library: pg_ext.so, mentions: pgresult_gc_mark }
ffi_callback_block:
  extended: true
  buggy: ffi-1.16.3
  fixed: ffi-1.17.0
  finding: { kind: missing-guard, library: ffi_c.so, target: "Proc|FFI::Function" }
ffi_callback_table:
  extended: true
  buggy: ffi-1.12.2
  fixed: ffi-1.16.3
  force: { use: collect }
  missed: the library keeps the address of a trampoline, which lies in no object's memory
  finding: { kind: missing-guard, library: ffi_c.so, target: "FFI::Function" }
zstd_buffer_size:
  extended: true
  buggy: zstd-ruby-1.5.2.1
  fixed: zstd-ruby-1.5.2.2
  force: { use: collect }
  finding: { kind: unsafe-callback, library: zstdruby.so, function: streaming_decompress_mark }
io_event_resume:
  extended: true
  buggy: io-event-1.7.2
  fixed: io-event-1.7.3
  force: { change: age, use: minor }
  finding: { kind: missing-write-barrier, library: IO_Event.so, target: Fiber, method: resume }
trilogy_connect_path:
  extended: true
  buggy: trilogy-2.9.0
  fixed: trilogy-2.13.3
  force: { hang_up: compact }
  options: [--stress]
  finding: { kind: missing-guard, library: cext.so, target: String }
