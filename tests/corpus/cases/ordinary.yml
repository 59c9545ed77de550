# Ordinary use of popular gems, which must give no false error. docs/corpus.md describes the keys.
ordinary_json: { clean: [], library: parser.so, proven: [json_shipped_state] }
ordinary_psych: { clean: [], library: psych.so, proven: [psych_emitter] }
ordinary_zlib: { clean: [], library: zlib.so, proven: [zlib_stream_self] }
ordinary_strscan: { clean: [], library: strscan.so }
ordinary_msgpack: { clean: "system:msgpack-1.4.2", library: msgpack.so }
ordinary_ox_builder: { clean: "system:ox-2.14.9", library: ox.so }
ordinary_nokogiri_nodes: { clean: "system:nokogiri-1.13.10", library: nokogiri.so }
