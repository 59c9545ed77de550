# frozen_string_literal: true

# Preloaded into borrowed tests. Their Gemfile is for another release, and the gems are on the load path.
$LOADED_FEATURES << "bundler/setup.rb"
