# frozen_string_literal: true

# Finds and starts the native command that was compiled when the gem was installed.
module Ghostheap
  # Raised when the native command is missing.
  class NotBuilt < StandardError; end

  # Where the installed tree is, below the gem's extension folder.
  TREE = "ghostheap/native"

  # The command's exit status when ghostheap itself failed.
  FAILURE_STATUS = 125

  # The path of the native command.
  def self.executable
    $LOAD_PATH.map { |folder| File.join(folder, TREE, "bin/ghostheap") }.find { |path| File.executable?(path) } ||
      raise(NotBuilt, "the gem has not been compiled for this Ruby; run `gem pristine ghostheap`")
  end

  # Replaces this process with the native command.
  def self.exec(arguments)
    Kernel.exec([executable, "ghostheap"], *arguments)
  rescue NotBuilt, SystemCallError => e
    warn "ghostheap: #{e.message}"
    exit FAILURE_STATUS
  end
end
