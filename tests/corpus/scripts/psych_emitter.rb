# the emitter's own VALUE, as libyaml's output context
require "psych"
require "stringio"

$keep = []

def prepare
  $keep << StringIO.new
  $keep << Psych::Emitter.new($keep[0])
  nil
end

def use
  $keep[1].start_stream(Psych::Nodes::Stream::UTF8).start_document([], [], true)
  $keep[1].scalar("pears", nil, nil, true, false, Psych::Nodes::Scalar::ANY)
  $keep[1].end_document(true).end_stream
  $keep[0].string
end

prepare
p use
