# frozen_string_literal: true

require_relative "../lib/ghostheap/build"

Ghostheap::Build.prepare
