AllCops:
  TargetRubyVersion: 3.1
  NewCops: disable
  SuggestExtensions: false
  Exclude:
    - "build*/**/*"
    - "tests/corpus/scripts/*" # reproductions of public bugs stay as they were written

Naming/FileName:
  Exclude:
    - "tests/cruby/excludes/*" # CRuby's runner finds them by the class's name

Layout/LineLength:
  Max: 120

Style/StringLiterals:
  EnforcedStyle: double_quotes
