# The extension is written in Rust.
require "wasmtime"
engine = Wasmtime::Engine.new(consume_fuel: true, parallel_compilation: false)
program = Wasmtime::Module.new(engine, <<~WAT)
  (module
    (import "host" "log" (func $log (param i32 i32) (result i32)))
    (memory (export "memory") 1) (data (i32.const 0) "a book")
    (global (export "count") (mut i64) (i64.const 1)) (table (export "table") 2 externref)
    (func (export "run") (param i32) (result i32) (call $log (i32.const 0) (local.get 0)))
    (func (export "same") (param externref) (result externref) (local.get 0))
    (func (export "trap") unreachable))
WAT
linker = Wasmtime::Linker.new(engine)
linker.func_new("host", "log", %i[i32 i32], [:i32]) do |caller, start, size|
  raise IndexError if size.zero?

  (caller.store_data << caller.export("memory").to_memory.read_utf8(start, size)).size
end
results = Array.new(10) do
  store = Wasmtime::Store.new(engine, [], limits: { memory_size: 1 << 20 })
  store.set_fuel(99_999)
  instance = linker.instantiate(store, Wasmtime::Module.deserialize(engine, program.serialize))
  memory = instance.export("memory").to_memory
  memory.write(2, "page")
  instance.export("count").to_global.set(2**40)
  table = instance.export("table").to_table
  table.set(0, +"kept")
  double = Wasmtime::Func.new(store, [:f64], %i[f64 f64]) { |_, number| [number, number * 2] }
  errors = [["trap"], ["run", 0], %w[run x]].map { instance.invoke(*_1) rescue $!.class }
  [instance.invoke("run", 6), instance.invoke("same", [+"shelf"]), double.call(1.5), table.get(0), store.data,
   memory.read_unsafe_slice(0, 3).to_str.dup, instance.exports.keys, errors]
end
p results.uniq
