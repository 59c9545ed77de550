require "racc/parser"
require "racc/static"
require "strscan"
GRAMMAR = <<~'RACC'
  class Calculator
    prechigh
      left '*' '/'
      left '+' '-'
    preclow
  rule
    lines: { result = [] } | lines line { result << val[1] }
    line: exp ';' | error ';' { yyerrok; result = :bad }
    exp: exp '+' exp { result += val[2] } | exp '-' exp { result -= val[2] } | exp '*' exp { result *= val[2] }
       | exp '/' exp { result /= val[2] } | '(' exp ')' { result = val[1] } | NUMBER
  end
RACC
parsed = Racc::GrammarFileParser.new.parse(GRAMMAR, "calculator.y")
states = Racc::States.new(parsed.grammar).tap(&:nfa).tap(&:dfa)
eval Racc::ParserFileGenerator.new(states, parsed.params.dup).generate_parser
class Calculator
  def tokens(text) = text.scan(/\d+|\S/).map { _1.match?(/\d/) ? [:NUMBER, Rational(_1)] : [_1, _1] } << [false, "$"]
  def pull(text) = (@tokens = tokens(text)) && do_parse
  def push(text) = yyparse(tokens(text), :each)
  def next_token = @tokens.shift
  def on_error(*) = nil
end
text = "1 + 2 * (3 - 4); 5 / 2; 6 + + 7; #{'(' * 90}8#{')' * 90};" * 5
p Array.new(40) { [Calculator.new.pull(text), Calculator.new.push(text)] }.uniq
