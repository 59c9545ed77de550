# frozen_string_literal: true

require_relative "pinned_gem"

module Corpus
  # The upstream tarball of a source package in Debian 13, written "PACKAGE-VERSION". It has
  # the tests that most gems leave out.
  class DebianSource < PinnedGem
    FOLDER = File.expand_path("../../debian-sources", CACHE)
    FUNCTIONS = File.expand_path("../../../ci/lib/ruby_source.sh", __dir__)
    FETCH = 'source "$0"; fetch_debian_source trixie --only-source --download-only "$1"'

    def to_s = "#{super} (Debian's source)"
    def needs = []
    def home = File.join(FOLDER, "#{name}-#{version}")
    def directory = home

    private

    def recipe = {}

    def build
      FileUtils.mkdir_p([home, downloads])
      fetch unless tarball
      return logged("tar", "--extract", "--strip-components=1", "--file", tarball, chdir: home) if tarball

      File.write(log, "Debian 13 did not give #{name} #{version}\n", mode: "a")
      false
    end

    def downloads = File.join(FOLDER, "downloads")
    def tarball = Dir["#{downloads}/#{name}_#{version}{,+dfsg}.orig.tar.{gz,xz}"].first

    # The packages share one copy of apt's lists, which only one apt may update.
    def fetch = logged("flock", ".", "bash", "-ec", FETCH, FUNCTIONS, name, chdir: downloads)
  end
end
