# Bugs and correct code whose verdict, name or advice is hard to get right. docs/corpus.md describes the keys.
oj_key_cache:
  clean: oj-3.17.8
  library: oj.so
liquid_c_filter_arguments:
  buggy: system:liquid-c-4.1.0
  fixed: liquid-c-4.2.0
  force: { frame: compact }
  finding: { kind: unmarked-reference, library: liquid_c.so, owner: "Liquid::C::VM", evidence: read, mentions: rb_funcallv }
rmagick_repeated_frame:
  <<: &rmagick_frame
    extended: true
    script: rmagick_repeated_frame
    buggy: rmagick-6.1.4
    force: { use: stress }
    finding: { kind: missing-guard, library: RMagick2.so, target: "Magick::Image", function: images_from_imagelist }
rmagick_repeated_frame_fix:
  <<: *rmagick_frame
  unavailable: { "< 3.2": the gemspec of the fixed version refuses this Ruby }
  fixed: rmagick-7.1.1
nokogiri_context_io:
  unavailable: { ">= 3.2": "the fix uses an instance variable, which only Ruby 3.1 pins" }
  buggy: nokogiri-1.17.2
  fixed: nokogiri-1.18.1
  force: { use: collect }
  finding: { kind: unmarked-reference, library: nokogiri.so, name: xmlParserInputBuffer.context, target: StringIO }
prism_error_class:
  unavailable: { ">= 3.3": Prism raises that error only on a Ruby that it cannot parse }
  buggy: prism-2.1.0
  force: { use: compact }
  finding: { kind: unregistered-global, library: prism.so, name: rb_cPrismCurrentVersionError }
coolio_watchers:
  buggy: cool.io-1.10.1
  force: { use: compact }
  finding:
    kind: unmarked-reference
    library: cool.io_ext.so
    name: ev_io.data
    fix: 'Call rb_gc_mark\(\(VALUE\)ptr->event_types.ev_io.data\) in Coolio_Watcher_mark .*'
  stops_in: Coolio_Loop_process_event
strptime_dup:
  buggy: strptime-0.2.5
  force: { use: collect }
  finding:
    kind: unsafe-callback
    library: strptime.so
    name: strptime_object.isns
    message: .*two objects free one buffer.*
    fix: .*initialize_copy.*
wasmtime_block:
  unavailable: { ">= 3.3": it has no binary for this Ruby }
  buggy: precompiled:wasmtime-7.0.0
  force: { use: compact }
  finding:
    kind: unmarked-reference
    library: wasmtime_rb.so
    owner: "Wasmtime::Store"
    target: Proc
    mentions: "wasmtime::func::HostFunc.ctx"
msgpack_pool_growth:
  buggy: msgpack-1.6.1
  fixed: msgpack-1.7.0
  force: { use: stress }
  finding: { kind: unsafe-callback, library: msgpack.so, name: s_rmem.head.pages, rule: reentrant-free }
vernier_retained:
  extended: true
  ci: ["3.4"]
  unavailable: { "< 3.2": its gemspec refuses this Ruby }
  buggy: vernier-1.2.1
  fixed: vernier-1.3.0
  force: { pause: compact }
  finding: { kind: unmarked-reference, library: vernier.so, owner: "Vernier::Collector", mentions: "RetainedCollector::newobj_i" }
ruby_prof_allocation_class:
  extended: true
  unavailable: { ">= 4.0": its tracking of allocations crashes on plain Ruby }
  buggy: ruby-prof-1.7.2
  force: { use: compact }
  finding: { kind: stale-after-move, library: ruby_prof.so, name: prof_allocation_t.klass }
ruby_prof_current_allocation_class:
  extended: true
  unavailable: { "< 4.0": it belongs to the sweep of Ruby 4.0 }
  buggy: ruby-prof-2.0.5
  script: ruby_prof_allocation_class
  force: { use: compact }
  finding: { kind: stale-after-move, library: ruby_prof.so, name: prof_allocation_t.klass }
