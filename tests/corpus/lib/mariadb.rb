# frozen_string_literal: true

require "etc"
require_relative "run"

module Corpus
  # An empty server without accounts, for one run. Its only socket is `database/socket` in the workspace.
  class MariaDB
    SERVER = "/usr/sbin/mariadbd"
    OPTIONS = %w[--no-defaults --skip-networking --skip-grant-tables --skip-innodb
                 --default-storage-engine=MyISAM].freeze

    def self.programs = (File.dirname(SERVER) if File.executable?(SERVER))

    def initialize(workspace)
      @folder = File.join(workspace, "database")
    end

    def serve
      server = start
      sleep 0.05 while server.alive? && !File.socket?("#{@folder}/socket")
      raise Failure, "mariadbd failed: #{File.read("#{@folder}/log")}" unless server.alive?

      yield
    ensure
      Process.kill(:KILL, server.pid) && server.join if server&.alive?
    end

    private

    def start
      Dir.mkdir(@folder, 0o700)
      Process.detach(spawn(SERVER, *OPTIONS, "--user=#{Etc.getpwuid.name}", "--datadir=#{@folder}",
                           "--socket=#{@folder}/socket", %i[out err] => "#{@folder}/log"))
    end
  end
end
