# RBS_AST_Declarations_Class, one of about fifty classes that Init looks up and keeps
require "rbs"

def use = RBS::Parser.parse_signature("class A\nend").map(&:class)

p use
