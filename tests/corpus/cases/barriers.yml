# Released bugs in write barriers, guards and callbacks. docs/corpus.md describes the keys.
stringio_reopen:
  buggy: stringio-3.0.6
  fixed: stringio-3.0.7
  finding: { kind: missing-write-barrier, library: stringio.so, name: StringIO.string }
json_state_configure:
  buggy: json-2.13.0
  fixed: json-2.13.1
  finding: { kind: missing-write-barrier, library: generator.so, name: '.*State.*\.indent' }
ffi_struct_layout:
  buggy: ffi-1.16.3
  fixed: ffi-1.17.0
  finding: { kind: missing-write-barrier, library: ffi_c.so, name: 'StructLayout_?\.rbFieldMap' }
json_append_str:
  buggy: json-2.19.0
  fixed: json-2.19.1
  options: [--stress]
  finding: { kind: missing-guard, library: generator.so, mentions: fbuffer_append }
date_julian_to_time:
  buggy: date-3.3.4
  fixed: date-3.4.0
  options: [--stress]
  finding: { kind: missing-guard, library: date_core.so, mentions: datetime_to_time }
msgpack_buffer_new:
  buggy: msgpack-1.6.0
  fixed: msgpack-1.6.1
  options: [--stress]
  finding: { kind: unsafe-callback, library: msgpack.so, mentions: msgpack_buffer_mark|Buffer_mark }
msgpack_recursive_unpack:
  buggy: msgpack-1.5.4
  fixed: msgpack-1.5.5
  finding: { kind: unmarked-reference, library: msgpack.so, name: ".*stack.*" }
