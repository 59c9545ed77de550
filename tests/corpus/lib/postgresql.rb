# frozen_string_literal: true

require "etc"
require "open3"
require_relative "run"

module Corpus
  # A new database cluster for one run. Its only socket is in the folder `database` of the workspace.
  class PostgreSQL
    def self.programs = Dir["/usr/lib/postgresql/*/bin/initdb"].max&.then { File.dirname(_1) }

    def initialize(workspace)
      @workspace = workspace
      @folder = File.join(workspace, "database")
      @owner = Process.euid.zero? ? Etc.getpwnam("nobody") : Etc.getpwuid # the server refuses root
    end

    def serve
      create
      run("pg_ctl", "start", "--log", "#{@folder}/log", "-o", "-c listen_addresses= -k #{@folder}")
      begin
        yield
      ensure
        run("pg_ctl", "stop", "--mode", "immediate")
      end
    end

    private

    def create
      File.chmod(0o711, @workspace)
      Dir.mkdir(@folder, 0o700)
      File.chown(@owner.uid, @owner.gid, @folder)
      run("initdb", "--username", "postgres", "--auth", "trust", "--no-locale", "--encoding", "UTF8", "--no-sync")
    end

    def run(program, *arguments)
      output, status = Open3.capture2e({ "PGDATA" => @folder, "PGPORT" => nil }, "#{PostgreSQL.programs}/#{program}",
                                       *arguments, chdir: @folder, uid: @owner.uid, gid: @owner.gid)
      raise Failure, "#{program} #{arguments.first} failed: #{output}" unless status.success?
    end
  end
end
